package races

import (
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// Each of these fields decides on its record, in a goroutine of its own. The race detector is the check of what they share.
func TestTheFieldsOfAResultAreResolvedSideBySide(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", `defineField(input:{on:CONTACT,key:"born",label:"Born",kind:DATE,classification:STANDARD})`)
	o.Makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Ida"})`)
	o.Does("owner", `setField(id:$contact,key:"born",value:"1980-01-31")`)
	for range 20 {
		changed := o.Asks("owner", `mutation{updateContact(id:$contact,input:{name:"Ida"}){updatedAt revision allowedActions fields{value} account{revision allowedActions fields{value}}}}`)
		want.Equal(t, "its field", changed.Get("fields.0.value").String(), "1980-01-31")
	}
}
