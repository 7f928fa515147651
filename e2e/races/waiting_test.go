package races

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const contactsFile = "account,name\nacme,Carla\nzenith,Zora\n"

// importStuck begins an import that has been decided on and cannot yet write. Finishing it lets it go on.
func importStuck(o *Office, who string) (finish func() apptest.Reply) {
	c, answer := o.Person(who), make(chan apptest.Reply, 1)
	release := o.Hold("LOCK contacts IN SHARE MODE")
	go func() { answer <- c.Do(http.MethodPost, "/imports/contacts", strings.NewReader(contactsFile)) }()
	o.AwaitWaiters(1)
	return func() apptest.Reply {
		release()
		return <-answer
	}
}

func TestNoChangeWaitsForAnImport(t *testing.T) {
	o := OpenOffice(t)
	o.Sees("staff", "open")
	finish := importStuck(o, "admin")
	o.Does("owner", "disableActor(id:$staff)", WallOff("manager", "acme"), Unbind("partnerRole"), NestUnder("open", ""),
		`updateAccount(id:$acme,input:{name:"Acme & Sons"})`, "setEngagementVisibility(id:$open,visibility:PRIVATE)", "updateFirm(input:{reach:ASSIGNED})")
	o.Person("staff").Fails(fault.Forbidden, "{engagements{totalCount}}")
	want.Equal(t, "the import's status", finish().Status, http.StatusOK)
	want.Equal(t, "contacts", o.Count("SELECT count(*) FROM contacts"), 2)
	want.Equal(t, "their events", o.Count("SELECT count(*) FROM audit_events WHERE operation = 'import'"), 3)
}

func TestAnImportCannotOvertakeTheEndOfItsPermission(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]struct {
		change string
		status int
	}{
		"revoked":  {Unbind("adminRole"), http.StatusForbidden},
		"disabled": {"disableActor(id:$admin)", http.StatusForbidden},
		"walled":   {WallOff("admin", "zenith"), http.StatusUnprocessableEntity},
	} {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t)
			finish := importStuck(o, "admin")
			o.Does("owner", end.change)
			want.Equal(t, "the import's status", finish().Status, end.status)
			want.Equal(t, "contacts", o.Count("SELECT count(*) FROM contacts"), 0)
		})
	}
}

func TestAFirmWhoseChangesAllWaitLeavesConnectionsForOthers(t *testing.T) {
	o := OpenOffice(t)
	o.Load(`{"type":"firm","ref":"next","name":"Next door"}`,
		`{"type":"actor","ref":"nell","kind":"STAFF","email":"nell@next.example","name":"Nell"}`, `{"type":"binding","ref":"b","actor":"nell","role":"owner"}`)
	neighbour, owner := o.As("nell@next.example"), o.Person("owner")
	neighbour.Must("{me{email}}")

	const waiters = 40
	var running sync.WaitGroup
	release := o.Hold(fmt.Sprintf("SELECT pg_advisory_xact_lock(%d)", o.FirmID))
	for i := range waiters {
		mutation := []string{`createAccount(input:{name:"Client %d"})`, `createTeam(name:"Team %d")`, `createServiceAccount(name:"Robot %d")`,
			o.Fill(`setClearance(id:$ann,clearance:STANDARD,reason:"Review %d")`)}[i%4]
		running.Go(func() {
			want.Equal(t, "errors after the wait", owner.Send("mutation{"+mutation+"{id}}", i).Codes(), nil)
		})
	}
	o.AwaitWaiters(8)
	for range 10 {
		neighbour.Create(`createAccount(input:{name:"Theirs"})`)
		neighbour.Must("{accounts{totalCount}}")
		o.Sees("owner", "open")
	}
	want.Equal(t, "connections that wait", o.Count("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND pid IN (SELECT pid FROM pg_locks WHERE NOT granted)"), 8)
	release()
	running.Wait()
}

func TestAWaitThatTimesOutSaysToTryAgain(t *testing.T) {
	o := OpenOffice(t)
	hasty := o.Replica(func(c *app.Config) { c.Database.StatementTimeout = 1500 * time.Millisecond }).As("owner@office.example")
	o.Person("owner")
	hasty.Must("{me{email}}")
	rows := FirmRows(t, o.Server)
	defer o.Hold(fmt.Sprintf("SELECT pg_advisory_xact_lock(%d)", o.FirmID))()
	// Some wait for the lock, and the rest for a connection.
	var running sync.WaitGroup
	for i := range 12 {
		running.Go(func() {
			reply := hasty.Send("mutation{%s{id}}", []string{`createAccount(input:{name:"Late"})`, o.Fill("disableActor(id:$ann)")}[i%3/2])
			want.Equal(t, "the codes", reply.Codes(), []string{"UNAVAILABLE"})
			want.Equal(t, "Retry-After", reply.Header.Get("Retry-After"), "1")
		})
	}
	running.Wait()
	want.Equal(t, "the rows", FirmRows(t, o.Server), rows)
}

func TestAChangeReloadsOnlyThoseItConcerns(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", SeatIn("desk", "ann", "MEMBER"))
	everyone := strings.Fields("ann bob staff")
	cost := func(who string) int { return o.Statements(func() { o.Asks(who, "{me{actor{id}}}") }) }
	for _, who := range everyone {
		cost(who)
	}
	warm := cost("bob")
	for _, change := range []struct {
		mutation string
		reloads  []string
	}{
		{WallOff("staff", "zenith"), []string{"staff"}},
		{Bind("desk", "engagement_viewer", "open"), []string{"ann"}},
		{OverrideFor("memo", "bob", "ALLOW"), []string{"bob"}},
		{"setClearance(id:$bob,clearance:STANDARD)", []string{"bob"}},
		{NestUnder("open", ""), nil},
		{"setEngagementVisibility(id:$inOpen,visibility:PRIVATE)", nil},
		{`inviteStaff(input:{email:"new@office.example",name:"New"})`, nil},
		{DefineRole("reader", "FIRM", "ACCOUNT_READ"), nil},
		{"updateFirm(input:{reach:ASSIGNED})", everyone},
	} {
		o.Does("owner", change.mutation)
		cost("owner") // The first request reads the places that have changed, for all.
		var reloaded []string
		for _, who := range everyone {
			if cost(who) > warm {
				reloaded = append(reloaded, who)
			}
		}
		want.Equal(t, "reloaded after "+change.mutation, reloaded, change.reloads)
	}
}
