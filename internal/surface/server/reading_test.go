package server_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func TestEachDemoPersonaSeesTheirShare(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for client, refs := range map[*apptest.Client]string{
		c.Olive:         "cottage-deed harvest-receipts invoice lease-draft pricing-memo secret-recipe supply-agreement term-sheet",
		c.Preston:       "cottage-deed harvest-receipts invoice lease-draft pricing-memo supply-agreement term-sheet",
		c.Petra:         "cottage-deed invoice lease-draft pricing-memo supply-agreement",
		c.Wally:         "cottage-deed invoice lease-draft",
		c.Billie:        "invoice",
		c.Theo:          "lease-draft supply-agreement",
		c.Ada:           "invoice supply-agreement",
		c.Bruno:         "harvest-receipts supply-agreement",
		c.PetraAsClient: "cottage-deed",
	} {
		want.Equal(t, "documents", client.Refs("documents", ""), strings.Fields(refs))
	}
	links := c.Ada.Must("{node(id:%q){... on Document{links{account{ref}}}}}", c.Document("supply-agreement"))
	want.Equal(t, "a client's links of a shared document", apptest.Strings(links.Get("links.#.account.ref")), []string{"acorn"})
}

func TestAGuardedFieldIsNullWithAnErrorAtItsPath(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const ask = "{node(id:%q){... on Account{name taxId}}}"
	want.Equal(t, "billing's tax id", c.Billie.Must(ask, c.Account("acorn")).Get("taxId").String(), "DEMO-0001")
	reply := c.Petra.Fails(fault.Forbidden, ask, c.Account("acorn"))
	want.Equal(t, "data", reply.Get("data.node").Raw, `{"name":"Acorn Bakery","taxId":null}`)
	want.Equal(t, "path", reply.Get("errors.0.path").Raw, `["node","taxId"]`)
	c.Exec("UPDATE actors SET clearance = 1 WHERE ref = 'billie'")
	capped := c.Billie.Fails(fault.Forbidden, ask, c.Account("acorn"))
	want.Equal(t, "reason", capped.Get("errors.0.extensions.reason").String(), "CLASSIFICATION_CAP")
}

func TestAHiddenIDAnswersAsAnUnusedOne(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const ask = `{node(id:%[1]q){id} nodes(ids:[%[1]q]){id} check(action:ENGAGEMENT_READ,resourceId:%[1]q){allowed reason}
		documents(filter:{engagementId:%[1]q}){totalCount nodes{id}}}`
	unused := string(c.Petra.Send(ask, gid.Engagement.ID(gid.New())).Body)
	want.Contains(t, unused, "SCOPE_MISMATCH")
	for _, id := range []string{c.Engagement("acorn-sale"), c.Document("term-sheet"), "", "nonsense", "engagement_-1"} {
		want.Equal(t, "the answer for "+id, string(c.Petra.Send(ask, id).Body), unused)
	}
	want.Equal(t, "the reason on a visible row", c.Petra.Check("ENGAGEMENT_UPDATE", c.Engagement("acorn-lease")), "PERMISSION_DENIED")
}

func TestStatementsDoNotGrowWithTheRows(t *testing.T) {
	t.Parallel()
	s, f := apptest.New(t), randomfirm.New(0)
	s.Import(f.Reader())
	owner := s.As(f.Actor("owner").Email).Acting(f.Ref, "staff")
	statements := func(n int) int {
		return s.Statements(func() {
			owner.Must(`{accounts(first:%[1]d){totalCount nodes{taxId allowedActions engagements(first:%[1]d){totalCount nodes{
				internalNotes account{name} documents(first:%[1]d){totalCount nodes{allowedActions links{account{name} document{title}}}}}}}}}`, n)
		})
	}
	statements(1) // Signs in, and loads the grants.
	few, many := statements(4), statements(25)
	want.Equal(t, "statements for many rows", many, few)
	want.True(t, fmt.Sprintf("%d statements is about one a level, and one for each of the four types of linked record", many), many > 8 && many < 18+4)
	counted := s.Statements(func() { owner.Must("{documents{totalCount nodes{id}}}") })
	want.True(t, "a count runs only when asked for", s.Statements(func() { owner.Must("{documents{pageInfo{hasNextPage} nodes{id}}}") }) < counted)
}

func TestBadPagingIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	byTime := c.Olive.Must("{documents(first:1){pageInfo{endCursor}}}").Get("pageInfo.endCursor").Raw
	for arguments, code := range map[string]fault.Code{
		"first:201": fault.LimitExceeded, "last:201": fault.LimitExceeded, "first:-1": fault.BadInput, "first:1,last:1": fault.BadInput,
		`after:"junk"`: fault.BadInput, "after:7": fault.BadInput, "orderBy:{field:TITLE},after:" + byTime: fault.BadInput,
		`filter:{createdFrom:"yesterday"}`: fault.BadInput, `filter:{search:"\u0000"}`: fault.BadInput, "nonsense:1": fault.BadInput,
	} {
		c.Olive.Fails(code, "{documents(%s){totalCount}}", arguments)
	}
	c.Olive.Fails(fault.LimitExceeded, "{nodes(ids:[%s]){id}}", strings.Repeat(`"x" `, 201))
	want.Equal(t, "an empty page", c.Olive.Must("{documents(first:0){nodes{id} pageInfo{hasNextPage}}}").Raw, `{"nodes":[],"pageInfo":{"hasNextPage":true}}`)
}

func TestWhoIsCalling(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for _, client := range []*apptest.Client{c.Anonymous(), c.Bearer("nonsense"), apptest.New(t).As("olive@quill-and-lantern.example")} {
		client = c.Anonymous().With("Authorization", client.Header.Get("Authorization"))
		want.Equal(t, "status", client.Fails(fault.Unauthenticated, "{__typename me{email}}").Status, http.StatusUnauthorized)
		client.Must("{__schema{queryType{name}}}")
	}

	stranger := c.As("Nobody@Elsewhere.example")
	want.Equal(t, "a stranger", stranger.Must("{me{email actor{id}}}").Raw, `{"email":"nobody@elsewhere.example","actor":null}`)
	stranger.Fails(fault.Forbidden, "{documents{totalCount}}")
	c.Olive.Acting("another-firm", "staff").Fails(fault.Forbidden, "{documents{totalCount}}")

	petra := c.As("petra@quill-and-lantern.example")
	want.Contains(t, string(petra.Fails(fault.BadInput, "{documents{totalCount}}").Body), "Privity-Acting-As")
	c.Load(`{"type":"firm","ref":"second","name":"Second"}`, `{"type":"actor","ref":"p","kind":"STAFF","email":"petra@quill-and-lantern.example","name":"P"}`)
	want.Contains(t, string(petra.Fails(fault.BadInput, "{documents{totalCount}}").Body), "Privity-Firm")
	want.Equal(t, "her documents in the second firm", petra.Acting("second", "").Refs("documents", ""), nil)
	petra.Acting(demo.FirmRef, "judge").Fails(fault.BadInput, "{documents{totalCount}}")

	c.Exec("UPDATE actors SET disabled = true WHERE ref = 'wally'")
	want.Equal(t, "a disabled actor", c.Wally.Must("{me{actor{ref}}}").Get("actor.ref").String(), "wally")
	c.Wally.Fails(fault.Forbidden, "{node(id:%q){id}}", c.Actor("wally"))

	rebound := c.Anonymous().With("Host", "evil.example").Post("/dev/token", map[string]string{"email": "olive@quill-and-lantern.example"})
	want.Equal(t, "a dev token for another host name", rebound.Status, http.StatusForbidden)
}

func TestAChangeMadeInSQLOrByTheClockIsObeyedAtOnce(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	draft := c.Document("lease-draft")
	for _, step := range []struct {
		sql  string
		sees bool
	}{
		{"SELECT", true},
		{"UPDATE engagements SET visibility = 'PRIVATE' WHERE ref = 'acorn-expansion'", false},
		{"UPDATE engagements SET visibility = 'FIRM' WHERE ref = 'acorn-expansion'", true},
		{"UPDATE firms SET reach = 'ASSIGNED'", false},
		{"UPDATE firms SET reach = 'FIRM'", true},
		{"UPDATE documents SET classification = 3 WHERE ref = 'lease-draft'", false},
		{"UPDATE actors SET clearance = 3 WHERE ref = 'petra'", true},
	} {
		c.Exec(step.sql)
		want.Equal(t, "after "+step.sql, c.Petra.Sees(draft), step.sees)
		c.Petra.Refs("documents", "")
	}
	expiry := time.Now().Add(time.Second)
	c.Exec("UPDATE bindings SET expires_at = $1 WHERE ref = 'petra-staff'", expiry)
	c.Petra.Sees(draft) // Caches the grant with its expiry.
	time.Sleep(time.Until(expiry))
	want.Equal(t, "after the expiry", c.Petra.Sees(draft), false)
}
