package documents_test

import (
	"fmt"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestOneForbiddenRowRefusesTheWholeBatch(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Does("owner", Bind("client", "engagement_client", "secret"))
	o.Uploads("a", "client", "acme", "a")
	o.Uploads("b", "client", "acme", "b")
	o.Uploads("hidden", "client", "secret", "c")
	o.NamesLink("hiddenLink", "plans", "secret")
	o.Makes("hiddenOverride", "owner", OverrideFor("plans", "bob", "DENY"))
	// Each batch is refused with one more item, and then done without it. Its results are named r0 and r1.
	for _, batch := range []struct{ mutation, allowed, forbidden string }{
		{"fileDocuments(inputs:[%s])", LinkInput("a", "open", "WORKING") + LinkInput("b", "open", "WORKING"), LinkInput("hidden", "open", "WORKING")},
		{"linkDocuments(inputs:[%s])", LinkInput("a", "inOpen", "WORKING") + LinkInput("b", "inOpen", "WORKING"), LinkInput("a", "secret", "WORKING")},
		{"updateDocumentLinks(inputs:[%s])", "{linkId:$r0,role:DELIVERABLE}{linkId:$r1,portalVisible:true}", "{linkId:$hiddenLink,role:WORKING}"},
		{"unlinkDocuments(linkIds:[%s])", "$r0,$r1", "$hiddenLink"},
		{"overrideDocumentAccesses(inputs:[%s])", OverrideInput("a", "ann", "ALLOW") + OverrideInput("b", "staff", "DENY"), OverrideInput("plans", "ann", "ALLOW")},
		{"revokeDocumentOverrides(ids:[%s])", "$r0,$r1", "$hiddenOverride"},
		{"classifyDocuments(ids:[%s],classification:PUBLIC)", "$a,$b", "$plans"},
		{`setLegalHolds(ids:[%s],hold:true,reason:"Litigation")`, "$memo,$letter", "$plans"},
		{"deleteDocuments(ids:[%s])", "$a,$b", "$plans"},
		{"restoreDocuments(ids:[%s])", "$a,$b", "$plans"},
	} {
		operation, _, _ := strings.Cut(batch.mutation, "(")
		o.Cannot(fault.NotFound, "partner", fmt.Sprintf(batch.mutation, batch.allowed+","+batch.forbidden))
		rows := FirmRows(t, o.Server)
		results := apptest.Strings(o.Asks("partner", "mutation{"+fmt.Sprintf(batch.mutation, batch.allowed)+"{id}}").Get("#.id"))
		o.Names["r0"], o.Names["r1"] = results[0], results[1]
		want.True(t, operation+" changed something", fmt.Sprint(rows) != fmt.Sprint(FirmRows(t, o.Server)))
		want.Equal(t, "the events of "+operation, Logged(o.Person("owner"), "targetId", "operation:%q,refused:false", operation), results)
	}

	o.Does("owner", LinkTo("b", "secret", "WORKING"))
	o.Cannot(fault.Forbidden, "partner", "deleteDocuments(ids:[$a,$b])")
	o.Cannot(fault.Conflict, "owner", "deleteDocuments(ids:[$a,$memo])")
	o.Cannot(fault.BadInput, "owner", "deleteDocuments(ids:[])")
	o.Cannot(fault.LimitExceeded, "owner", "deleteDocuments(ids:["+strings.Repeat("$a,", 201)+"])")
	o.Makes("second", "owner", LinkTo("a", "inOpen", "WORKING"))
	o.NamesLink("first", "a", "open")
	o.Cannot(fault.Conflict, "owner", "unlinkDocuments(linkIds:[$first,$second])")

	o.Does("owner", "deleteDocuments(ids:[$a,$b])")
	refusal := o.Person("owner").Fails(fault.Conflict, "%s", o.Fill(`mutation{purgeDocuments(ids:[$a,$b,$plans],reason:"Retention")}`))
	want.Contains(t, string(refusal.Body), "item 3")
	want.Equal(t, "the trash after a refused purge", o.Trash("owner"), []string{"a.txt", "b.txt"})
	want.Equal(t, "files marked for removal", o.Count("SELECT count(*) FROM orphaned_files"), 0)
	o.Asks("owner", `mutation{purgeDocuments(ids:[$a,$b],reason:"Retention")}`)
	want.Equal(t, "the trash", o.Trash("owner"), nil)
}
