package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/want"
)

func TestTheSimulatorKnowsWhoseAWorkItemIsAndWas(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	lease := c.engagement("acorn-lease")
	p := probe{c.actor("petra"), "WORK_ITEM_UPDATE", c.olive.Create(`createWorkItem(input:{targetId:%q,title:"Survey"})`, lease)}
	answer := func(more string) string {
		return c.olive.Must("{%s{resource{name} decision{reason}}}", p.simulate(more)).Get("[resource.name,decision.reason]").Raw
	}
	want.Equal(t, "before", answer(""), `["Survey","NOT_ASSIGNED"]`)
	want.Equal(t, "the least remedy", remedied(t, c.olive, p)[0], fmt.Sprintf(`{addRole: {holderId: %q, role: "engagement_maintainer", engagementId: %q}}`, p.actor, lease))
	var then time.Time
	want.NoError(t, c.Owner.QueryRow(t.Context(), "SELECT clock_timestamp()").Scan(&then))
	c.olive.Create("assignWorkItem(id:%q,input:{assigneeId:%q})", p.resource, p.actor)
	want.Equal(t, "after", answer(""), `["Survey",null]`)
	want.Equal(t, "as it was", answer(fmt.Sprintf("asOf:%q", then.Format(time.RFC3339Nano))), `["Survey","NOT_ASSIGNED"]`)
	want.Equal(t, "what would end it", len(remedied(t, c.olive, p)), 1)
}

func TestALinkToARecordNeedsTheRecordInHypotheticalsAndRemedies(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	c.Exec("UPDATE portal_grants SET scopes = scopes - 'portal:work:read'")
	p := probe{c.actor("ada"), "DOCUMENT_READ", c.document("term-sheet")}
	item := c.olive.Create(`createWorkItem(input:{targetId:%q,title:"Survey"})`, c.engagement("acorn-lease"))
	link := fmt.Sprintf("{documentId:%q,targetId:%q,role:DELIVERABLE}", p.resource, item)
	const selection = "{decision{reason} anchors{record{name} paths{fit}}}"
	supposed := c.olive.Must("{%s%s}", p.simulate("changes:[{addLink:"+link+"}]"), selection).Raw
	want.Contains(t, supposed, `{"record":{"name":"Survey"},"paths":[{"fit":"RECORD_UNREADABLE"}]}`)
	c.olive.Create("linkDocument(input:%s)", link)
	want.Equal(t, "once it is made", c.olive.Must("{%s%s}", p.simulate(""), selection).Raw, supposed)
	want.Contains(t, strings.Join(remedied(t, c.olive, p), "\n"), "portal:work:read")
}

func TestTheSimulatorDecidesExternalTypesAtAPlace(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	const external = "externalType:INTEGRATION_CONNECTION"
	p := probe{c.actor("petra"), "INTEGRATION_CONNECTION_READ", c.account("acorn")}
	able := func() int64 {
		return c.olive.Must("{whoCan(action:%s,resourceId:%q,%s){totalCount}}", p.action, p.resource, external).Get("totalCount").Int()
	}
	want.Equal(t, "who can", able(), 1)
	remedy := c.olive.Must("{%s%s}", p.simulate(external), remediesSelection).Get("remedies.0.mutation").String()
	want.Contains(t, remedy, `role: "integrations"`)
	c.olive.Must("%s", remedy)
	want.Equal(t, "who can after the remedy", able(), 2)
}
