package races

import (
	"fmt"
	"net/http"
	"slices"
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

// dawdle has whatever writes a table sleep once it has written, until it is woken. It waits for no lock meanwhile, as it would give that up.
func dawdle(o *Office, event, table string, work func() apptest.Reply) (finish func() apptest.Reply) {
	o.Exec(fmt.Sprintf(`CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			WHILE current_setting('lock_timeout') = '150ms' AND NOT pg_try_advisory_xact_lock_shared(1, 1) LOOP PERFORM pg_sleep(0.01), give_way(); END LOOP;
			RETURN NULL;
		END $$;
		CREATE TRIGGER dawdle AFTER %s ON %s EXECUTE FUNCTION dawdle()`, event, table))
	answer, release := make(chan apptest.Reply, 1), o.Hold("SELECT pg_advisory_xact_lock(1, 1)")
	go func() { answer <- work() }()
	Eventually(o.T, "the work has begun", func() bool {
		return o.Count("SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database WHERE datname = current_database() AND relation = $1::text::regclass AND mode = 'RowExclusiveLock'", table) > 0
	})
	return func() apptest.Reply {
		release()
		return <-answer
	}
}

func importing(o *Office, list, file string) func() apptest.Reply {
	c := o.Person("admin")
	return func() apptest.Reply { return c.Do(http.MethodPost, "/imports/"+list, strings.NewReader(file)) }
}

func importStuck(o *Office) (finish func() apptest.Reply) {
	return dawdle(o, "INSERT", "contacts", importing(o, "contacts", contactsFile))
}

func TestNoChangeWaitsForAnImport(t *testing.T) {
	o := OpenOffice(t)
	o.Sees("staff", "open")
	finish := importStuck(o)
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
			finish := importStuck(o)
			o.Does("owner", end.change)
			want.Equal(t, "the import's status", finish().Status, end.status)
			want.Equal(t, "contacts", o.Count("SELECT count(*) FROM contacts"), 0)
		})
	}
}

func TestAnImportIsCheckedAgainAfterWhatItRestsOnHasChanged(t *testing.T) {
	t.Parallel()
	const file = "ref,account,name\nm1,acme,First\nm2,zenith,Second\n"
	for change, check := range map[string]func(*Office, apptest.Reply){
		"updateFirm(input:{shareByDefault:false})": func(o *Office, _ apptest.Reply) {
			want.Equal(o.T, "kept from clients", o.Count("SELECT count(*) FROM engagements WHERE ref IN ('m1', 'm2') AND NOT client_visible"), 2)
		},
		"archiveAccount(id:$zenith)": func(o *Office, reply apptest.Reply) {
			want.Equal(o.T, "the problem", reply.Get("problems.#.message").Raw, `["the account is archived"]`)
		},
		`createEngagement(input:{accountId:$acme,ref:"m2",name:"Sooner"})`: func(o *Office, reply apptest.Reply) {
			want.Equal(o.T, "the problem", reply.Get("problems.#.message").Raw, `["the ref \"m2\" is taken"]`)
		},
	} {
		t.Run(change, func(t *testing.T) {
			o := OpenOffice(t)
			finish := dawdle(o, "INSERT", "engagements", importing(o, "engagements", file))
			o.Does("owner", change)
			check(o, finish())
		})
	}
}

// Its statement ends of itself once the change waits, so it is between statements that the work must look back.
func TestABatchGivesWayToAChangeOfAccessThatNeedsItsRows(t *testing.T) {
	o := OpenOffice(t)
	var ids []string
	for i := range 24 {
		o.Uploads(fmt.Sprint("d", i), "owner", "open", "Text")
		ids = append(ids, fmt.Sprint("$d", i))
	}
	o.Exec(`CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))) LOOP PERFORM pg_sleep(0.01); END LOOP;
			RETURN NULL;
		END $$;
		CREATE TRIGGER slow AFTER UPDATE OF deleted_at ON documents EXECUTE FUNCTION slow()`)
	c, batch, answer := o.Person("partner"), o.Fill("mutation{deleteDocuments(ids:["+strings.Join(ids, ",")+"]){id}}"), make(chan apptest.Reply, 1)
	go func() { answer <- c.Send("%s", batch) }()
	Eventually(t, "the batch has begun", func() bool {
		return o.Count("SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database WHERE datname = current_database() AND relation = 'documents'::regclass AND mode = 'RowExclusiveLock'") > 0
	})
	o.Does("owner", "setEngagementVisibility(id:$open,visibility:PRIVATE)")
	want.Equal(t, "the batch, decided again", (<-answer).Codes(), []string{"NOT_FOUND"})
	want.Equal(t, "deleted documents", o.Count("SELECT count(*) FROM documents WHERE deleted_at IS NOT NULL"), 0)
}

func TestOfTwoImportsOfTheSameRowsOneIsToldWhichAreTaken(t *testing.T) {
	o := OpenOffice(t)
	var rows []string
	for i := range 600 {
		rows = append(rows, fmt.Sprintf("r%d,Client %[1]d", i))
	}
	statuses := make([]int, 2)
	var running sync.WaitGroup
	for i, c := range []*apptest.Client{o.Person("admin"), o.Replica().As("admin@office.example")} {
		slices.Reverse(rows)
		file := "ref,name\n" + strings.Join(rows, "\n")
		running.Go(func() { statuses[i] = c.Do(http.MethodPost, "/imports/accounts", strings.NewReader(file)).Status })
	}
	running.Wait()
	want.Equal(t, "statuses", slices.Sorted(slices.Values(statuses)), []int{http.StatusOK, http.StatusUnprocessableEntity})
}

func TestDownloadsAndExportsPassChangesThatFillTheirShare(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("scan", "owner", "open", "A scan")
	stuck := slices.Repeat([]Attempt{AttemptBy(o.Person("owner"), `updateAccount(id:$zenith,input:{name:"Slow"})`)}, 6)
	o.Holding("SELECT FROM accounts WHERE ref = 'zenith' FOR NO KEY UPDATE", stuck, func() {
		o.Downloads("owner", "scan", "A scan")
		want.Contains(t, Exported(t, o.Person("owner"), "accounts"), "Zenith")
	})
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
	Eventually(t, "it answers within its limit", func() bool { return len(hasty.Send("{me{email}}").Codes()) == 0 })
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
