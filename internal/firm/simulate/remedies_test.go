package simulate_test

import (
	"fmt"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestRemediesComeLeastPrivilegeFirst(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	petra, sheet, sale := c.Actor("petra"), c.Document("term-sheet"), c.Engagement("acorn-sale")
	want.Equal(t, "the remedies", Remedied(t, c.Olive, ProbeOf(petra, "DOCUMENT_READ", sheet)), []string{
		fmt.Sprintf("{addOverride: {documentId: %q, actorId: %q, effect: ALLOW}}", sheet, petra),
		fmt.Sprintf(`{addRole: {holderId: %q, role: "engagement_viewer", engagementId: %q}}`, petra, sale),
		fmt.Sprintf(`{addRole: {holderId: %q, role: "admin"}}`, petra),
	})
}

func TestARemedyLeavesOutWhatCouldNotBeMade(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	preston, lease := c.Actor("preston"), c.Engagement("acorn-lease")
	c.Preston.Create(`assignRole(input:{holderId:%q,engagementId:%q,role:"engagement_viewer"})`, preston, lease)
	want.Equal(t, "the binding that ends with the role is not revoked again", Remedied(t, c.Olive, ProbeOf(preston, "ENGAGEMENT_READ", lease)),
		[]string{fmt.Sprintf("{removeRole: %q}", c.ID(gid.Binding, "preston-partner"))})

	c.Exec("INSERT INTO role_disablings (id, firm_id, role, stops_at, created_at) SELECT 1, id, 'engagement_client', now(), now() FROM firms")
	sharing := Remedied(t, c.Olive, ProbeOf(c.Actor("ada"), "DOCUMENT_READ", c.Document("lease-draft")))
	want.True(t, fmt.Sprint("sharing needs no role, so a disabled one is no obstacle: ", sharing), len(sharing) == 1 && strings.HasPrefix(sharing[0], "{shareLink"))
	widening := Remedied(t, c.Olive, ProbeOf(c.Actor("bruno"), "ENGAGEMENT_READ", lease))
	want.True(t, fmt.Sprint("without that role a grant opens every engagement: ", widening), len(widening) == 1 && strings.Contains(widening[0], "allEngagements: true"))

	// Theo's binding is live but gives nothing, and a second one would be a duplicate.
	theo, cottage := c.Actor("theo"), c.Engagement("inkwell-cottage")
	role := c.Olive.Create(`createRole(input:{ref:"lister",name:"L",scope:FIRM,actions:[ENGAGEMENT_ASSIGN %s]})`,
		strings.Join(apptest.Strings(c.Olive.Must("{builtInRoles{name actions}}").Get(`#(name=="engagement_viewer").actions`)), " "))
	c.Olive.Create(`assignRole(input:{holderId:%q,role:"lister"})`, theo)
	c.Theo.Create(`assignRole(input:{holderId:%q,engagementId:%q,role:"engagement_viewer"})`, theo, cottage)
	c.Olive.Create("disableRole(id:%q,mode:BLOCK_ALL_NOW)", role)
	want.Contains(t, Remedied(t, c.Olive, ProbeOf(theo, "ENGAGEMENT_READ", cottage))[0], "engagement_contributor")
}

func TestFilingIsTheRemedyForAClientOutsideTriage(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	p := ProbeOf(c.Actor("ada"), "DOCUMENT_READ", c.Document("harvest-receipts"))
	want.Equal(t, "the remedies", len(Remedied(t, c.Olive, p)), 1)
	mutation := c.Olive.Must("{%s%s}", p.Simulate(""), RemediesSelection).Get("remedies.0.mutation").String()
	want.Contains(t, mutation, "fileDocument")
	c.Olive.Must("%s", mutation)
	want.True(t, "the client sees it", c.Ada.Sees(p.Resource))

}

func TestNoRemedyNamesARowThatIsOnlySupposed(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	ada, invoice := c.Actor("ada"), c.Document("invoice")
	for _, change := range []string{
		fmt.Sprintf("{addOverride:{documentId:%q,actorId:%q,effect:DENY}}", invoice, ada),
		fmt.Sprintf("{setPortalScopes:{actorId:%q,accountId:%q,scopes:[]}}", ada, c.Account("acorn")),
	} {
		simulation := c.Olive.Must("{%s%s}", ProbeOf(ada, "DOCUMENT_READ", invoice).Simulate("changes:["+change+"]"), RemediesSelection)
		want.True(t, change+" denies", !simulation.Get("decision.allowed").Bool())
		for _, mutation := range apptest.Strings(simulation.Get("remedies.#.mutation")) {
			want.Equal(t, "refusals of "+mutation, c.Olive.Send("%s", mutation).Codes(), nil)
		}
	}
}
