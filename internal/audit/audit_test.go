package audit_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/surface/app"
	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func tagged(c *apptest.Client, correlationID string) *apptest.Client {
	return c.With("X-Correlation-ID", correlationID)
}

func TestAChangeAndARefusalEachLeaveOneEvent(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const ask = "{auditEvents(filter:{correlationId:%q}){nodes{actor{ref} actorKind action operation targetId accountId engagementId reason refusal reasonCode severity}}}"
	const assign = `assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q,reason:"Cover."})`
	lease := c.Engagement("acorn-lease")
	for _, client := range []*apptest.Client{c.Preston, c.Petra} {
		ActingID(client)
	}
	binding := tagged(c.Preston, "done").Create(assign, c.Actor("billie"), lease)
	want.Equal(t, "a change", c.Olive.Must(ask, "done").Get("nodes").Raw, fmt.Sprintf(
		`[{"actor":{"ref":"preston"},"actorKind":"STAFF","action":"ENGAGEMENT_ASSIGN","operation":"assignRole","targetId":%q,"accountId":%q,`+
			`"engagementId":%q,"reason":"Cover.","refusal":null,"reasonCode":null,"severity":"INFO"}]`, binding, c.Account("acorn"), lease))
	want.Contains(t, Logged(c.Olive, "changes", `correlationId:"done"`)[0], "engagement_viewer")

	tagged(c.Petra, "refused").Refused(fault.Forbidden, `updateEngagement(id:%q,input:{name:"N"})`, lease)
	want.Equal(t, "a refusal", c.Olive.Must(ask, "refused").Get("nodes.#.[actor.ref,action,targetId,refusal,reasonCode,severity]").Raw,
		fmt.Sprintf(`[["petra","ENGAGEMENT_UPDATE",%q,"FORBIDDEN","PERMISSION_DENIED","WARNING"]]`, lease))

	tagged(c.Preston, "several").Send(`mutation{a:createAccount(input:{name:"A"}){id} b:createAccount(input:{name:" "}){id}
		c:archiveAccount(id:%q){id} d:`+assign+`{id} e:createAccount(input:{name:"E"}){id}}`, gid.Account.ID(gid.New()), c.Actor("billie"), lease)
	want.Equal(t, "several fields", Logged(c.Olive, "refusal", `correlationId:"several"`), []string{"", "BAD_USER_INPUT", "NOT_FOUND", "CONFLICT", ""})

	key := IssueKey(c.Olive, "scopes:[ACCOUNT_CREATE,ACCOUNT_READ]")
	reply := c.Bearer(key.Secret).Send(`mutation{createAccount(input:{name:"K"}){id}}`)
	want.Equal(t, "a key, under a correlation id made for it", Logged(c.Olive, "apiKeyId", "correlationId:%q", reply.Header.Get("X-Correlation-ID")), []string{key.ID})
	for _, client := range []*apptest.Client{c.Preston, c.Ada} {
		client.Fails(fault.Forbidden, "{auditEvents{totalCount}}")
		want.Equal(t, "an event by id", client.Sees(Logged(c.Olive, "id", `correlationId:"done"`)[0]), false)
	}
}

func TestAChangeWhoseEventCannotBeWrittenIsUndone(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Exec("ALTER TABLE audit_events ADD CHECK (operation <> 'createAccount')")
	c.Olive.Refused(fault.Internal, `createAccount(input:{name:"Unrecorded"})`)
	want.Equal(t, "accounts", c.Count("SELECT count(*) FROM accounts WHERE name = 'Unrecorded'"), 0)
}

func TestEachAuditFilterFindsItsEvents(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for _, client := range []*apptest.Client{c.Olive, c.Preston, c.Petra} {
		ActingID(client)
	}
	account := tagged(c.Preston, "1").Create(`createAccount(input:{name:"A"})`)
	tagged(c.Olive, "2").Create(`updateAccount(id:%q,input:{name:"B"})`, account)
	tagged(c.Petra, "3").Refused(fault.Forbidden, `archiveAccount(id:%q)`, account)
	tagged(c.Olive, "4").Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, c.Actor("olive"), c.Engagement("acorn-sale"))
	moment := func(id string) string { return Logged(c.Olive, "createdAt", "correlationId:%q", id)[0] }
	for filter, ids := range map[string]string{
		fmt.Sprintf("actorId:%q", c.Actor("olive")): "2 4",
		fmt.Sprintf("targetId:%q", account):         "1 2 3",
		"action:ACCOUNT_UPDATE":                     "2 3",
		`operation:"createAccount"`:                 "1",
		fmt.Sprintf("from:%q", moment("3")):         "3 4",
		fmt.Sprintf("before:%q", moment("3")):       "1 2",
		"severity:HIGH":                             "4",
		`correlationId:"2"`:                         "2",
		"refused:true":                              "3",
		"refused:false":                             "1 2 4",
		"refused:false,action:ACCOUNT_UPDATE":       "2",
		`actorId:"nonsense"`:                        "",
		`targetId:""`:                               "",
		fmt.Sprintf("actorId:%q", account):          "",
	} {
		// The claims of the three invitations have correlation ids made for them, which are longer.
		found := slices.DeleteFunc(Logged(c.Olive, "correlationId", "%s", filter), func(id string) bool { return len(id) > 1 })
		want.Equal(t, filter, found, strings.Fields(ids))
	}
	for _, field := range []string{"operation", "correlationId"} {
		c.Olive.Fails(fault.BadInput, `{auditEvents(filter:{%s:"\u0000"}){totalCount}}`, field)
	}
}

func TestEventsHoldNoNamesNotesOrAddresses(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	account := c.Olive.Create(`createAccount(input:{name:"zebra",ref:"zebra",internalNotes:"zebra",taxId:"zebra"})`)
	c.Olive.Create(`updateAccount(id:%q,input:{name:"zebra 2",internalNotes:"zebra 2",taxId:"zebra 2"})`, account)
	engagement := c.Olive.Create(`createEngagement(input:{accountId:%q,name:"zebra",ref:"zebra",internalNotes:"zebra"})`, account)
	c.Olive.Create(`updateEngagement(id:%q,input:{name:"zebra 2",internalNotes:"zebra 2"})`, engagement)
	contact := c.Olive.Create(`createContact(input:{accountId:%q,name:"zebra",email:"zebra@zoo.example",phone:"zebra"})`, account)
	c.Olive.Create(`invitePortalContact(input:{contactId:%q})`, contact)
	c.Olive.Create(`renameTeam(id:%q,name:"zebra 2")`, c.Olive.Create(`createTeam(name:"zebra")`))
	c.Olive.Create(`updateProfile(input:{name:"zebra",jobTitle:"zebra"})`)
	c.Olive.Refused(fault.Conflict, `createAccount(input:{name:"zebra",ref:"zebra"})`)
	c.Olive.Refused(fault.NotFound, `updateAccount(id:"zebra",input:{name:"zebra"})`)
	c.Petra.Refused(fault.Forbidden, `updateAccount(id:%q,input:{internalNotes:"zebra"})`, account)
	want.True(t, "each left an event", len(Logged(c.Olive, "id", "")) >= 12)
	want.Equal(t, "events that tell", c.Count("SELECT count(*) FROM audit_events e WHERE e::text ILIKE '%zebra%'"), 0)
}

func TestEventsBeneathAWallAreAbsent(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, c.Actor("wally"))
	for _, client := range []*apptest.Client{c.Wally, c.Petra, c.Preston, c.Bruno} {
		ActingID(client)
	}
	const whole = "{auditEvents(first:200){totalCount edges{cursor node{id operation}}}}"
	before := c.Wally.Must(whole).Raw
	olive, bramble, supply := tagged(c.Olive, "walled"), c.Account("bramble"), c.Engagement("bramble-supply")
	olive.Create(`updateAccount(id:%q,input:{name:"B"})`, bramble)
	olive.Create(`createEngagement(input:{accountId:%q,parentId:%q,name:"E"})`, bramble, supply)
	olive.Create(`createContact(input:{accountId:%q,name:"C"})`, bramble)
	binding := olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, c.Actor("theo"), supply)
	tagged(c.Petra, "walled").Refused(fault.Forbidden, `revokeRole(id:%q)`, binding)
	tagged(c.Petra, "walled").Refused(fault.Forbidden, `archiveEngagement(id:%q)`, supply)
	tagged(c.Petra, "walled").Refused(fault.Forbidden, `createEngagement(input:{accountId:%q,name:"E"})`, bramble)
	olive.Refused(fault.BadInput, `assignRole(input:{holderId:%q,role:"nonsense",engagementId:%q})`, c.Actor("theo"), supply)
	olive.Create(`revokeRole(id:%q)`, binding)
	olive.Create(`revokePortalAccess(id:%q)`, c.ID(gid.PortalGrant, "bruno-at-bramble"))
	olive.Create(`raiseWall(input:{actorId:%q,targetId:%q,reason:"R"})`, c.Actor("theo"), supply)
	want.Equal(t, "his log", c.Wally.Must(whole).Raw, before)
	hidden := Logged(c.Olive, "id", `correlationId:"walled"`)
	want.Equal(t, "her count, with the creator's binding", len(hidden), 12)
	for _, id := range hidden {
		want.Equal(t, "his sight of "+id, c.Wally.Sees(id), false)
	}

	c.Olive.Create(`updateFirm(input:{adminReach:false})`)
	tagged(c.Preston, "private").Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q,reason:"For Marzipan."})`, c.Actor("theo"), c.Engagement("acorn-sale"))
	want.Equal(t, "an event at what he may not read", c.Wally.Must(`{auditEvents(filter:{correlationId:"private"}){nodes{engagementId reason}}}`).Get("nodes").Raw,
		fmt.Sprintf(`[{"engagementId":%q,"reason":null}]`, c.Engagement("acorn-sale")))
}

func TestTheServersRoleCanOnlyAppendEvents(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	ActingID(c.Olive)
	pool := OpenPool(t, c.Database.ServerURL)
	for _, sql := range []string{"UPDATE audit_events SET reason = 'x'", "DELETE FROM audit_events", "TRUNCATE audit_events"} {
		Within(t, c.Server, pool, gid.Parse(c.Actor("olive")), func(ctx context.Context, _ *access.Viewer) {
			_, err := postgres.From(ctx).Exec(postgres.PastRowSecurity(ctx), sql)
			want.Error(t, err, "permission denied")
		})
	}
}

func TestVerifyNamesAnAlteredAMissingAndACutOffEvent(t *testing.T) {
	t.Parallel()
	in, p := NewInstall(t), BuildProgram(t)
	ActingID(in.Olive)
	var writers sync.WaitGroup
	for _, server := range []*apptest.Server{in.Server, in.Replica()} {
		olive := server.As(OliveEmail)
		for range 3 {
			writers.Go(func() { olive.Send(`mutation{createAccount(input:{name:"A"}){id}}`) })
		}
	}
	writers.Wait()
	verify := func(flags ...string) []string {
		return append([]string{"audit", "verify", "--database-url", in.Database.OwnerURL}, flags...)
	}
	heads, err := p.Command(verify()...).Output()
	want.NoError(t, err)
	found := regexp.MustCompile(`^@platform=\d+:\w{64}\nheron=\d+:\w{64}\n(quill-and-lantern=(7:\w{64}))\n$`).FindStringSubmatch(string(heads))
	if found == nil {
		t.Fatalf("the heads are:\n%s", heads)
	}
	line, head := found[1], found[2]
	want.NoError(t, os.WriteFile(filepath.Join(p.Dir, "heads"), heads, 0o600))
	in.Olive.Create(`createAccount(input:{name:"Later"})`)
	want.Contains(t, p.Run(verify("--heads", "heads")...), "quill-and-lantern=8:")

	in.Exec("CREATE TABLE kept AS TABLE audit_events")
	const quill = " firm_id = (SELECT id FROM firms WHERE ref = 'quill-and-lantern') AND "
	third := Logged(in.Olive, "id", "")[2]
	for _, c := range []struct {
		sql, cause string
		flags      []string
	}{
		{"UPDATE audit_events SET reason = 'x' WHERE" + quill + "seq IN (3, 5)", "quill-and-lantern: event 3 (" + third + ") was altered", nil},
		{"UPDATE audit_events SET scope = '{}' WHERE" + quill + "seq = 3", "event 3 (", []string{"--firm", demo.FirmRef}},
		{"UPDATE audit_events SET severity = 'INFO' WHERE firm_id = 0", "@platform: event 1 (", nil},
		{"DELETE FROM audit_events WHERE" + quill + "seq IN (4, 6)", "event 4 is missing", nil},
		{"DELETE FROM audit_events WHERE" + quill + "seq > 5", "event 6 is missing: the log was cut off", []string{"--firm", demo.FirmRef, "--head", head}},
		{"DELETE FROM audit_events WHERE" + quill + "true", "event 1 is missing", []string{"--head", line}},
		{"DELETE FROM audit_events WHERE firm_id = 0", "@platform: event 1 is missing", []string{"--heads", "heads"}},
		{"SELECT", "was rewritten", []string{"--firm", demo.FirmRef, "--head", "6" + head[1:]}},
		{"SELECT", "is not a head", []string{"--head", line[:len(line)-2]}},
		{"SELECT", "give --firm", []string{"--head", head}},
		{"SELECT", `no firm "gone"`, []string{"--head", "gone=" + head}},
		{"SELECT", `no firm "gone"`, []string{"--firm", "gone"}},
		{"SELECT", "the role that owns", []string{"--database-url", in.Database.ServerURL}},
	} {
		in.Exec(c.sql)
		want.Equal(t, "exit code", p.Fails(c.cause, verify(c.flags...)...), 1)
		in.Exec("DELETE FROM audit_events; INSERT INTO audit_events TABLE kept")
	}
}

func TestEachExpiryIsRecordedOnceThoughTwoServersRun(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t, func(config *app.Config) { config.ExpiryInterval = 100 * time.Millisecond })
	c.Replica()
	key := IssueKey(c.Petra, "scopes:[DOCUMENT_READ]")
	invited := c.Olive.Create(`inviteStaff(input:{email:"late@quill.example",name:"Late"})`)
	c.Olive.Create("revokeRole(id:%q)", c.ID(gid.Binding, "billie-billing"))
	// The lock keeps the job's mark from passing these times before they commit.
	const lock = "SELECT FROM firms FOR UPDATE;"
	c.Exec(lock + `
		UPDATE bindings SET expires_at = clock_timestamp() WHERE ref IN ('preston-on-sale', 'billie-billing');
		UPDATE bindings SET expires_at = now() + interval '1 hour' WHERE ref = 'wally-staff';
		UPDATE portal_grants SET expires_at = clock_timestamp() WHERE ref = 'ada-at-acorn';
		UPDATE walls SET expires_at = clock_timestamp() WHERE ref = 'wally-from-bramble';
		UPDATE document_overrides SET expires_at = clock_timestamp();
		UPDATE api_keys SET expires_at = clock_timestamp();
		UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE email = 'late@quill.example'`)
	expired := []string{
		c.ID(gid.Binding, "preston-on-sale"), c.ID(gid.PortalGrant, "ada-at-acorn"), c.ID(gid.Wall, "wally-from-bramble"),
		c.ID(gid.DocumentOverride, "billie-reads-invoice"), key.ID, invited,
	}
	const filter = `operation:"recordExpiries"`
	recorded := func(n int) func() bool {
		return func() bool {
			return c.Count("SELECT count(*) FROM audit_events WHERE operation = 'recordExpiries'") >= n
		}
	}
	Eventually(t, "the expiries are recorded", recorded(len(expired)))
	// A later run finds a later expiry, and none of the earlier ones again.
	c.Exec(lock + "UPDATE bindings SET expires_at = clock_timestamp() WHERE ref = 'theo-member'")
	expired = append(expired, c.ID(gid.Binding, "theo-member"))
	Eventually(t, "the later expiry is recorded", recorded(len(expired)))
	want.Equal(t, "targets", Sorted(Logged(c.Olive, "targetId", filter)), Sorted(expired))
	want.Equal(t, "authors", slices.Compact(Logged(c.Olive, "actorKind", filter)), []string{"SYSTEM"})
}
