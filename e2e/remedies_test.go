package e2e

import (
	"fmt"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestRemediesComeLeastPrivilegeFirst(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	petra, sheet, sale := c.actor("petra"), c.document("term-sheet"), c.engagement("acorn-sale")
	want.Equal(t, "the remedies", remedied(t, c.olive, probe{petra, "DOCUMENT_READ", sheet}), []string{
		fmt.Sprintf("{addOverride: {documentId: %q, actorId: %q, effect: ALLOW}}", sheet, petra),
		fmt.Sprintf(`{addRole: {holderId: %q, role: "engagement_viewer", engagementId: %q}}`, petra, sale),
		fmt.Sprintf(`{addRole: {holderId: %q, role: "admin"}}`, petra),
	})
}

func TestARemedyLeavesOutWhatCouldNotBeMade(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	preston, lease := c.actor("preston"), c.engagement("acorn-lease")
	c.preston.Create(`assignRole(input:{holderId:%q,engagementId:%q,role:"engagement_viewer"})`, preston, lease)
	want.Equal(t, "the binding that ends with the role is not revoked again", remedied(t, c.olive, probe{preston, "ENGAGEMENT_READ", lease}),
		[]string{fmt.Sprintf("{removeRole: %q}", c.ID(gid.Binding, "preston-partner"))})

	c.Exec("INSERT INTO role_disablings (id, firm_id, role, stops_at, created_at) SELECT 1, id, 'engagement_client', now(), now() FROM firms")
	sharing := remedied(t, c.olive, probe{c.actor("ada"), "DOCUMENT_READ", c.document("lease-draft")})
	want.True(t, fmt.Sprint("sharing needs no role, so a disabled one is no obstacle: ", sharing), len(sharing) == 1 && strings.HasPrefix(sharing[0], "{shareLink"))
	widening := remedied(t, c.olive, probe{c.actor("bruno"), "ENGAGEMENT_READ", lease})
	want.True(t, fmt.Sprint("without that role a grant opens every engagement: ", widening), len(widening) == 1 && strings.Contains(widening[0], "allEngagements: true"))

	// Theo's binding is live but gives nothing, and a second one would be a duplicate.
	theo, cottage := c.actor("theo"), c.engagement("inkwell-cottage")
	role := c.olive.Create(`createRole(input:{ref:"lister",name:"L",scope:FIRM,actions:[ENGAGEMENT_ASSIGN %s]})`,
		strings.Join(apptest.Strings(c.olive.Must("{builtInRoles{name actions}}").Get(`#(name=="engagement_viewer").actions`)), " "))
	c.olive.Create(`assignRole(input:{holderId:%q,role:"lister"})`, theo)
	c.theo.Create(`assignRole(input:{holderId:%q,engagementId:%q,role:"engagement_viewer"})`, theo, cottage)
	c.olive.Create("disableRole(id:%q,mode:BLOCK_ALL_NOW)", role)
	want.Contains(t, remedied(t, c.olive, probe{theo, "ENGAGEMENT_READ", cottage})[0], "engagement_contributor")
}

func TestFilingIsTheRemedyForAClientOutsideTriage(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	p := probe{c.actor("ada"), "DOCUMENT_READ", c.document("harvest-receipts")}
	want.Equal(t, "the remedies", len(remedied(t, c.olive, p)), 1)
	mutation := c.olive.Must("{%s%s}", p.simulate(""), remediesSelection).Get("remedies.0.mutation").String()
	want.Contains(t, mutation, "fileDocument")
	c.olive.Must("%s", mutation)
	want.True(t, "the client sees it", c.ada.Sees(p.resource))

}

func TestNoRemedyNamesARowThatIsOnlySupposed(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	ada, invoice := c.actor("ada"), c.document("invoice")
	for _, change := range []string{
		fmt.Sprintf("{addOverride:{documentId:%q,actorId:%q,effect:DENY}}", invoice, ada),
		fmt.Sprintf("{setPortalScopes:{actorId:%q,accountId:%q,scopes:[]}}", ada, c.account("acorn")),
	} {
		simulation := c.olive.Must("{%s%s}", probe{ada, "DOCUMENT_READ", invoice}.simulate("changes:["+change+"]"), remediesSelection)
		want.True(t, change+" denies", !simulation.Get("decision.allowed").Bool())
		for _, mutation := range apptest.Strings(simulation.Get("remedies.#.mutation")) {
			want.Equal(t, "refusals of "+mutation, c.olive.Send("%s", mutation).Codes(), nil)
		}
	}
}
