package lists_test

import (
	"net/http"
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/testkit/workbook"
)

var definitions = []string{
	`defineField(input:{on:ACCOUNT,key:"risk",label:"Risk rating",kind:CHOICE,choices:["Low","High"],classification:STANDARD})`,
	`defineField(input:{on:ACCOUNT,key:"bank",label:"Bank account",kind:TEXT,classification:RESTRICTED})`,
	`defineField(input:{on:ENGAGEMENT,key:"fee",label:"Fee",kind:NUMBER,classification:STANDARD})`,
	`defineField(input:{on:CONTACT,key:"born",label:"Birthday",kind:DATE,classification:STANDARD})`,
}

func storedValues(o *Office) []string {
	return stored(o, "key, content", "field_values v JOIN field_definitions d ON d.id = v.field_id")
}

func TestColumnsGoIntoDefinedFieldsAndComeBackOut(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", append(definitions, "updateFirm(input:{reach:ASSIGNED})")...)
	c := o.Person("owner")
	for range 2 {
		imports(t, c, "accounts?column.IBAN=field:bank", "Client,Risk rating,IBAN,Private\nOak Inn,high,XX00 1,yes\nYew Estate,,,\n")
		imports(t, c, "engagements", workbook.Of("Client|Matter|Fee|Private", "Oak Inn|Lease|"+workbook.Number("1250.5", workbook.Thousands)+"|yes"))
		imports(t, c, "contacts", "Client,Name,born\nOak Inn,Ida,31/01/1980\n")
	}
	want.Equal(t, "values", storedValues(o), []string{"bank|XX00 1", "born|1980-01-31", "fee|1250.5", "risk|High"})
	want.Equal(t, "an update", imports(t, c, "accounts?existing=update", "Client,Risk rating\nOak Inn,Low\nYew Estate,High\n"), "0 2 0")
	want.Equal(t, "a contact's", imports(t, c, "contacts?existing=update", "Client,Name,born\nOak Inn,Ida,1981-02-01\n"), "0 1 0")
	values := []string{"bank|XX00 1", "born|1981-02-01", "fee|1250.5", "risk|High", "risk|Low"}
	want.Equal(t, "values", storedValues(o), values)
	refuses(t, c, "accounts", "Client,Risk rating\nElm,Middling\n", "none of the field's choices")
	refuses(t, c, "engagements", "Client;Matter;Fee\nacme;Sale;1.250\n", "reformatted")
	refuses(t, c, "contacts", "Client,Name,born\nacme,Jon,01/02/1980\n", "day first or month first")

	for _, format := range []string{"csv", "xlsx"} {
		s, elsewhere := emptyFirm(t)
		for _, definition := range definitions {
			elsewhere.Create("%s", definition)
		}
		for _, list := range []string{"accounts", "contacts", "engagements"} {
			imports(t, elsewhere, list, string(c.Do(http.MethodGet, "/exports/"+list+"."+format, nil).Body))
		}
		want.Equal(t, "by way of "+format, storedValues(&Office{Server: s, T: t}), values)
	}
	o.Does("owner", `defineField(input:{on:ACCOUNT,key:"memo",label:"Comments",kind:TEXT,classification:RESTRICTED})`)
	refuses(t, c, "accounts", "Client,Comments\nElm,Secret\n", `could be "notes" or "field:memo"`)
}

func TestDefinedFieldsGoOnRecordsThatOnlyTheirCreatorReaches(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", append(definitions, "updateFirm(input:{adminReach:false,reach:ASSIGNED})")...)
	imports(t, o.Person("admin"), "accounts", "ref,Client,Risk rating,Private,Archived\nO,Oak Inn,High,yes,\nY,Yew,,yes,yes\n")
	imports(t, o.Person("admin"), "engagements", "Client,Matter,Fee,Private,Engagement owner\nO,Lease,1,yes,\nO,Sale,2,yes,ann\n")
	want.Equal(t, "values", storedValues(o), []string{"fee|1", "fee|2", "risk|High"})
}

func TestAFieldAboveOnesClearanceIsNoColumn(t *testing.T) {
	o := OpenOffice(t)
	const file = "ref,Bank account\nacme,XX00 1\n"
	asked := func() (answers []string) {
		for _, options := range []string{"", "&column.Bank+account=field:bank", "&ignoreUnknown=true"} {
			answers = append(answers, string(importSheet(o.Person("admin"), "accounts?existing=update"+options, file).Body))
		}
		return append(answers, Exported(t, o.Person("admin"), "accounts"))
	}
	before := asked()
	o.Does("owner", definitions[1])
	imports(t, o.Person("owner"), "accounts?existing=update", file)
	want.Contains(t, Exported(t, o.Person("owner"), "accounts"), "archived,field:bank\n")
	want.Contains(t, Exported(t, o.Person("owner"), "accounts"), ",XX00 1\n")
	want.Equal(t, "what someone with less clearance is told", asked(), before)
}

func TestAGuardedColumnObeysARaisedClearance(t *testing.T) {
	o := OpenOffice(t)
	imports(t, o.Person("owner"), "accounts?existing=update", "ref,tax id,notes\nacme,TAX-1,Slow payer\n")
	want.Contains(t, Exported(t, o.Person("admin"), "accounts"), "TAX-1,Slow payer")
	o.Does("owner", "classifyField(action:ACCOUNT_READ_SENSITIVE,classification:RESTRICTED)", "classifyField(action:ACCOUNT_READ_INTERNAL,classification:RESTRICTED)")
	want.Contains(t, Exported(t, o.Person("owner"), "accounts"), "TAX-1,Slow payer")
	want.Contains(t, Exported(t, o.Person("admin"), "accounts"), "acme,Acme,,,,no")
	guess := func(tax string) string {
		return strings.ReplaceAll(string(importSheet(o.Person("admin"), "accounts?existing=skip", "ref,tax id,name\nacme,"+tax+",Acme\n").Body), tax, "")
	}
	want.Equal(t, "a right guess and a wrong one", guess("TAX-1"), guess("TAX-2"))
	want.Equal(t, "an update", problems(importSheet(o.Person("admin"), "accounts?existing=update", "ref,notes\nacme,Mine\n")), []string{"2  FORBIDDEN"})
}

func TestPartiesAreImportedForTheConflictCheck(t *testing.T) {
	o := OpenOffice(t)
	c := o.Person("admin")
	const file = "Matter,Party id,First name,Last name,Company,Relationship\nopen,P1,,,Rival Mills,Opposing party\nsecret,,Rex,Moor,,related\n"
	want.Equal(t, "twice", []string{imports(t, c, "parties", file), imports(t, c, "parties?existing=skip", file)}, []string{"2 0 0", "0 0 2"})
	want.Equal(t, "an update", imports(t, c, "parties?existing=update", "party ref,notes\nP1,Landlord\n"), "0 1 0")
	want.Equal(t, "parties", stored(o, "p.name, side, notes, e.ref", "parties p JOIN engagements e ON e.id = engagement_id"), []string{"Rex Moor|RELATED||secret", "Rival Mills|ADVERSE|Landlord|open"})
	want.Equal(t, "matches", o.Asks("owner", `{conflictCheck(names:["Rival Mills"]){asked}}`).Get("#").Int(), 1)
	o.Does("owner", WallOff("admin", "secret"), DefineRole("loader", "FIRM", "FIRM_IMPORT,ACCOUNT_READ,ENGAGEMENT_READ"), `assignRole(input:{holderId:$bob,role:"loader"})`)
	want.Equal(t, "problems", problems(importSheet(c, "parties", "matter,party ref,name,company,side\nsecret,,Rex Moor,,related\nopen,,Una,,\nopen,,Una,,witness\nopen,,Una,Big Co,adverse\n")),
		[]string{"2 engagement NOT_FOUND", "3 side BAD_USER_INPUT", "4 side BAD_USER_INPUT", "5 company BAD_USER_INPUT"})
	want.Equal(t, "without the action", problems(importSheet(o.Person("bob"), "parties", "matter,name,side\nopen,Rival Mills,adverse\n")), []string{"2  FORBIDDEN"})
}

func TestScreensFollowWhatIsImported(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", `raiseScreen(input:{sourceId:$open,targetId:$zenith,reason:"Opposed"})`, `raiseScreen(input:{sourceId:$desk,targetId:$zenith,reason:"Opposed"})`)
	c := o.Person("owner")
	o.Sees("staff", "other")
	imports(t, c, "assignments", "matter,person,role\nopen,staff,viewer\n")
	imports(t, c, "teams", "team,person\nDesk,manager\n")
	imports(t, c, "engagements", "client,parent,matter,engagement owner\nacme,open,Appeal,partner\n")
	for _, who := range []string{"staff", "manager", "partner"} {
		o.Misses(who, "other")
	}
	o.Sees("owner", "other")
	imports(t, c, "walls", "person,client,reason,notice\nann,acme,Cousin,Do not discuss it\n")
	want.Equal(t, "notices", stored(o, "text", "wall_notices"), []string{"Do not discuss it"})
}

func TestAnImportMakesNoOwnerWhereThatNeedsASecondPerson(t *testing.T) {
	o := OpenOffice(t)
	const header = "email,name,roles,expires\n"
	imports(t, o.Person("owner"), "staff", header+"second@office.example,Second,owner,\n")
	o.Person("second")
	o.Does("owner", "updateFirm(input:{secondPersonForOwners:true})")
	for _, line := range []string{"new@office.example,New,owner,", "new@office.example,New,owner,2099-01-01", "ann@office.example,ann,owner,"} {
		refuses(t, o.Person("owner"), "staff?existing=update", header+line+"\n", "needs a second person")
	}
}
