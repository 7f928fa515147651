package lists_test

import (
	"net/http"
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/testkit/workbook"
)

// previewed gives some cells of the rows that a dry run would store.
func previewed(t *testing.T, o *Office, list, file string, columns ...string) (rows []string) {
	t.Helper()
	reply := importSheet(o.Person("owner"), list+map[bool]string{true: "&", false: "?"}[strings.Contains(list, "?")]+"dryRun=true", file)
	if reply.Status != http.StatusOK {
		t.Errorf("%s of %.60q answered %d: %s%s", list, file, reply.Status, reply.Get("errors").Raw, reply.Get("problems").Raw)
	}
	for _, row := range reply.Get(`reading.first.#(outcome=="created")#.cells`).Array() {
		var cells []string
		for _, column := range columns {
			cells = append(cells, row.Get(column).String())
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

func form(file string, fields ...string) string {
	body := ""
	for i := 0; i < len(fields); i += 2 {
		body += "--edge\r\nContent-Disposition: form-data; name=\"" + fields[i] + "\"\r\n\r\n" + fields[i+1] + "\r\n"
	}
	return body + "--edge\r\nContent-Disposition: form-data; name=\"upload\"; filename=\"list\"\r\n\r\n" + file + "\r\n--edge--\r\n"
}

func TestOrdinaryFilesAreReadAsTheirAuthorsMeant(t *testing.T) {
	o := OpenOffice(t)
	imports(t, o.Person("owner"), "accounts", "ref,name\nPIP,Pippin Farm\n,Pip\nH1,Heron’s Yard\n")
	merged := workbook.With(workbook.Sheet{Name: "A", Rows: workbook.Rows("Client|Matter|Visibility", "acme|Estate|Private", "acme|Trust"), Merges: []string{"C2:C3"}})
	sheets := workbook.With(workbook.Sheet{Name: "Staff", Rows: workbook.Rows("Name", "Pia Moss")}, workbook.Sheet{Name: "Customers", Rows: workbook.Rows("Customer", "Oak Inn")})
	for _, test := range []struct {
		list, file, columns string
		rows                []string
	}{
		{"accounts?ignoreUnknown=true", "Full Name,Company,Email\nIda Oak,Oak Inn,i@oak.example\nSol Reed,,s@reed.example\nJon Oak,Oak Inn,\n", "name", []string{"Oak Inn", "Sol Reed"}},
		{"accounts?ignoreUnknown=true", "Customer,Kind\nSol Reed,Person\nOak Inn,Company\nYew Estate,Trust\n", "name", []string{"Sol Reed", "Oak Inn", "Yew Estate"}},
		{"accounts", "Client,Notes\nOak Inn,Slow\nGrand total,\n\n\"Tuesday, Mar 5, 2030 04:40 PM\",\n", "name", []string{"Oak Inn"}},
		{"accounts", "Client,Private\nOak Inn,Yes\nYew Estate,\n", "name,visibility", []string{"Oak Inn|PRIVATE", "Yew Estate|FIRM"}},
		{"accounts?value.visibility.=private", "Name\n\"Oak Inn\nc/o Ida\"\n", "name,visibility", []string{"Oak Inn c/o Ida|PRIVATE"}},
		{"accounts", sheets, "name", []string{"Oak Inn"}},
		{"accounts", form("Name\r\nOak Inn\r\n"), "name", []string{"Oak Inn"}},
		{"accounts", form(workbook.Of("Patron", "Oak Inn"), "column.Patron", "name"), "name", []string{"Oak Inn"}},
		{"engagements", merged, "name,visibility", []string{"Estate|PRIVATE", "Trust|PRIVATE"}},
		{"engagements", "Matter #,Client,Description\n77,acme,Lease\n", "ref,name", []string{"77|Lease"}},
		{"engagements", "Client,Matter,Status\nacme,Lease,Open\nacme,Will,closed\nacme,Sale,On Hold\n", "state", []string{"ACTIVE", "COMPLETED", "PAUSED"}},
		{"engagements?value.status.In+review=paused", "Client,Matter,Status\nacme,Lease,in review\n", "state", []string{"PAUSED"}},
		{"engagements", "Client No,Client Name,Matter Name\nH1,Heron's Yard,Lease\n", "account", []string{"Heron’s Yard (H1)"}},
		{"engagements", "Client,Parent,Matter\nacme,,2031\nacme,2031,VAT\nzenith,,VAT\nzenith,VAT,2031\nzenith,Other,Other\n", "name,parent",
			[]string{"2031|", "VAT|2031", "VAT|", "2031|VAT", "Other|Other (other)"}},
		{"engagements", "Client,Matter,Due\nacme,A,\"Sept 14, 2031\"\nacme,B,9/14/2031 5:00PM\n", "due", []string{"2031-09-14T00:00:00Z", "2031-09-14T17:00:00Z"}},
		{"contacts", "Client name,Contact\nPip,Pam\nPippin\u00A0Farm,Per\n", "account", []string{"Pip", "Pippin Farm (PIP)"}},
		{"contacts", "Client,Contact\nPIP,Per\n", "account", []string{"Pippin Farm (PIP)"}},
		{"contacts", "Given name,Surname,Company,Mobile,Business Phone\nIda,Oak,Acme,555-0102,555-0101\nJon,Oak,Acme,555-0103,\n", "name,phone", []string{"Ida Oak|555-0101", "Jon Oak|555-0103"}},
		{"contacts", workbook.Of("Client|Name|Phone", "acme|Ida|"+workbook.Number("3125550142", workbook.Phone)), "phone", []string{"3125550142"}},
	} {
		want.Equal(t, test.list+" "+test.file[:10], previewed(t, o, test.list, test.file, strings.Split(test.columns, ",")...), test.rows)
	}
}

func TestWhatCannotRestrictIsLeftOutAndAnUpdateNeedsOnlyItsKey(t *testing.T) {
	o := OpenOffice(t)
	for _, test := range [][3]string{
		{"staff?ignoreUnknown=safe", "Email,Name,Born,Floor\nt@office.example,Temp,1990-01-31,1\nu@office.example,Una,1991-01-31,2\n", "2 0 0"},
		{"staff?existing=update", "Email,Role\nt@office.example,staff\n", "0 1 0"},
		{"engagements?ignoreUnknown=true", "Client,Matter,Pro bono\nacme,Estate,Yes\n", "1 0 0"},
		{"engagements?existing=update", "ref,engagement owner\nsecret,insider\n", "0 0 1"},
		{"engagements?existing=update&value.private.=yes", "ref\nother\n", "0 1 0"},
	} {
		want.Equal(t, test[0], imports(t, o.Person("owner"), test[0], test[1]), test[2])
	}
}

func TestWhenUnsureAnImportAsks(t *testing.T) {
	o := OpenOffice(t)
	imports(t, o.Person("owner"), "accounts", "ref,name\nPIP,Pippin Farm\n,Pip\n00123,Yew Estate\n")
	before := o.Count("SELECT (SELECT count(*) FROM accounts) + (SELECT count(*) FROM contacts) + (SELECT count(*) FROM engagements) + (SELECT count(*) FROM actors)")
	for _, test := range [][3]string{
		{"contacts", "Client,Contact\nPip,Pam\n", "it could be Pippin Farm (PIP) or Pip"},
		{"contacts", "Client no,Client name,Contact\nacme,Zenith,Pam\n", `"acme" is Acme (acme), but the row also calls it "Zenith"`},
		{"contacts", "Client,Name,Phone\nacme,Ida,3.31234E+11\n", "digits are lost"},
		{"contacts", "Client,Name,Email\nacme,Ida,\"ida@oak,example\"\n", "not an email address"},
		{"accounts", "Name,Company\nIda Oak,Oak Inn\n", "both mean"},
		{"accounts", "Name,Tax ID,Notes\nOak, Ltd.,98-7654321,\n", "4 cells and the header 3"},
		{"accounts", "ref,name\n123,Yew Estate\n", `has the ref "00123"`},
		{"accounts", "Name,Visibility,Private\nOak Inn,FIRM,yes\n", "the visibility says FIRM"},
		{"accounts", "Name,Visibility\nOak Inn,public?\n", "is not one of"},
		{"accounts", workbook.Of("Name|Tax ID", "Oak Inn|"+workbook.Error("#N/A"), workbook.Error("#REF!")), "A3 holds the spreadsheet error #REF!"},
		{"accounts", workbook.Of("Name", "Oak Inn", `<c t="inlineStr"><is><t>Elm & Ash</t></is></c>`), "damaged"},
		{"accounts", workbook.Zip(map[string]string{"content.xml": "<a/>"}), "save it as .xlsx or CSV"},
		{"accounts?encoding=utf-8", "Name\nCaf\xe9\n", "not UTF-8"},
		{"accounts", strings.TrimSuffix(form("Name\r\nOak Inn\r\n"), "--edge--\r\n"), "cut short"},
		{"accounts", form("Name\r\nOak Inn\r\n", "dry", "on"), "is not understood"},
		{"accounts?dryRun=true;", "Name\nOak Inn\n", "cannot be read"},
		{"accounts?dryRun=false", form("Name\r\nOak Inn\r\n", "dryRun", "on"), "given twice"},
		{"engagements?ignoreUnknown=true", "Client,Matter,Permissions\nacme,Estate,Partners\n", "column.Permissions="},
		{"engagements", workbook.Of("Client|Matter|Visibility", "acme|Estate|<c><f>Z2</f></c>"), "never been calculated"},
		{"engagements", workbook.Of("Client|Matter|Due", "acme|Lease|"+workbook.Number("45", workbook.Days)), "is not a date"},
		{"engagements", "Client,Matter,Status\nacme,Lease,In review\n", "value.state.In+review="},
		{"engagements?ignoreUnknown=true", "Client,Matter,Sub-matter of\nacme,Deed,secret\n", "may restrict"},
		{"tasks?ignoreUnknown=true", "Client,File,Task\nacme,secret,Call\n", "may restrict"},
		{"engagements", "ref,account,parent,name\n1,acme,1,Itself\n", "circle"},
		{"staff?ignoreUnknown=true", "Email,Name,Role,End date\nt@office.example,Temp,admin,2099-01-01\n", "may restrict"},
		{"staff?ignoreUnknown=true", "Email,Name,Role,Valid to\nt@office.example,Temp,admin,2099-01-01\n", "may restrict"},
		{"staff?ignoreUnknown=safe", "Email,Name,Role,Bis\nt@office.example,Temp,admin,31/01/2099\n", "may restrict"},
		{"staff?ignoreUnknown=safe", workbook.Of("Email|Name|Bis", "t@office.example|Temp|"+workbook.Number("72000", workbook.Date)), "may restrict"},
		{"staff?existing=update", "Email,Role\nt@office.example,staff\n", "name"},
		{"engagements?ignoreUnknown=true", "Client,Matter,Partners only\nacme,Estate,Yes\n", "may restrict"},
		{"engagements?ignoreUnknown=safe", "Client,Matter,Vertraulich\nacme,Estate,\nacme,Will,x\n", "row 3 says"},
		{"engagements?ignoreUnknown=safe", "Client,Matter,Shared\nacme,Estate,No\n", "may restrict"},
		{"engagements?ignoreUnknown=true", workbook.Of("||Restricted", "Client|Matter|Y/N", "acme|Estate|Y"), "may restrict"},
		{"engagements?existing=update&value.private.=no", "ref,notes\nsecret,Hello\n", "may open it"},
		{"engagements?existing=update", "ref,engagement owner\nsecret,ann\n", "handOver=true"},
		{"walls?ignoreUnknown=true", "Person,Matter,Reason,Person 2\nann,secret,Conflict,bob\n", "may restrict"},
		{"invitations", "email,scopes\nida@oak.example,\n", "scopes is empty"},
		{"accounts", "Name,Confidential\nOak Inn,x\n", "value.private.x=yes"},
		{"staff", "Email,Name,Role,Expires\nt@office.example,Temp,admin,soon\n", "not a date"},
		{"staff", "Email,Name,Role,Expires\nt@office.example,Temp,admin,2001-01-01\n", "in the past"},
		{"staff", "Email,Name,Role,Expires\nt@office.example,Temp,admin,partner until 2099-01-01\n", "not among the row's roles"},
	} {
		refuses(t, o.Person("owner"), test[0], test[1], test[2])
	}
	want.Equal(t, "a form's dry run", imports(t, o.Person("owner"), "accounts", form("Name\r\nOak Inn\r\n", "dryRun", "on")), "1 0 0")
	want.Equal(t, "rows", o.Count("SELECT (SELECT count(*) FROM accounts) + (SELECT count(*) FROM contacts) + (SELECT count(*) FROM engagements) + (SELECT count(*) FROM actors)"), before)
}

func TestEveryAnswerShowsItsReading(t *testing.T) {
	o := OpenOffice(t)
	file := workbook.With(
		workbook.Sheet{Name: "Matters", Rows: workbook.Rows("Open files", "", "Client|Matter|Status|Partner|Area", "acme|Lease|Open|ann@office.example|Land", "acme|Will|||Wills", "Total")},
		workbook.Sheet{Name: "Rota", Rows: workbook.Rows("Monday", "Ann")})
	refusal := importSheet(o.Person("admin"), "engagements", file)
	want.Equal(t, "a refusal's columns", []any{refusal.Status, refusal.Get("reading.columns.#.column").Raw}, []any{http.StatusBadRequest, `["account","name","state"]`})
	reply := importSheet(o.Person("admin"), "engagements?column.Partner=engagement+owner&column.Area=", file)
	for path, expected := range map[string]string{
		"[rows,created,reading.sheet,reading.headerRow]": `[2,2,"Matters",3]`,
		"reading.columns.#.[at,column,passedOver]":       `[["A","account"],["B","name"],["C","state"],["D","engagement owner"],["E","the options leave it out"]]`,
		"reading.passedOver.#.[sheet,row,why]":           `[["Rota","an import reads one sheet"],[1,"it is above the header"],[6,"it is a total"]]`,
		"reading.access.#.[holds,where]":                 `[["engagement_owner",["Lease"]],["engagement_owner",["Will"]]]`,
		"reading.notes.0.note":                           `"the state \"Open\" is read as ACTIVE"`,
		"reading.first.1":                                `{"row":5,"outcome":"created","cells":{"account":"Acme (acme)","client visible":"yes","name":"Will","state":"DRAFT","visibility":"FIRM"}}`,
	} {
		want.Equal(t, path, reply.Get(path).Raw, expected)
	}
	want.Equal(t, "who", reply.Get("reading.access.0.who").String()+", "+reply.Get("reading.access.1.who").String(), "ann <ann@office.example>, admin (you)")
	want.True(t, "someone who may not import is shown none", !importSheet(o.Person("partner"), "engagements", file).Get("reading").Exists())
}
