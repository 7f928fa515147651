package firm

import (
	"fmt"
	"strings"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// Lists names what both a spreadsheet and a firm file can import row for row.
var Lists = []string{"accounts", "contacts", "engagements", "staff"}

const smallAccounts = 100

// Small is the records of a firm with an owner, a colleague, some accounts and a page of documents.
func Small(ref string) []any {
	records := []any{firmfile.Firm{Ref: ref, Name: ref, Reach: "FIRM", AdminReach: new(true)}}
	for _, person := range [][2]string{{"owner", authz.RoleOwner}, {"colleague", authz.RoleStaff}} {
		records = append(records,
			firmfile.Actor{Ref: person[0], Kind: "STAFF", Email: person[0] + "@" + ref + ".example", Name: person[0], Clearance: "RESTRICTED"},
			firmfile.Binding{Ref: person[0], Actor: person[0], Role: person[1]})
	}
	for _, account := range refs("a", smallAccounts) {
		records = append(records, firmfile.Account{Ref: account, Name: "Account " + account}, firmfile.Document{
			Ref: account, Title: "Letter " + account, Classification: "STANDARD", Links: []firmfile.Link{{Place: recordtype.Place{Account: account}, Role: "WORKING"}},
		})
	}
	return records
}

// Rows is more for a small firm, as a spreadsheet and as the records that importing it leaves.
func Rows(list, firm string, count int) (spreadsheet []byte, records []any) {
	var text strings.Builder
	text.WriteString(map[string]string{
		"accounts": "ref,name,notes", "contacts": "account,name,email", "engagements": "ref,account,name,state", "staff": "email,name,roles",
	}[list] + "\n")
	for i, ref := range refs("row", count) {
		account, name, email := fmt.Sprint("a", i%smallAccounts), "Name "+ref, ref+"@"+firm+".example"
		var cells []string
		switch list {
		case "accounts":
			cells, records = []string{ref, name, "Notes"}, append(records, firmfile.Account{Ref: ref, Name: name, InternalNotes: "Notes"})
		case "contacts":
			cells, records = []string{account, name, email}, append(records, recordtype.Contact{Ref: ref, Account: account, Name: name, Email: email})
		case "engagements":
			cells, records = []string{ref, account, name, "ACTIVE"}, append(records, firmfile.Engagement{Ref: ref, Account: account, Name: name, State: "ACTIVE"},
				firmfile.Binding{Ref: ref, Actor: "owner", Role: authz.RoleEngagementOwner, Engagement: ref})
		default:
			cells, records = []string{email, name, authz.RoleStaff}, append(records, firmfile.Actor{Ref: ref, Kind: "STAFF", Email: email, Name: name},
				firmfile.Binding{Ref: ref, Actor: ref, Role: authz.RoleMember}, firmfile.Binding{Ref: ref + "-role", Actor: ref, Role: authz.RoleStaff})
		}
		text.WriteString(strings.Join(cells, ",") + "\n")
	}
	return []byte(text.String()), records
}

// Spreadsheet is a file for one list.
type Spreadsheet struct {
	List string
	File []byte
}

// MovingIn is the files with which a small firm grows by some rows in each list, in the order in which they are imported.
func MovingIn(firm string, count int) (all []Spreadsheet) {
	for _, list := range [][3]string{
		{"staff", "Email,First name,Last name,Role", "%d@" + firm + ".example,Pat,Number %[1]d,staff"},
		{"accounts", "Client no,Client name,Notes", "C%d,Client %[1]d,Notes"},
		{"contacts", "Client name,Contact,Email", "Client %d,Contact %[1]d,%[1]d@client.example"},
		{"engagements", "Matter no,Client no,Matter,Status,Due", "M%d,C%[1]d,Matter %[1]d,Open,31/01/2030"},
		{"assignments", "Matter no,Person,Role", "M%d,colleague,contributor"},
		{"tasks", "Matter no,Task,Assigned to", "M%d,Task %[1]d,colleague"},
	} {
		file := []byte(list[1] + "\n")
		for i := range count {
			file = fmt.Appendf(file, list[2]+"\n", i)
		}
		all = append(all, Spreadsheet{list[0], file})
	}
	return all
}
