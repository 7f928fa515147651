package practice_test

import (
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func trashed(o *Office, who, list string) (names []string) {
	o.T.Helper()
	for _, id := range o.Person(who).Walk(list, "trashed:true", "id", 1, false) {
		names = append(names, o.NameOf(id))
	}
	return names
}

func TestARecordInTheTrashIsAbsentButToThoseWhoCouldDeleteIt(t *testing.T) {
	o := OpenPractice(t, "work:read")
	o.Does("owner", Bind("ann", "read_only", ""), Bind("ann", "billing_viewer", ""))
	for _, r := range []struct{ typeName, list, made, edit string }{
		{"Contact", "contacts", `createContact(input:{accountId:$acme,name:"Work"})`, `updateContact(id:$it,input:{name:"New"})`},
		{"WorkItem", "workItems", WorkAt("open"), `updateWorkItem(id:$it,input:{title:"New"})`},
		{"Quote", "quotes", QuoteAt("open"), OfferOn("it", 1, "")},
		{"Invoice", "invoices", BillAt("open", 1), IssueBill("it")},
		{"Engagement", "engagements", NestUnder("open", ""), WorkAt("it")},
		{"Account", "accounts", `createAccount(input:{name:"Work"})`, `createEngagement(input:{accountId:$it,name:"New"})`},
	} {
		remove, restore, count := "delete"+r.typeName+"(id:$it)", "restore"+r.typeName+"(id:$it)", r.list+"{totalCount}"
		before, found := o.Asks("ann", "{"+count+"}").Raw, o.Asks("ann", `{search(text:"work"){totalCount}}`).Raw
		o.Makes("it", "partner", r.made)
		o.Cannot(fault.Forbidden, "ann", remove)
		o.Cannot(fault.Conflict, "partner", restore)
		want.True(t, remove+" says when", o.Asks("partner", "mutation{"+remove+"{deletedAt revision allowedActions}}").Get("deletedAt").String() != "")
		for _, who := range []string{"partner", "ann", "client"} {
			o.Misses(who, "it")
		}
		o.Shows("ann", count, before)
		o.Shows("ann", `search(text:"work"){totalCount}`, found)
		want.Equal(t, "the trash of "+r.list, [][]string{trashed(o, "partner", r.list), trashed(o, "ann", r.list), trashed(o, "client", r.list)}, [][]string{{"it"}, nil, nil})
		o.Cannot(fault.NotFound, "partner", r.edit)
		o.Cannot(fault.Conflict, "partner", remove)
		o.Does("partner", restore)
		o.Sees("ann", "it")
		o.Does("partner", r.edit)
	}
}

func TestWhatHasReachedAClientOrHoldsSomethingIsNotDeleted(t *testing.T) {
	o := OpenPractice(t, "work:read")
	o.Makes("bill", "partner", BillAt("open", 1))
	o.Makes("quote", "partner", QuoteAt("open"))
	o.Makes("offer", "partner", OfferOn("quote", 1, ""))
	o.Does("partner", "deleteQuote(id:$quote)")
	o.Misses("partner", "offer")
	o.Cannot(fault.NotFound, "partner", "issueQuoteVersion(id:$offer)")
	o.Does("partner", "restoreQuote(id:$quote)", "issueQuoteVersion(id:$offer)", IssueBill("bill"))
	o.Cannot(fault.Conflict, "partner", "deleteQuote(id:$quote)", "deleteInvoice(id:$bill)", "deleteEngagement(id:$open)", "deleteAccount(id:$zenith)")
	o.Cannot(fault.NotFound, "partner", "deleteEngagement(id:$secret)", "deleteEngagement(id:$acme)")

	o.Makes("work", "partner", WorkAt("other"))
	o.Cannot(fault.Conflict, "partner", "deleteEngagement(id:$other)")
	o.Does("partner", "deleteWorkItem(id:$work)", "deleteEngagement(id:$other)", "deleteAccount(id:$zenith)")
	o.Cannot(fault.Conflict, "partner", "restoreWorkItem(id:$work)", "restoreEngagement(id:$other)")
	o.Cannot(fault.NotFound, "owner", Bind("ann", "engagement_viewer", "other"), UploadTo("other", "a.txt", 1), "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.Does("partner", "restoreAccount(id:$zenith)", "restoreEngagement(id:$other)")
	o.Uploads("deed", "partner", "other", "Deed")
	o.Cannot(fault.Conflict, "partner", "deleteEngagement(id:$other)")
	o.Does("partner", "deleteDocument(id:$deed)")
	o.Cannot(fault.Conflict, "partner", "deleteEngagement(id:$other)")

	o.Makes("contact", "partner", `createContact(input:{accountId:$acme,name:"C",email:"c@acme.example"})`)
	o.Makes("grant", "partner", "invitePortalContact(input:{contactId:$contact})")
	o.Cannot(fault.Forbidden, "staff", "deleteContact(id:$contact)")
	o.Cannot(fault.Conflict, "partner", "deleteContact(id:$contact)")
	o.Does("partner", "revokePortalAccess(id:$grant)", "deleteContact(id:$contact)")
	o.Cannot(fault.NotFound, "partner", "invitePortalContact(input:{contactId:$contact})")
}

func TestDeletingAPlaceTellsNothingOfWhatIsHiddenInItAndLosesNone(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("recipe", "owner", "other", "Recipe", "classification:RESTRICTED")
	o.Does("manager", "deleteEngagement(id:$other)")
	o.Downloads("owner", "recipe", "Recipe")
}

func TestDeletingARecordTakesItsDocumentsFromClientsOnly(t *testing.T) {
	o := OpenPractice(t, "work:read")
	o.Makes("work", "partner", WorkAt("open"))
	o.Uploads("deed", "partner", "work", "Deed", "linkRole:DELIVERABLE")
	url := o.URLOf("client", "deed")
	o.Does("partner", "deleteWorkItem(id:$work)")
	o.Misses("client", "deed")
	want.Equal(t, "a URL from before", o.Get(url).Status, 403)
	o.Shows("client", "documents{totalCount nodes{title}}", `{"totalCount":1,"nodes":[{"title":"Letter"}]}`)
	o.Downloads("staff", "deed", "Deed")
	o.Does("partner", "restoreWorkItem(id:$work)")
	o.Downloads("client", "deed", "Deed")
}

func TestADeletedTeamGivesNothingAndComesBackOnlyThroughTheCeiling(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", SeatIn("desk", "ann", "LEAD"), SeatIn("desk", "bob", "MEMBER"), UnseatFrom("desk", "bob"), Bind("desk", "engagement_viewer", "secret"))
	o.Sees("ann", "plans")
	o.Cannot(fault.Forbidden, "ann", "deleteTeam(id:$desk)")
	o.Does("owner", "deleteTeam(id:$desk)", WallOff("admin", "secret"))
	o.Misses("ann", "plans", "desk")
	want.Equal(t, "the trash", [][]string{trashed(o, "owner", "teams"), trashed(o, "ann", "teams")}, [][]string{{"desk"}, nil})
	o.Cannot(fault.NotFound, "owner", SeatIn("desk", "bob", "MEMBER"), Bind("desk", "engagement_viewer", "open"))
	o.Cannot(fault.Forbidden, "admin", "restoreTeam(id:$desk)")
	o.Does("owner", "restoreTeam(id:$desk)")
	o.Sees("ann", "plans")
	o.Misses("bob", "plans")
}
