package lists_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

const everyRow = `SELECT (SELECT count(*) FROM accounts) + (SELECT count(*) FROM contacts) + (SELECT count(*) FROM engagements) + (SELECT count(*) FROM actors)
	+ (SELECT count(*) FROM bindings) + (SELECT count(*) FROM teams) + (SELECT count(*) FROM team_members) + (SELECT count(*) FROM walls)
	+ (SELECT count(*) FROM portal_grants) + (SELECT count(*) FROM work_items)`

func TestASecondRunDoublesNothing(t *testing.T) {
	o := OpenOffice(t)
	for _, test := range [][2]string{
		{"accounts", "Name,Tax ID\nOak Inn,98-7\nJohn Doe,\nJohn Doe,1\n"},
		{"contacts", "Client,Name,Email\nOak Inn,Ida,ida@oak.example\nOak Inn,Ida,\nacme,Ida,\n"},
		{"engagements", "Client,Parent,Matter,Status\nOak Inn,2031,VAT,Open\nOak Inn,,2031,\nOak Inn,,VAT,\n"},
		{"staff", "Email,Name,Roles,Expires\nnia@office.example,Nia,admin,2099-01-01\nned@office.example,Ned,,\nNoa@office.example,Noa,staff; billing,\n"},
		{"teams", "Team,Person,Seat\nTax,nia@office.example,lead\ntax,Ned,\nDesk,ann,viewer\n"},
		{"assignments", "Client,Matter,Person,Team,Role\nOak Inn,2031,Ned,,Owner\n,open,,Tax,viewer\n,open,noa@office.example,,engagement_contributor\n"},
		{"walls", "Person,Client,Matter,Reason\nbob,Oak Inn,,Cousin\nbob,,other,Acted\nNed,zenith,Other,Acted\n"},
		{"tasks", "Client,Matter,Task,Assigned to,Due\nOak Inn,2031,File,Ned,2031-01-31\nOak Inn,2031,File,,2031-02-28\nacme,,Call,,\n"},
	} {
		before := o.Count(everyRow)
		want.Equal(t, "a dry run of "+test[0], []any{imports(t, o.Person("owner"), test[0]+"?dryRun=true", test[1]), o.Count(everyRow)}, []any{"3 0 0", before})
		want.Equal(t, test[0], imports(t, o.Person("owner"), test[0], test[1]), "3 0 0")
		after := o.Count(everyRow)
		want.True(t, test[0]+" are stored", after >= before+3)
		for _, options := range []string{"", "?existing=update", "?existing=skip", "?existing=add"} {
			want.Equal(t, test[0]+options+" again", []any{imports(t, o.Person("owner"), test[0]+options, test[1]), o.Count(everyRow)}, []any{"0 0 3", after})
		}
	}
	want.Equal(t, "the importer's own row", imports(t, o.Person("owner"), "staff", "Email,Name\nowner@office.example,owner\npia@office.example,Pia\n"), "1 0 1")
}

func TestARowThatDiffersFromItsRecordIsAskedAbout(t *testing.T) {
	o := OpenOffice(t)
	c := o.Person("admin")
	imports(t, c, "contacts", "Client,Name,Phone\nacme,Ida,1\n")
	const file = "Client,Name,Phone\nacme,Ida,2\n"
	refuses(t, c, "contacts", file, "differs in: phone")
	for _, step := range [][3]string{{"skip", "0 0 1", "1"}, {"update", "0 1 0", "2"}} {
		want.Equal(t, step[0], []any{imports(t, c, "contacts?existing="+step[0], file), stored(o, "phone", "contacts")}, []any{step[1], []string{step[2]}})
	}
	imports(t, c, "contacts?existing=add", "Client,Name,Phone\nacme,Ida,3\n")
	want.Equal(t, "both", stored(o, "phone", "contacts"), []string{"2", "3"})
	refuses(t, c, "contacts?existing=update", "Client,Name,Phone\nacme,Ida,4\n", "several are there already")
	refuses(t, c, "accounts", "ref,name\nacme,Acme\n", "existing=update")
	refuses(t, c, "staff", "email,name,roles\nann@office.example,ann,manager\n", "differs in: roles")
}

func TestAnUpdateByRefMakesTheMutationsChanges(t *testing.T) {
	o := OpenOffice(t)
	c := o.Person("admin")
	imports(t, c, "tasks", "ref,matter,task\nT1,open,Draft\n")
	for _, test := range []struct{ list, file, outcome, columns, from, stored string }{
		{"accounts", "ref,name,tax id,private,archived\nacme,Acme Ltd,,,\nzenith,,7,yes,yes\nnew,New,,,\n", "1 2 0",
			"name, tax_id, visibility, (archived_at IS NOT NULL)::text", "accounts", "Acme Ltd||FIRM|false New||FIRM|false Zenith|7|PRIVATE|true"},
		{"engagements", "ref,state,visibility,client visible\nopen,on hold,private,\ninOpen,,private,no\nsecret,,private,\n", "0 2 1",
			"state, visibility, client_visible::text", "engagements WHERE ref ILIKE '%open'", "ACTIVE|PRIVATE|false PAUSED|PRIVATE|true"},
		{"staff", "email,name,job title,roles,clearance\nann@office.example,Ann,Clerk,staff,standard\n", "0 1 0",
			"name, job_title, clearance::text, role", "actors a JOIN bindings b ON b.actor_id = a.id WHERE a.ref = 'ann'", "Ann|Clerk|1|member Ann|Clerk|1|staff"},
		{"tasks", "ref,task,status,assignee\nT1,Redraft,in progress,owner\n", "0 1 0", "title, state, a.ref", "work_items JOIN actors a ON a.id = assignee_id", "Redraft|IN_PROGRESS|owner"},
	} {
		before := stored(o, test.columns, test.from)
		want.Equal(t, "a dry run of "+test.list, []any{imports(t, c, test.list+"?existing=update&dryRun=true", test.file), stored(o, test.columns, test.from)}, []any{test.outcome, before})
		want.Equal(t, test.list, imports(t, c, test.list+"?existing=update", test.file), test.outcome)
		want.Equal(t, test.list, strings.Join(stored(o, test.columns, test.from), " "), test.stored)
	}
	want.Equal(t, "events of new visibilities", o.Count(`SELECT count(*) FROM audit_events WHERE operation = 'import' AND changes LIKE '%"to":"PRIVATE"%'`), 3)
	o.Misses("staff", "open")
	for _, test := range [][3]string{
		{"engagements", "ref,account\nother,acme\n", "never changes"},
		{"engagements", "ref,parent\ninOpen,secret\n", "never changes"},
		{"engagements", "ref,name,state\nopen,Renamed,\nsecret,,draft\n", "cannot go from ACTIVE to DRAFT"},
		{"engagements", "ref,visibility\nsecret,firm\ninSecret,private\n", "in turn"},
		{"engagements", "ref,state\nunknown,open\n", "no engagement that you can see has the ref"},
		{"staff", "email,name,roles\nann@office.example,Ann,owner\n", "more than the grant"},
		{"staff", "email,name,clearance\nann@office.example,Ann,restricted\n", "clearance above your own"},
	} {
		refuses(t, c, test[0]+"?existing=update", test[1], test[2])
	}
	want.Equal(t, "all or nothing", stored(o, "name", "engagements WHERE ref = 'open'"), []string{"Open"})
}

func TestARefInTheTrashIsSaidToBeThere(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("gone", "owner", `createAccount(input:{ref:"gone",name:"Gone"})`)
	o.Does("owner", "deleteAccount(id:$gone)")
	refuses(t, o.Person("admin"), "accounts?existing=update", "ref,name\ngone,Back\n", "in your trash")
	o.Does("owner", "restoreAccount(id:$gone)", WallOff("admin", "gone"), "deleteAccount(id:$gone)")
	want.Equal(t, "behind a wall", importSheet(o.Person("admin"), "accounts", "ref,name\ngone,Back\n").Get("problems.#.message").Raw, `["that already exists"]`)
}

// Two firms differ only in what is kept from the importer: one has records there with the files' names and values.
func TestNoAnswerTellsOfWhatIsHidden(t *testing.T) {
	t.Parallel()
	var answers [2][]string
	for i := range answers {
		o := OfficeAt(t, apptest.New(t))
		owner, name := o.Person("owner"), []string{"Quarry", "Else"}[i]
		imports(t, owner, "accounts", "ref,name\nH,"+name+"\n")
		imports(t, owner, "accounts?existing=update", "ref,tax id\nacme,"+name+"\n")
		imports(t, owner, "contacts", fmt.Sprintf("client,contact ref,name,email\nH,K,%s,%[1]s@h.example\n", name))
		imports(t, owner, "engagements", fmt.Sprintf("ref,client,matter\nM,acme,%s\n", name))
		imports(t, owner, "tasks", fmt.Sprintf("ref,matter,task\nT,M,%s\n", name))
		imports(t, owner, "walls", "person,client,matter,reason\nadmin,H,,x\nadmin,,M,x\n"+[]string{"ann,H,,x\n", ""}[i])
		o.Does("owner", "setClearance(id:$admin,clearance:STANDARD)")
		for _, test := range [][2]string{
			{"accounts", "name\nQuarry\n"}, {"accounts", "ref,name\nH,Quarry\n"}, {"accounts", "ref,name\n0H,Quarry\n"}, {"accounts", "ref,name,tax id\nacme,Acme,Quarry\n"}, {"accounts", "name,tax id\nAcme,Quarry\n"},
			{"contacts", "client,name\nQuarry,Quarry\n"}, {"contacts", "client,contact ref,name\nacme,K,Quarry\n"},
			{"engagements", "client,matter\nacme,Quarry\n"}, {"engagements", "ref,client,matter\nM,acme,Quarry\n"}, {"engagements", "client,parent,matter\nacme,Quarry,Under\n"},
			{"tasks", "matter,task\nQuarry,Quarry\n"}, {"tasks", "ref,client,task\nT,acme,Quarry\n"}, {"invitations", "email\nquarry@h.example\n"},
			{"assignments", "matter,person,role\nQuarry,ann,viewer\nM,owner,owner\n"}, {"walls", "person,client,reason\nann,H,x\nann,Quarry,x\n"},
		} {
			for _, existing := range []string{"", "skip", "update"} {
				answers[i] = append(answers[i], string(importSheet(o.Person("admin"), test[0]+"?dryRun=true&existing="+existing, test[1]).Body))
			}
		}
		audited := o.Count("SELECT count(*) FROM audit_events WHERE operation = 'import' AND refusal <> ''")
		reply := importSheet(o.Person("admin"), "accounts?existing=update", "ref,name\nH,Mine\n")
		want.Equal(t, "a hidden ref", []any{reply.Get("problems.#.message").Raw, stored(o, "name", "accounts WHERE ref = 'H'")}, []any{`["that already exists"]`, []string{name}})
		want.Equal(t, "its event", o.Count("SELECT count(*) FROM audit_events WHERE operation = 'import' AND refusal <> ''"), audited+1)
		want.Equal(t, "setting what may not be read", problems(importSheet(o.Person("admin"), "accounts?existing=update", "ref,tax id\nacme,Quarry\n")), []string{"2  FORBIDDEN"})
	}
	want.Equal(t, "the answers", answers[0], answers[1])
}

func TestAHiddenParentIsAsNone(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("admin", "engagement_viewer", "inSecret"), "updateFirm(input:{adminReach:false})")
	o.Misses("admin", "secret")
	want.Equal(t, "beneath a hidden parent, and beneath none", imports(t, o.Person("admin"), "engagements", "client,matter\nacme,In secret\nacme,Open\n"), "0 0 2")
}

func emptyFirm(t *testing.T) (*apptest.Server, *apptest.Client) {
	s := apptest.New(t)
	s.Load(`{"type":"firm","ref":"new","name":"New"}`, `{"type":"actor","ref":"o","kind":"STAFF","email":"owner@office.example","name":"owner","clearance":"RESTRICTED"}`,
		`{"type":"binding","ref":"o","actor":"o","role":"owner"}`)
	return s, s.As("owner@office.example")
}

func TestAnExportImportsAsTheSameRecords(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("odd", "owner", `createAccount(input:{ref:"00123",name:"=Odd; +Co",taxId:"012345678",internalNotes:"Steps:\n-sign\n+33 1\n@Ida\n'=kept\n\"said\"",visibility:PRIVATE})`)
	o.Makes("twin", "owner", `createAccount(input:{name:"acme"})`)
	o.Makes("year", "owner", `createEngagement(input:{accountId:$odd,ref:"2024.10",name:"Year",dueAt:"2031-02-03T04:05:06.789Z",clientVisible:false})`)
	o.Does("owner", `createEngagement(input:{accountId:$odd,parentId:$year,name:"Year",visibility:PRIVATE})`, "archiveEngagement(id:$year)", "archiveAccount(id:$odd)",
		`createContact(input:{accountId:$odd,ref:"k1",name:"Ida",email:"ida@odd.example",phone:"+33 1 ::: 2"})`, `createContact(input:{accountId:$twin,name:"Total"})`,
		`assignRole(input:{holderId:$ann,role:"admin",expiresAt:"2099-01-01T00:00:00Z"})`, `assignRole(input:{holderId:$ann,role:"billing"})`)
	for _, format := range []string{"csv", "xlsx"} {
		s, c := emptyFirm(t)
		for _, list := range []string{"staff", "accounts", "contacts", "engagements"} {
			file := o.Person("owner").Do(http.MethodGet, "/exports/"+list+"."+format, nil)
			want.Contains(t, file.Header.Get("Content-Disposition"), list+"."+format)
			imports(t, c, list, string(file.Body))
			// An invitation gives member, which a firm file need not.
			lines := func(c *apptest.Client) []string {
				return Sorted(strings.Split(strings.NewReplacer("member, ", "", ", member", "", `"`, "").Replace(Exported(t, c, list)), "\n"))
			}
			want.Equal(t, list+" by way of "+format, lines(c), lines(o.Person("owner")))
			want.Contains(t, imports(t, o.Person("owner"), list+"?existing=update", string(file.Body)), "0 0 ")
		}
		want.Equal(t, "what must last", []int{
			s.Count("SELECT count(*) FROM accounts WHERE archived_at IS NOT NULL AND internal_notes = $1", "Steps:\n-sign\n+33 1\n@Ida\n'=kept\n\"said\""),
			s.Count("SELECT count(*) FROM engagements WHERE archived_at IS NOT NULL AND ref = '2024.10'"),
			s.Count("SELECT count(*) FROM bindings WHERE role = 'admin' AND expires_at = '2099-01-01Z'"), s.Count("SELECT count(*) FROM bindings WHERE expires_at IS NOT NULL"),
		}, []int{1, 1, 1, 1})
	}
}

func TestWhatAnExporterCouldNotReadIsNotTakenAsOpen(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", DefineRole("lister", "FIRM", "FIRM_EXPORT,FIRM_REACH_ALL,ACCOUNT_READ,ENGAGEMENT_READ,ACTOR_READ"), `assignRole(input:{holderId:$ann,role:"lister"})`)
	_, c := emptyFirm(t)
	imports(t, c, "accounts", Exported(t, o.Person("owner"), "accounts"))
	refuses(t, c, "engagements", Exported(t, o.Person("ann"), "engagements"), "visibility is empty")
	refuses(t, c, "staff", Exported(t, o.Person("ann"), "staff"), "clearance is empty")
}
