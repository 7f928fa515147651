package lists_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"privity/internal/audit"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

const holdings = "bindings b JOIN actors a ON a.id = b.actor_id JOIN engagements e ON e.id = b.engagement_id WHERE b.revoked_at IS NULL AND e.ref LIKE 'M%'"

func TestAnImporterNeedNotOwnTheMatters(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", "updateFirm(input:{adminReach:false})")
	c := o.Person("admin")
	const header = "ref,client,parent,matter,visibility,status,engagement owner\n"
	refuses(t, c, "engagements", header+"M1,acme,,A,private,,ann\nM2,acme,M1,B,private,,\n", "give this one an owner too")
	imports(t, c, "engagements", header+"M1,acme,,Estate,private,Closed,ann\nM2,acme,M1,Part,,Open,\nM3,acme,,Lease,private,,\nM4,acme,,Mine,,,admin\nM5,acme,M3,Deed,private,,\n")
	want.Equal(t, "owners", stored(o, "e.ref, a.ref", holdings), []string{"M1|ann", "M3|admin", "M4|admin", "M5|admin"})
	for _, ref := range []string{"M1", "M2", "M3"} {
		o.Names[ref] = o.ID("engagement", ref)
	}
	o.Sees("ann", "M1", "M2")
	o.Misses("admin", "M1", "M2")

	const file = "matter,person,role\nM3,bob,owner\nM5,bob,owner\nM4,bob,owner\nM4,admin,owner\n"
	imports(t, c, "assignments?handOver=true&dryRun=true", file)
	o.Sees("admin", "M3")
	imports(t, c, "assignments?handOver=true", file)
	want.Equal(t, "owners, once handed over", stored(o, "e.ref, a.ref", holdings), []string{"M1|ann", "M3|bob", "M4|admin", "M4|bob", "M5|bob"})
	o.Misses("admin", "M3")
}

func TestListsOfAccessGiveAndTakeIt(t *testing.T) {
	o := OpenOffice(t)
	c := o.Person("admin")
	o.Misses("ann", "secret")
	imports(t, c, "teams", "Group,Email\nProbate,ann@office.example\n")
	imports(t, c, "assignments", "Matter,Team,Person,Role,Participation,Expires\nSecret,Probate,,contributor,,\nother,,bob,viewer,Translator,2099-01-01\n")
	o.Sees("ann", "secret")
	o.Sees("bob", "other")
	want.Equal(t, "the binding", o.Count("SELECT count(*) FROM bindings WHERE participation = 'Translator' AND expires_at = '2099-01-01Z'"), 1)
	imports(t, c, "walls", "Who,Client,Matter,Reason,Until\nann,Acme,Secret,Her cousin,\nstaff,zenith,,Acted against,2099-01-01\n")
	o.Misses("ann", "secret")
	o.Misses("staff", "zenith", "other")
	want.Equal(t, "the walls' events", stored(o, "reason", "audit_events WHERE operation = 'import' AND target LIKE 'wall%'"), []string{"Acted against", "Her cousin"})
	refuses(t, c, "walls", "Who,Client,Reason\nstaff,zenith,For good\n", "differs in: expires")
	refuses(t, c, "teams", "Team,Person,Seat\nProbate,ann,lead\n", "differs in: seat")
	want.Equal(t, "a new seat", imports(t, c, "teams?existing=update", "Team,Person,Seat\nProbate,ann,lead\n"), "0 1 0")
	want.Equal(t, "seats", stored(o, "role", "team_members WHERE revoked_at IS NULL"), []string{"LEAD"})

	imports(t, c, "contacts", "client,name,email\nacme,Ida,client-ida@office.example\nacme,Jon,jon@oak.example\nzenith,Jon,jon@oak.example\n")
	const file = "Email,Client,Scopes,All engagements\nClient-Ida@office.example,,document:list engagement:read,yes\njon@oak.example,zenith,document:list,no\n"
	imports(t, c, "invitations?dryRun=true", file)
	want.Equal(t, "grants after a dry run", o.Count("SELECT count(*) FROM portal_grants"), 0)
	want.Equal(t, "invitations", []string{imports(t, c, "invitations", file), imports(t, c, "invitations", file)}, []string{"2 0 0", "0 0 2"})
	o.Sees("client-ida", "letter", "open")
	o.Misses("client-ida", "memo", "plans", "zenith")

	want.Equal(t, "tasks", imports(t, c, "tasks", "Matter,Task,Status,Assignee,Client visible\nopen,Chase,In progress,manager,\nopen,Sign,,,yes\nopen,Old,Complete,,\n"), "2 0 1")
	want.Equal(t, "work", stored(o, "title, state, client_visible::text, (SELECT ref FROM actors WHERE id = assignee_id)", "work_items"), []string{"Chase|IN_PROGRESS|false|manager", "Sign|OPEN|true|"})
}

func TestEachRowOfAccessMeetsItsMutationsRules(t *testing.T) {
	o := OpenOffice(t)
	o.Person("admin")
	imports(t, o.Person("owner"), "contacts", "client,name,email\nacme,Me,admin@office.example\nacme,Ida,ida@oak.example\nzenith,Ida,ida@oak.example\n")
	o.Does("owner", WallOff("admin", "inOpen"), WallOff("staff", "other"), Bind("desk", "engagement_viewer", "open"),
		DefineRole("loader", "FIRM", "FIRM_IMPORT,ACCOUNT_READ,ENGAGEMENT_READ,CONTACT_READ,ACTOR_READ"), `assignRole(input:{holderId:$bob,role:"loader"})`)
	before := o.Count(everyRow)
	for _, test := range [][4]string{
		{"admin", "assignments", "matter,person,role\nother,ann,viewer\ninOpen,ann,viewer\n", "3 engagement NOT_FOUND"},
		{"admin", "assignments", "matter,person,role\nopen,ann,viewer\n", "2  FORBIDDEN"},
		{"admin", "assignments", "matter,person,role\nother,ann,admin\n", "2  BAD_USER_INPUT"},
		{"admin", "assignments", "matter,person,role,expires\nother,ann,viewer,\nother,ann,viewer,2099-01-01\n", "3  CONFLICT"},
		{"admin", "assignments", "matter,person,role\nother,client@office.example,viewer\n", "2 person NOT_FOUND"},
		{"admin", "teams", "team,person\nNew,ann\nDesk,ann\n", "3  FORBIDDEN"},
		{"admin", "walls", "person,matter,reason\nann,other,x\nann,inOpen,x\n", "3 engagement NOT_FOUND"},
		{"admin", "walls", "person,client,reason\nann,zenith,x\nowner,zenith,x\n", "3  CONFLICT"},
		{"admin", "invitations", "email,all engagements\nadmin@office.example,no\n", "2  FORBIDDEN"},
		{"admin", "invitations", "email,client\nida@oak.example,acme\n", "2  FORBIDDEN"},
		{"admin", "invitations", "email\nida@oak.example\n", "2 email BAD_USER_INPUT"},
		{"admin", "invitations", "email,client,all engagements\nida@oak.example,zenith,\n", "2 all engagements BAD_USER_INPUT"},
		{"admin", "tasks", "matter,task,assignee\nother,Call,staff\n", "2 assignee BAD_USER_INPUT"},
		{"bob", "assignments", "matter,person,role\nother,ann,viewer\n", "2  FORBIDDEN"},
		{"bob", "teams", "team,person\nNew,\nDesk,bob\n", "2 team FORBIDDEN, 3  FORBIDDEN"},
		{"bob", "walls", "person,client,reason\nann,zenith,x\n", "2  FORBIDDEN"},
		{"bob", "invitations", "email,client\nida@oak.example,zenith\n", "2  FORBIDDEN"},
		{"bob", "tasks", "matter,task\nother,Call\n", "2  FORBIDDEN"},
		{"bob", "accounts?existing=update", "ref,name,archived\nacme,Mine,\nzenith,,yes\n", "2  FORBIDDEN, 3 archived FORBIDDEN"},
		{"bob", "engagements?existing=update", "ref,state\nother,closed\n", "2 state FORBIDDEN"},
		{"bob", "contacts?existing=update", "client,name,phone\nzenith,Ida,1\n", "2  FORBIDDEN"},
		{"bob", "staff?existing=update", "email,name\nann@office.example,Mine\n", "2  FORBIDDEN"},
	} {
		reply := importSheet(o.Person(test[0]), test[1], test[2])
		want.Equal(t, fmt.Sprint(test[:3], reply.Get("problems").Raw, reply.Get("errors").Raw), strings.Join(problems(reply), ", "), test[3])
	}
	refuses(t, o.Person("admin"), "invitations?ignoreUnknown=true", "email,client,Matter\nida@oak.example,zenith,Other\n", "may restrict")
	want.Equal(t, "rows", o.Count(everyRow), before)
}

func TestARoleThatAnImporterGivesThemselvesIsALoan(t *testing.T) {
	o := OpenOffice(t)
	imports(t, o.Person("admin"), "assignments", "matter,person,role\nsecret,admin,owner\n")
	want.Equal(t, "high events", o.Count("SELECT count(*) FROM audit_events WHERE operation = 'import' AND severity = 'HIGH'"), 1)
	o.Does("owner", Unbind("adminRole"))
	o.Misses("admin", "secret")
}

func TestAListOfAccessWaitsForTheChangesBeforeIt(t *testing.T) {
	o := OpenOffice(t)
	imports(t, o.Person("admin"), "contacts", "client,name,email\nacme,Ida,ida@oak.example\n")
	for list, file := range map[string]string{
		"walls": "person,client,reason\nann,zenith,x\n", "teams": "team,person\nDesk,ann\n", "assignments": "matter,person,role\nopen,ann,viewer\n", "invitations": "email\nida@oak.example\n",
	} {
		release, answer, c := o.Hold(fmt.Sprintf("SELECT pg_advisory_xact_lock_shared(%d)", o.FirmID)), make(chan apptest.Reply, 1), o.Person("admin")
		go func() { answer <- importSheet(c, list, file) }()
		o.AwaitWaiters(1)
		release()
		want.Equal(t, list, (<-answer).Status, http.StatusOK)
	}
	many := "team\n"
	for i := range 2001 {
		many += fmt.Sprintln("Team", i)
	}
	refuses(t, o.Person("admin"), "teams", many, "at most 2000")
}

func TestALargeImportKeepsItsChainAndItsNews(t *testing.T) {
	o := OpenOffice(t)
	file := "ref,client,matter,status\n"
	for i := range 1300 {
		file += fmt.Sprintf("M%d,acme,Lease %[1]d,Closed\n", i)
	}
	imports(t, o.Person("admin"), "engagements", file)
	want.Equal(t, "events, and the news of changes of state", []int{
		o.Count("SELECT count(*) FROM audit_events WHERE operation = 'import'"), o.Count("SELECT count(*) FROM activities WHERE kind ILIKE '%state%'"),
		o.Count("SELECT count(*) FROM pg_class WHERE relname = 'engagements' AND reltuples >= 1000"),
	}, []int{4*1300 + 1, 2 * 1300, 1})
	_, err := audit.Verify(t.Context(), o.Owner, o.FirmID, audit.Head{})
	want.NoError(t, err)
}

func TestAnImportsStatementsDoNotGrowWithItsRows(t *testing.T) {
	o := OpenOffice(t)
	c := o.Person("admin")
	for _, test := range [][3]string{
		{"accounts", "ref,name", "A%d,Client %[1]d"}, {"contacts", "client name,name", "Client %d,Ida"}, {"engagements", "ref,client,matter,engagement owner", "M%d,A%[1]d,Lease,ann"},
		{"assignments", "matter,person,role", "M%d,bob,viewer"}, {"tasks", "matter,task,assignee", "M%d,Call,bob"}, {"staff", "email,name", "n%d@office.example,N"},
	} {
		cost := func(from, to int) int {
			file := test[1] + "\n"
			for i := from; i < to; i++ {
				file += fmt.Sprintf(test[2]+"\n", i)
			}
			c.Must("{me{actor{id}}}")
			return o.Statements(func() { imports(t, c, test[0], file) })
		}
		few, many := cost(0, 5), cost(5, 105)
		want.True(t, fmt.Sprintf("%s: %d statements for 5 rows, and %d for 100", test[0], few, many), many < few+25)
	}
}
