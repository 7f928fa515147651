package lists_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/lists/sheet"
)

func importSheet(c *apptest.Client, list, file string) apptest.Reply {
	return c.With("Content-Type", "text/csv").Do(http.MethodPost, "/imports/"+list, strings.NewReader(file))
}

// problems gives each as "row column code".
func problems(reply apptest.Reply) (all []string) {
	for _, p := range reply.Get("problems").Array() {
		all = append(all, fmt.Sprintf("%d %s %s", p.Get("row").Int(), p.Get("column"), p.Get("code")))
	}
	return all
}

// imports sends a file that must be taken, and says what became of its rows as "created updated unchanged".
func imports(t *testing.T, c *apptest.Client, list, file string) string {
	t.Helper()
	reply := importSheet(c, list, file)
	if reply.Status != http.StatusOK {
		t.Fatalf("%s answered %d: %s%s", list, reply.Status, reply.Get("errors").Raw, reply.Get("problems").Raw)
	}
	return fmt.Sprint(reply.Get("created").Int(), reply.Get("updated").Int(), reply.Get("unchanged").Int())
}

// refuses sends a file that must not be taken, for a cause that its errors, problems or hints name.
func refuses(t *testing.T, c *apptest.Client, list, file, cause string) {
	t.Helper()
	reply := importSheet(c, list, file)
	said := strings.Join(apptest.Strings(reply.Get("[errors.#.message,problems.#.message,problems.#.hint].@flatten")), "\n")
	if reply.Status == http.StatusOK || reply.Status == http.StatusInternalServerError || !strings.Contains(said, cause) {
		t.Errorf("%s of %.80q answered %d: %s; want %q", list, file, reply.Status, said, cause)
	}
}

// stored gives the rows that a query finds, as the database's owner reads them, with bars between their columns.
func stored(o *Office, columns, from string) []string {
	o.T.Helper()
	return Sorted(OwnerColumn(o.T, o.Server, "SELECT array_to_string(ARRAY["+columns+"]::text[], '|', '') FROM "+from))
}

func TestAFirmArrivesInSpreadsheets(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for _, step := range [][3]string{
		{"accounts", "Client No;Client name;VAT\n0042;=Cedar Mill;DEMO-9\n", "0042,'=Cedar Mill,DEMO-9,,FIRM,no\n"},
		{"accounts", "Name,Visibility\nQuiet Quarry,private\n", ",Quiet Quarry,,,PRIVATE,no\n"},
		{"engagements", "Client,Matter,Client visible\nQuiet Quarry,Sale,No\n", ",Quiet Quarry,,Sale,FIRM,DRAFT,,,,no,no,Quiet Quarry,,\n"},
		{"contacts", "Client,Contact,E-mail,Tel\n=cedar mill,Cora Cedar,Cora@Cedar.example,+44 20\n", "0042,Cora Cedar,cora@cedar.example,'+44 20,,'=Cedar Mill\n"},
		{
			"engagements", "Matter no,Client,Parent,Matter,Visibility,Status,Due\nM2,0042,m1,Appeal,,paused,3 Feb 2030\nM1,0042,,Dispute,private,Active,31/01/2030\n",
			"M1,0042,,Dispute,PRIVATE,ACTIVE,,,2030-01-31T00:00:00Z,yes,no,'=Cedar Mill,,\nM2,0042,M1,Appeal,FIRM,PAUSED,,,2030-02-03T00:00:00Z,yes,no,'=Cedar Mill,,\n",
		},
		{"staff", "Name,Email,Role,Clearance\nNia New,nia@quill-and-lantern.example,Read only; Billing,restricted\n", "nia@quill-and-lantern.example,Nia New,,\"billing, member, read_only\",RESTRICTED,\n"},
	} {
		list, file, rows := step[0], step[1], step[2]
		before := Exported(t, c.Olive, list)
		dry := importSheet(c.Olive, list+"?dryRun=true", file)
		want.Equal(t, "a dry run of "+list+": "+string(dry.Body), dry.Status, http.StatusOK)
		want.Equal(t, list+" after a dry run", Exported(t, c.Olive, list), before)
		want.Equal(t, "problems", problems(importSheet(c.Olive, list, file)), nil)
		want.Equal(t, list, Exported(t, c.Olive, list), before+rows)
	}
	want.Equal(t, "import events, of dry runs and real ones", c.Count("SELECT count(*) FROM audit_events WHERE operation = 'import' AND changes LIKE '%\"list\"%'"), 12)
	want.True(t, "the private matter is hidden", !c.Petra.Sees(c.Engagement("M2")))
}

func TestAnImportIsAllOrNothingAndKeepsTheRules(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Olive.Create("assignRole(input:{holderId:%q,role:\"admin\"})", c.Actor("wally"))
	rows := "SELECT (SELECT count(*) FROM accounts) + (SELECT count(*) FROM contacts) + (SELECT count(*) FROM engagements) + (SELECT count(*) FROM actors)"
	before := c.Count(rows)
	for _, test := range []struct {
		by         *apptest.Client
		list, file string
		problems   []string
	}{
		{c.Olive, "accounts", "ref,name\nnew,Fine\nacorn,Twin\nnew,Again\nx,\n", []string{"3 ref CONFLICT", "4 ref CONFLICT", "5 name BAD_USER_INPUT"}},
		{c.Olive, "engagements", "ref,account,parent,name,due\n1,acorn,2,A,\n2,acorn,1,B,\n3,acorn,,C,03/02/2030\n", []string{"2 parent BAD_USER_INPUT", "3 parent BAD_USER_INPUT", "4 due BAD_USER_INPUT"}},
		{c.Wally, "contacts", "account,name,email\nacorn,Fine,\nbramble,Walled,\nnowhere,Unknown,\nacorn,Bad,@\n", []string{"3 account NOT_FOUND", "4 account NOT_FOUND", "5 email BAD_USER_INPUT"}},
		{c.Wally, "staff", "email,name,roles,clearance\na@x.example,A,owner,\nb@x.example,B,,RESTRICTED\nc@x.example,C,judge,\n", []string{"2 roles FORBIDDEN", "3 clearance FORBIDDEN", "4 roles BAD_USER_INPUT"}},
	} {
		reply := importSheet(test.by, test.list, test.file)
		want.Equal(t, "status", reply.Status, http.StatusUnprocessableEntity)
		want.Equal(t, string(reply.Body), problems(reply), test.problems)
	}
	const fine = "name\nFine\n"
	for status, reply := range map[int]apptest.Reply{
		http.StatusForbidden: importSheet(c.Preston, "accounts", fine), http.StatusUnauthorized: importSheet(c.Anonymous(), "accounts", fine),
		http.StatusBadRequest: importSheet(c.Olive, "accounts?dryrun=true", fine), http.StatusNotFound: importSheet(c.Olive, "ledgers", fine),
		http.StatusRequestEntityTooLarge: importSheet(c.Olive, "accounts", strings.Repeat("x", sheet.MaxBytes+1)),
	} {
		want.Equal(t, string(reply.Body), reply.Status, status)
	}
	want.Equal(t, "rows", c.Count(rows), before)
}

func TestAnExportHoldsOnlyWhatItsExporterMayRead(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Olive.Create("assignRole(input:{holderId:%q,role:\"admin\"})", c.Actor("wally"))
	c.Olive.Create("setClearance(id:%q,clearance:STANDARD)", c.Actor("wally"))
	c.Olive.Create("updateAccount(id:%q,input:{name:\"Bramble Ltd\"})", c.Account("bramble"))
	for list, secrets := range map[string][]string{
		"accounts": {"Bramble", "DEMO-0001"}, "contacts": {"bramble"}, "engagements": {"Apple"},
		"audit": {c.Account("bramble")}, "access-review": {"Bruno", c.Account("bramble")},
	} {
		whole, limited := Exported(t, c.Olive, list), Exported(t, c.Wally, list)
		want.True(t, list+" has rows", strings.Count(limited, "\n") > 1)
		for _, secret := range secrets {
			want.Contains(t, whole, secret)
			want.True(t, list+" withholds "+secret, !strings.Contains(limited, secret))
		}
	}
	review := Exported(t, c.Olive, "access-review")
	want.Contains(t, review, "Theo Glossary,"+c.Actor("theo")+",STAFF,translator v1,Language desk,Bakery expansion,")
	want.True(t, "who granted it", regexp.MustCompile(`Wally Foolscap,\w+,STAFF,admin,,the whole firm,,20\S+,,Olive Quill`).MatchString(review))
	for _, refused := range []apptest.Reply{
		c.Petra.Do(http.MethodGet, "/exports/accounts.csv", nil), c.Ada.Do(http.MethodGet, "/exports/accounts.csv", nil), c.Preston.Do(http.MethodGet, "/exports/audit.csv", nil),
	} {
		want.Equal(t, "status", refused.Status, http.StatusForbidden)
	}
	want.Equal(t, "export events", c.Count("SELECT count(*) FROM audit_events WHERE operation = 'export'"), 14)
}
