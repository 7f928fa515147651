package lists

import (
	"regexp"
	"slices"
	"strings"

	"privity/internal/transfer/lists/sheet"
)

func each(headings string) []string { return strings.Split(headings, ", ") }

// The columns that several lists have.
var (
	notesColumn    = sheet.Column{Name: "notes", Kind: sheet.Paragraphs, Aliases: each("internal notes, note, comments"), Also: each("comment, remarks")}
	emailColumn    = sheet.Column{Name: "email", Aliases: each("email address, mail"), Also: each("primary email, primary email address, main email, work email, business email")}
	archivedColumn = sheet.Column{Name: "archived", Guards: true, Also: each("archived at, archived on, is archived, inactive")}
	expiresColumn  = sheet.Column{Name: "expires", Kind: sheet.Date, Guards: true, Also: each("expires at, expires on, expiry, expiry date, expiration, expiration date, until, valid until, access until")}
	dueColumn      = sheet.Column{Name: "due", Kind: sheet.Date, Aliases: each("due date, due at, deadline"), Also: each("due on, deadline date")}
	shownColumn    = sheet.Column{Name: "client visible", Guards: true, Also: each("visible to client, show to client, shared with client")}
	companyColumn  = sheet.Column{Name: "company", Also: each("company name, organization, organisation, organization name, organisation name, organization 1 name, business name, client company name")}

	visibilityColumns = []sheet.Column{{Name: "visibility", Guards: true}, {Name: "private", Guards: true, Also: each("is private, confidential")}}

	nameParts = []sheet.Column{
		{Name: "first name", Also: each("given name, forename, first")}, {Name: "middle name", Also: each("additional name")},
		{Name: "last name", Also: each("surname, family name, last")}, {Name: "name suffix", Also: each("suffix")},
	}

	// ofAccount are the ways in which a row names its client.
	ofAccount = []sheet.Column{
		{Name: "account", Aliases: each("client"), Also: each("customer, customer full name, customer display name")},
		{Name: "account ref", Kind: sheet.Code, Aliases: each("client ref, client number"), Also: each("client id, client code, client identifier, customer number, customer id, account number")},
		{Name: "account name", Aliases: each("client name"), Also: each("customer name")},
		companyColumn,
		{Name: "account first name", Also: each("client first name")}, {Name: "account last name", Also: each("client last name")},
	}
	accountNeeded = each("account, account ref, account name, company, account last name")

	// ofEngagement are those in which it names its matter.
	ofEngagement = slices.Concat(ofAccount, []sheet.Column{
		{Name: "engagement", Aliases: each("matter"), Also: each("case, project, work")},
		{Name: "engagement ref", Kind: sheet.Code, Aliases: each("matter ref, matter number, engagement number"), Also: each("matter id, display number, case number, file number")},
		{Name: "engagement name", Aliases: each("matter name"), Also: each("matter description, work title")},
	})
	engagementNeeded = each("engagement, engagement ref, engagement name")

	personColumn = sheet.Column{Name: "person", Also: each("email, email address, staff email, staff, staff member, member, user, colleague, employee, who, name, full name")}
)

// What the headings of unknown columns hold, where they may keep a place from someone or may end someone's access.
var (
	waryOfPlaces = regexp.MustCompile(`priva|confiden|restrict|sensitiv|secre(t\b|cy)|visib|permission|\baccess\b|security (level|group|setting)|^security$|hidden|\bwall|screened|portal|archiv|` +
		`\b(partners?|eyes|internal|staff) only|\bsealed|need to know|barrier|insider|\blocked|privileged|embargo|protected|do not share|\bhide\b|ring fence|firm wide|\bpublic$|blocked|excluded|who can see`)
	waryOfAccess = regexp.MustCompile(`expir|\buntil\b|\bend(s|ed|ing)?\b|\bleav|\bleft\b|terminat|revok|lifted|disabled|active|enabled|status|clearance|temporary|\baccess\b|read only|` +
		`valid (to|till|thr)|last day|^(to|through|thru|exp|exp date)$|\bexit\b|departure|remov|cut off|deactivat|off ?boarding|roll off|suspend|former|^current$|\bblock|do not contact`)
)
