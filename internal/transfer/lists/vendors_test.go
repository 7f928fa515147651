package lists_test

import (
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/testkit/workbook"
)

// under makes a CSV file from a vendor's headings, and rows that fill only some of them.
func under(headings string, rows ...map[string]string) string {
	file := headings + "\r\n"
	for _, row := range rows {
		var cells []string
		for heading := range strings.SplitSeq(headings, ",") {
			cells = append(cells, `"`+row[heading]+`"`)
		}
		file += strings.Join(cells, ",") + "\r\n"
	}
	return file
}

type cells = map[string]string

const outlookHeadings = "Title,First Name,Middle Name,Last Name,Suffix,Company,Department,Job Title,Business Street,Business Street 2,Business Street 3,Business City," +
	"Business State,Business Postal Code,Business Country/Region,Home Street,Home Street 2,Home Street 3,Home City,Home State,Home Postal Code,Home Country/Region," +
	"Other Street,Other Street 2,Other Street 3,Other City,Other State,Other Postal Code,Other Country/Region,Assistant's Phone,Business Fax,Business Phone," +
	"Business Phone 2,Callback,Car Phone,Company Main Phone,Home Fax,Home Phone,Home Phone 2,ISDN,Mobile Phone,Other Fax,Other Phone,Pager,Primary Phone,Radio Phone," +
	"TTY/TDD Phone,Telex,Account,Anniversary,Assistant's Name,Billing Information,Birthday,Business Address PO Box,Categories,Children,Directory Server,E-mail Address," +
	"E-mail Type,E-mail Display Name,E-mail 2 Address,E-mail 2 Type,E-mail 2 Display Name,E-mail 3 Address,E-mail 3 Type,E-mail 3 Display Name,Gender," +
	"Government ID Number,Hobby,Home Address PO Box,Initials,Internet Free Busy,Keywords,Language,Location,Manager's Name,Mileage,Notes,Office Location," +
	"Organizational ID Number,Other Address PO Box,Priority,Private,Profession,Referred By,Sensitivity,Spouse,User 1,User 2,User 3,User 4,Web Page"

const googleHeadings = "First Name,Middle Name,Last Name,Phonetic First Name,Phonetic Middle Name,Phonetic Last Name,Name Prefix,Name Suffix,Nickname,File As," +
	"Organization Name,Organization Title,Organization Department,Birthday,Notes,Photo,Labels,E-mail 1 - Label,E-mail 1 - Value,Phone 1 - Label,Phone 1 - Value," +
	"Phone 2 - Label,Phone 2 - Value"

func outlookRow(row cells) cells {
	row["Anniversary"], row["Birthday"], row["Gender"], row["Priority"], row["Private"], row["Sensitivity"] = "0/0/00", "0/0/00", "Unspecified", "Normal", "False", "Normal"
	return row
}

// Each of these holds an inn with Ida at it, and Sol, who is a client in person.
var addressBooks = map[string]string{
	"Clio's contacts": under("title,job_title,first_name,last_name,company,business_street,business_city,business_state,business_postal_code,email_address,primary_phone",
		cells{"company": "Oak Inn", "business_city": "Exampleton"},
		cells{"title": "Ms", "first_name": "Ida", "last_name": "Oak", "company": "Oak Inn", "email_address": "ida@oak.example", "primary_phone": "555-0101"},
		cells{"first_name": "Sol", "last_name": "Reed", "business_state": "OR", "email_address": "sol@reed.example", "primary_phone": "555-0102"}),
	"Outlook's contacts": under(outlookHeadings,
		outlookRow(cells{"First Name": "Ida", "Last Name": "Oak", "Company": "Oak Inn", "Business Phone": "555-0101", "Mobile Phone": "555-0199", "E-mail Address": "ida@oak.example", "E-mail Type": "SMTP"}),
		outlookRow(cells{"Title": "Mr.", "First Name": "Sol", "Last Name": "Reed", "Home Phone": "555-0102", "Business Fax": "555-0198", "E-mail 2 Address": "sol@reed.example", "Notes": "Met at\r\nthe fair"})),
	"Google's contacts": under(googleHeadings,
		cells{"First Name": "Ida", "Last Name": "Oak", "Organization Name": "Oak Inn", "Labels": "* myContacts", "E-mail 1 - Label": "* Work", "E-mail 1 - Value": "ida@oak.example ::: desk@oak.example", "Phone 1 - Value": "555-0101 ::: 555-0199"},
		cells{"First Name": "Sol", "Last Name": "Reed", "Labels": "* myContacts", "E-mail 1 - Value": "sol@reed.example", "Phone 1 - Label": "Mobile", "Phone 1 - Value": "555-0102", "Phone 2 - Value": "555-0198"}),
	"QuickBooks' customer contact list": workbook.With(workbook.Sheet{Name: "Customer Contact List", Merges: []string{"A1:G1", "A2:G2", "A9:G9"}, Rows: workbook.Rows(
		"Office LLP", "Customer Contact List", "", "|Customer|Phone Numbers|Email|Full Name|Billing Address|Shipping Address",
		"|Oak Inn|Phone: 555-0101\nFax: 555-0198\nMobile: 555-0199|ida@oak.example|Ida Oak|1 Example St\nExampleton|", "|Sol Reed|Mobile: 555-0102|sol@reed.example|||",
		"", "", "Tuesday, Mar 05, 2030 04:40:12 PM GMT-8")}),
}

func TestAVendorsAddressBookGivesClientsAndTheirContacts(t *testing.T) {
	t.Parallel()
	for name, book := range addressBooks {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t)
			for range 2 {
				imports(t, o.Person("admin"), "accounts?ignoreUnknown=safe", book)
				imports(t, o.Person("admin"), "contacts?ignoreUnknown=safe", book)
			}
			want.Equal(t, "clients", stored(o, "name, visibility", "accounts WHERE ref IS NULL"), []string{"Oak Inn|FIRM", "Sol Reed|FIRM"})
			want.Equal(t, "contacts", stored(o, "a.name, c.name, email, phone", "contacts c JOIN accounts a ON a.id = c.account_id"),
				[]string{"Oak Inn|Ida Oak|ida@oak.example|555-0101", "Sol Reed|Sol Reed|sol@reed.example|555-0102"})
		})
	}
}

func TestAVendorsListOfWorkGivesEngagements(t *testing.T) {
	o := OpenOffice(t)
	imports(t, o.Person("admin"), "accounts", "name\nOak Inn\nSol Reed\n")
	date := func(serial string) string { return workbook.Number(serial, workbook.Date) }
	for _, test := range []struct {
		options, file string
		rows          []string
	}{
		{ // Clio's template for matters
			"&dates=mdy", under("status,location,client_reference,description,open_date,close_date,pending_date,custom_number,note,client_first_name,client_last_name,client_company_name",
				cells{"status": "Open", "client_reference": "PO-7", "description": "Lease", "open_date": "02/03/2030", "custom_number": "T-1", "note": "Urgent", "client_company_name": "Oak Inn"},
				cells{"status": "Pending", "description": "Will", "pending_date": "02/04/2030", "custom_number": "T-2", "client_first_name": "Sol", "client_last_name": "Reed"}),
			[]string{"T-1|Oak Inn|Lease|ACTIVE|2030-02-03|", "T-2|Sol Reed|Will|DRAFT||"},
		},
		{ // Clio's report of matters
			"&column.Matter=ref", under("Client,Matter,Description,Practice area,Status,Responsible solicitor,Originating solicitor,Billable",
				cells{"Client": "Oak Inn", "Matter": "00001-Oak Inn", "Description": "Licence", "Practice area": "Business", "Status": "Closed", "Responsible solicitor": "ann", "Billable": "true"}),
			[]string{"00001-Oak Inn|Oak Inn|Licence|COMPLETED||"},
		},
		{ // Karbon's sheet of work
			"&column.Karbon+ID=ref", workbook.Of("Karbon ID|Update Existing Work Data?|Work Title|Description|Work Type|Assigned To|Client|Client Type|Related Client Group Key|Start Date|Due Date|Status|Frequency",
				"3xQk7|No|Payroll, January||Payroll|ann|Oak Inn|Organization|Auto|"+date("47484")+"|"+date("47514")+"|Planned|Monthly",
				"9bLm2|No|Tax return|For 2029|Tax|bob|Sol Reed|Contact|Auto|"+date("47484")+"|"+date("47588")+"|In Progress|"),
			[]string{"3xQk7|Oak Inn|Payroll, January|DRAFT|2030-01-01|2030-01-31", "9bLm2|Sol Reed|Tax return|ACTIVE|2030-01-01|2030-04-15"},
		},
	} {
		imports(t, o.Person("admin"), "engagements?ignoreUnknown=safe"+test.options, test.file)
		want.Equal(t, test.options, stored(o, "e.ref, a.name, e.name, state, (starts_at AT TIME ZONE 'UTC')::date::text, (due_at AT TIME ZONE 'UTC')::date::text",
			"engagements e JOIN accounts a ON a.id = account_id WHERE e.created_at > (SELECT max(created_at) - interval '1 ms' FROM engagements)"), test.rows)
	}
}
