package simulate_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestTheSimulatorKnowsWhoseAWorkItemIsAndWas(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	lease := c.Engagement("acorn-lease")
	p := ProbeOf(c.Actor("petra"), "WORK_ITEM_UPDATE", c.Olive.Create(`createWorkItem(input:{targetId:%q,title:"Survey"})`, lease))
	answer := func(more string) string {
		return c.Olive.Must("{%s{resource{name} decision{reason}}}", p.Simulate(more)).Get("[resource.name,decision.reason]").Raw
	}
	want.Equal(t, "before", answer(""), `["Survey","NOT_ASSIGNED"]`)
	want.Equal(t, "the least remedy", Remedied(t, c.Olive, p)[0], fmt.Sprintf(`{addRole: {holderId: %q, role: "engagement_maintainer", engagementId: %q}}`, p.Actor, lease))
	var then time.Time
	want.NoError(t, c.Owner.QueryRow(t.Context(), "SELECT clock_timestamp()").Scan(&then))
	c.Olive.Create("assignWorkItem(id:%q,input:{assigneeId:%q})", p.Resource, p.Actor)
	want.Equal(t, "after", answer(""), `["Survey",null]`)
	want.Equal(t, "as it was", answer(fmt.Sprintf("asOf:%q", then.Format(time.RFC3339Nano))), `["Survey","NOT_ASSIGNED"]`)
	want.Equal(t, "what would end it", len(Remedied(t, c.Olive, p)), 1)
}

func TestALinkToARecordNeedsTheRecordInHypotheticalsAndRemedies(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Exec("UPDATE portal_grants SET scopes = scopes - 'portal:work:read'")
	p := ProbeOf(c.Actor("ada"), "DOCUMENT_READ", c.Document("term-sheet"))
	item := c.Olive.Create(`createWorkItem(input:{targetId:%q,title:"Survey"})`, c.Engagement("acorn-lease"))
	link := fmt.Sprintf("{documentId:%q,targetId:%q,role:DELIVERABLE}", p.Resource, item)
	const selection = "{decision{reason} anchors{record{name} paths{fit}}}"
	supposed := c.Olive.Must("{%s%s}", p.Simulate("changes:[{addLink:"+link+"}]"), selection).Raw
	want.Contains(t, supposed, `{"record":{"name":"Survey"},"paths":[{"fit":"RECORD_UNREADABLE"}]}`)
	c.Olive.Create("linkDocument(input:%s)", link)
	want.Equal(t, "once it is made", c.Olive.Must("{%s%s}", p.Simulate(""), selection).Raw, supposed)
	want.Contains(t, strings.Join(Remedied(t, c.Olive, p), "\n"), "portal:work:read")
}

func TestTheSimulatorDecidesExternalTypesAtAPlace(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const external = "externalType:INTEGRATION_CONNECTION"
	p := ProbeOf(c.Actor("petra"), "INTEGRATION_CONNECTION_READ", c.Account("acorn"))
	able := func() int64 {
		return c.Olive.Must("{whoCan(action:%s,resourceId:%q,%s){totalCount}}", p.Action, p.Resource, external).Get("totalCount").Int()
	}
	want.Equal(t, "who can", able(), 1)
	remedy := c.Olive.Must("{%s%s}", p.Simulate(external), RemediesSelection).Get("remedies.0.mutation").String()
	want.Contains(t, remedy, `role: "integrations"`)
	c.Olive.Must("%s", remedy)
	want.Equal(t, "who can after the remedy", able(), 2)
}
