package e2e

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
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func tagged(c *apptest.Client, correlationID string) *apptest.Client {
	return c.With("X-Correlation-ID", correlationID)
}

// logged lists, oldest first, one field of the events that a filter finds.
func logged(c *apptest.Client, field, filter string, args ...any) []string {
	values := c.Walk("auditEvents", "filter:{"+fmt.Sprintf(filter, args...)+"}", field, 3, false)
	slices.Reverse(values)
	return values
}

func TestAChangeAndARefusalEachLeaveOneEvent(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	const ask = "{auditEvents(filter:{correlationId:%q}){nodes{actor{ref} actorKind action operation targetId accountId engagementId reason refusal reasonCode severity}}}"
	const assign = `assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q,reason:"Cover."})`
	lease := c.engagement("acorn-lease")
	for _, client := range []*apptest.Client{c.preston, c.petra} {
		actingID(client)
	}
	binding := tagged(c.preston, "done").Create(assign, c.actor("billie"), lease)
	want.Equal(t, "a change", c.olive.Must(ask, "done").Get("nodes").Raw, fmt.Sprintf(
		`[{"actor":{"ref":"preston"},"actorKind":"STAFF","action":"ENGAGEMENT_ASSIGN","operation":"assignRole","targetId":%q,"accountId":%q,`+
			`"engagementId":%q,"reason":"Cover.","refusal":null,"reasonCode":null,"severity":"INFO"}]`, binding, c.account("acorn"), lease))
	want.Contains(t, logged(c.olive, "changes", `correlationId:"done"`)[0], "engagement_viewer")

	tagged(c.petra, "refused").Refused(fault.Forbidden, `updateEngagement(id:%q,input:{name:"N"})`, lease)
	want.Equal(t, "a refusal", c.olive.Must(ask, "refused").Get("nodes.#.[actor.ref,action,targetId,refusal,reasonCode,severity]").Raw,
		fmt.Sprintf(`[["petra","ENGAGEMENT_UPDATE",%q,"FORBIDDEN","PERMISSION_DENIED","WARNING"]]`, lease))

	tagged(c.preston, "several").Send(`mutation{a:createAccount(input:{name:"A"}){id} b:createAccount(input:{name:" "}){id}
		c:archiveAccount(id:%q){id} d:`+assign+`{id} e:createAccount(input:{name:"E"}){id}}`, gid.Account.ID(gid.New()), c.actor("billie"), lease)
	want.Equal(t, "several fields", logged(c.olive, "refusal", `correlationId:"several"`), []string{"", "BAD_USER_INPUT", "NOT_FOUND", "CONFLICT", ""})

	key := issueKey(c.olive, "scopes:[ACCOUNT_CREATE,ACCOUNT_READ]")
	reply := c.Bearer(key.secret).Send(`mutation{createAccount(input:{name:"K"}){id}}`)
	want.Equal(t, "a key, under a correlation id made for it", logged(c.olive, "apiKeyId", "correlationId:%q", reply.Header.Get("X-Correlation-ID")), []string{key.id})
	for _, client := range []*apptest.Client{c.preston, c.ada} {
		client.Fails(fault.Forbidden, "{auditEvents{totalCount}}")
		want.Equal(t, "an event by id", client.Sees(logged(c.olive, "id", `correlationId:"done"`)[0]), false)
	}
}

func TestAChangeWhoseEventCannotBeWrittenIsUndone(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	c.Exec("ALTER TABLE audit_events ADD CHECK (operation <> 'createAccount')")
	c.olive.Refused(fault.Internal, `createAccount(input:{name:"Unrecorded"})`)
	want.Equal(t, "accounts", c.Count("SELECT count(*) FROM accounts WHERE name = 'Unrecorded'"), 0)
}

func TestEachAuditFilterFindsItsEvents(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	for _, client := range []*apptest.Client{c.olive, c.preston, c.petra} {
		actingID(client)
	}
	account := tagged(c.preston, "1").Create(`createAccount(input:{name:"A"})`)
	tagged(c.olive, "2").Create(`updateAccount(id:%q,input:{name:"B"})`, account)
	tagged(c.petra, "3").Refused(fault.Forbidden, `archiveAccount(id:%q)`, account)
	tagged(c.olive, "4").Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, c.actor("olive"), c.engagement("acorn-sale"))
	moment := func(id string) string { return logged(c.olive, "createdAt", "correlationId:%q", id)[0] }
	for filter, ids := range map[string]string{
		fmt.Sprintf("actorId:%q", c.actor("olive")): "2 4",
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
		found := slices.DeleteFunc(logged(c.olive, "correlationId", "%s", filter), func(id string) bool { return len(id) > 1 })
		want.Equal(t, filter, found, strings.Fields(ids))
	}
	for _, field := range []string{"operation", "correlationId"} {
		c.olive.Fails(fault.BadInput, `{auditEvents(filter:{%s:"\u0000"}){totalCount}}`, field)
	}
}

func TestEventsHoldNoNamesNotesOrAddresses(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	account := c.olive.Create(`createAccount(input:{name:"zebra",ref:"zebra",internalNotes:"zebra",taxId:"zebra"})`)
	c.olive.Create(`updateAccount(id:%q,input:{name:"zebra 2",internalNotes:"zebra 2",taxId:"zebra 2"})`, account)
	engagement := c.olive.Create(`createEngagement(input:{accountId:%q,name:"zebra",ref:"zebra",internalNotes:"zebra"})`, account)
	c.olive.Create(`updateEngagement(id:%q,input:{name:"zebra 2",internalNotes:"zebra 2"})`, engagement)
	contact := c.olive.Create(`createContact(input:{accountId:%q,name:"zebra",email:"zebra@zoo.example",phone:"zebra"})`, account)
	c.olive.Create(`invitePortalContact(input:{contactId:%q})`, contact)
	c.olive.Create(`renameTeam(id:%q,name:"zebra 2")`, c.olive.Create(`createTeam(name:"zebra")`))
	c.olive.Create(`updateProfile(input:{name:"zebra",jobTitle:"zebra"})`)
	c.olive.Refused(fault.Conflict, `createAccount(input:{name:"zebra",ref:"zebra"})`)
	c.olive.Refused(fault.NotFound, `updateAccount(id:"zebra",input:{name:"zebra"})`)
	c.petra.Refused(fault.Forbidden, `updateAccount(id:%q,input:{internalNotes:"zebra"})`, account)
	want.True(t, "each left an event", len(logged(c.olive, "id", "")) >= 12)
	want.Equal(t, "events that tell", c.Count("SELECT count(*) FROM audit_events e WHERE e::text ILIKE '%zebra%'"), 0)
}

func TestEventsBeneathAWallAreAbsent(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	c.olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, c.actor("wally"))
	for _, client := range []*apptest.Client{c.wally, c.petra, c.preston, c.bruno} {
		actingID(client)
	}
	const whole = "{auditEvents(first:200){totalCount edges{cursor node{id operation}}}}"
	before := c.wally.Must(whole).Raw
	olive, bramble, supply := tagged(c.olive, "walled"), c.account("bramble"), c.engagement("bramble-supply")
	olive.Create(`updateAccount(id:%q,input:{name:"B"})`, bramble)
	olive.Create(`createEngagement(input:{accountId:%q,parentId:%q,name:"E"})`, bramble, supply)
	olive.Create(`createContact(input:{accountId:%q,name:"C"})`, bramble)
	binding := olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, c.actor("theo"), supply)
	tagged(c.petra, "walled").Refused(fault.Forbidden, `revokeRole(id:%q)`, binding)
	tagged(c.petra, "walled").Refused(fault.Forbidden, `archiveEngagement(id:%q)`, supply)
	tagged(c.petra, "walled").Refused(fault.Forbidden, `createEngagement(input:{accountId:%q,name:"E"})`, bramble)
	olive.Refused(fault.BadInput, `assignRole(input:{holderId:%q,role:"nonsense",engagementId:%q})`, c.actor("theo"), supply)
	olive.Create(`revokeRole(id:%q)`, binding)
	olive.Create(`revokePortalAccess(id:%q)`, c.ID(gid.PortalGrant, "bruno-at-bramble"))
	olive.Create(`raiseWall(input:{actorId:%q,targetId:%q,reason:"R"})`, c.actor("theo"), supply)
	want.Equal(t, "his log", c.wally.Must(whole).Raw, before)
	hidden := logged(c.olive, "id", `correlationId:"walled"`)
	want.Equal(t, "her count, with the creator's binding", len(hidden), 12)
	for _, id := range hidden {
		want.Equal(t, "his sight of "+id, c.wally.Sees(id), false)
	}

	c.olive.Create(`updateFirm(input:{adminReach:false})`)
	tagged(c.preston, "private").Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q,reason:"For Marzipan."})`, c.actor("theo"), c.engagement("acorn-sale"))
	want.Equal(t, "an event at what he may not read", c.wally.Must(`{auditEvents(filter:{correlationId:"private"}){nodes{engagementId reason}}}`).Get("nodes").Raw,
		fmt.Sprintf(`[{"engagementId":%q,"reason":null}]`, c.engagement("acorn-sale")))
}

func TestTheServersRoleCanOnlyAppendEvents(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	actingID(c.olive)
	pool := openPool(t, c.Database.ServerURL)
	for _, sql := range []string{"UPDATE audit_events SET reason = 'x'", "DELETE FROM audit_events", "TRUNCATE audit_events"} {
		within(t, c.Server, pool, gid.Parse(c.actor("olive")), func(ctx context.Context, _ *access.Viewer) {
			_, err := postgres.From(ctx).Exec(postgres.PastRowSecurity(ctx), sql)
			want.Error(t, err, "permission denied")
		})
	}
}

func TestVerifyNamesAnAlteredAMissingAndACutOffEvent(t *testing.T) {
	t.Parallel()
	in, p := newInstall(t), build(t)
	actingID(in.olive)
	var writers sync.WaitGroup
	for _, server := range []*apptest.Server{in.Server, in.Replica()} {
		olive := server.As(oliveEmail)
		for range 3 {
			writers.Go(func() { olive.Send(`mutation{createAccount(input:{name:"A"}){id}}`) })
		}
	}
	writers.Wait()
	verify := func(flags ...string) []string {
		return append([]string{"audit", "verify", "--database-url", in.Database.OwnerURL}, flags...)
	}
	heads, err := p.command(verify()...).Output()
	want.NoError(t, err)
	found := regexp.MustCompile(`^@platform=\d+:\w{64}\nheron=\d+:\w{64}\n(quill-and-lantern=(7:\w{64}))\n$`).FindStringSubmatch(string(heads))
	if found == nil {
		t.Fatalf("the heads are:\n%s", heads)
	}
	line, head := found[1], found[2]
	want.NoError(t, os.WriteFile(filepath.Join(p.dir, "heads"), heads, 0o600))
	in.olive.Create(`createAccount(input:{name:"Later"})`)
	want.Contains(t, p.run(verify("--heads", "heads")...), "quill-and-lantern=8:")

	in.Exec("CREATE TABLE kept AS TABLE audit_events")
	const quill = " firm_id = (SELECT id FROM firms WHERE ref = 'quill-and-lantern') AND "
	third := logged(in.olive, "id", "")[2]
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
		want.Equal(t, "exit code", p.fails(c.cause, verify(c.flags...)...), 1)
		in.Exec("DELETE FROM audit_events; INSERT INTO audit_events TABLE kept")
	}
}

func TestEachExpiryIsRecordedOnceThoughTwoServersRun(t *testing.T) {
	t.Parallel()
	c := demoFirm(t, func(config *app.Config) { config.ExpiryInterval = 100 * time.Millisecond })
	c.Replica()
	key := issueKey(c.petra, "scopes:[DOCUMENT_READ]")
	invited := c.olive.Create(`inviteStaff(input:{email:"late@quill.example",name:"Late"})`)
	c.olive.Create("revokeRole(id:%q)", c.ID(gid.Binding, "billie-billing"))
	// The lock keeps the job's mark from passing these times before they commit.
	const lock = "SELECT FROM firms FOR UPDATE;"
	c.Exec(lock + `
		UPDATE bindings SET expires_at = clock_timestamp() WHERE ref IN ('preston-on-sale', 'billie-billing');
		UPDATE bindings SET expires_at = now() + interval '1 hour' WHERE ref = 'wally-staff';
		UPDATE portal_grants SET expires_at = clock_timestamp() WHERE ref = 'ada-at-acorn';
		UPDATE walls SET expires_at = clock_timestamp();
		UPDATE document_overrides SET expires_at = clock_timestamp();
		UPDATE api_keys SET expires_at = clock_timestamp();
		UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE email = 'late@quill.example'`)
	expired := []string{
		c.ID(gid.Binding, "preston-on-sale"), c.ID(gid.PortalGrant, "ada-at-acorn"), c.ID(gid.Wall, "wally-from-bramble"),
		c.ID(gid.DocumentOverride, "billie-reads-invoice"), key.id, invited,
	}
	const filter = `operation:"recordExpiries"`
	recorded := func(n int) func() bool {
		return func() bool {
			return c.Count("SELECT count(*) FROM audit_events WHERE operation = 'recordExpiries'") >= n
		}
	}
	eventually(t, "the expiries are recorded", recorded(len(expired)))
	// A later run finds a later expiry, and none of the earlier ones again.
	c.Exec(lock + "UPDATE bindings SET expires_at = clock_timestamp() WHERE ref = 'theo-member'")
	expired = append(expired, c.ID(gid.Binding, "theo-member"))
	eventually(t, "the later expiry is recorded", recorded(len(expired)))
	want.Equal(t, "targets", sorted(logged(c.olive, "targetId", filter)), sorted(expired))
	want.Equal(t, "authors", slices.Compact(logged(c.olive, "actorKind", filter)), []string{"SYSTEM"})
}
