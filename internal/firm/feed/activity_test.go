package feed_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/fault"
)

func TestTheFeedTellsEachActorOfWhatTheyMayRead(t *testing.T) {
	o := OpenPractice(t, "work:read")
	o.Does("owner", Bind("ann", "billing_viewer", ""))
	for name, mutation := range map[string]string{"thread": ThreadAt("open", true), "aside": ThreadAt("open", false), "quote": QuoteAt("open"), "channel": `createChannel(title:"T",memberIds:[$bob])`} {
		o.Makes(name, "partner", mutation)
	}
	for _, who := range []string{"client", "partnerAsClient", "staff", "ann", "bob", "insider"} {
		o.CatchUp(who)
	}
	o.Makes("hello", "partner", Say("thread", "Hello"))
	o.Makes("doubt", "partner", Say("aside", "Doubt"))
	o.Makes("cake", "partner", Say("channel", "Cake"))
	o.Makes("hidden", "insider", WorkAt("secret"))
	o.Makes("bill", "partner", BillAt("open", 2))
	o.Makes("offer", "partner", OfferOn("quote", 1, ""))
	o.Makes("work", "partner", `createWorkItem(input:{targetId:$open,title:"W",clientVisible:false})`)
	o.Does("partner", "updateInvoice(id:$bill,input:{amount:1})", IssueBill("bill"), "issueQuoteVersion(id:$offer)", DeliverTo("offer", "client"), "updateWorkItem(id:$work,input:{clientVisible:true})")
	o.Hears("client", "created hello", "issued bill", "delivered offer", "updated work")
	o.Hears("partnerAsClient", "updated work")
	o.Hears("bob", "created cake")
	o.Hears("insider", "created hidden")
	o.Hears("ann", "created bill", "created offer", "updated bill", "issued bill", "created ledger_entry", "issued offer", "delivered offer")
	o.Shows("client", `activity(kinds:["invoice.*","message.created"]){totalCount nodes{actorName actor{id} engagement{name} subject{__typename}}}`,
		`{"totalCount":2,"nodes":[{"actorName":null,"actor":null,"engagement":{"name":"Open"},"subject":{"__typename":"Invoice"}},`+
			`{"actorName":"partner","actor":null,"engagement":{"name":"Open"},"subject":{"__typename":"Message"}}]}`)
	o.Person("client").Fails(fault.BadInput, `{activity(kinds:["invoice"]){totalCount}}`)

	o.Does("partner", "updateWorkItem(id:$work,input:{clientVisible:false})", "deleteWorkItem(id:$work)")
	o.Hears("partnerAsClient", "removed work")
	o.Shows("partnerAsClient", "activity{totalCount nodes{subject{id}}}", `{"totalCount":1,"nodes":[{"subject":null}]}`)
	o.Does("owner", WallOff("staff", "acme"), "revokePortalAccess(id:$clientGrant)")
	for _, who := range []string{"staff", "client"} {
		o.Shows(who, "activity{totalCount nodes{id}}", `{"totalCount":0,"nodes":[]}`)
	}
}

func TestNewsOfADocumentGoesByEachOfItsLinks(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	o.Does("owner", Bind("insider", "engagement_maintainer", "inOpen"), "setClearance(id:$staff,clearance:STANDARD)")
	o.CatchUp("staff")
	o.CatchUp("insider")
	o.Begins("never", "partner", UploadTo("open", "never.txt", 1))
	o.Uploads("deed", "partner", "open", "Draft", `title:"Advice"`)
	o.NamesLink("link", "deed", "open")
	o.Makes("shielded", "owner", LinkTo("deed", "secret", "WORKING"))
	o.AddsVersion("deed", "partner", "final.txt", "Final")
	o.Does("partner", "updateDocumentLink(input:{linkId:$link,role:DELIVERABLE})", Retitle("deed", "Deed"))
	o.Hears("staff", "created deed", "version_added deed", "shared deed", "updated deed")
	o.Hears("insider", "linked deed", "version_added deed", "updated deed")
	o.Hears("client", "shared deed", "updated deed")
	o.Shows("owner", `activity(kinds:["document.updated"]){totalCount nodes{actorName}}`, `{"totalCount":1,"nodes":[{"actorName":"partner"}]}`)
	o.Shows("owner", `activity(filter:{engagementId:$secret},kinds:["document.updated"]){nodes{engagement{name}}}`, `{"nodes":[{"engagement":{"name":"Secret"}}]}`)

	o.Sends(o.Begins("deed", "partner", `requestVersionUpload(documentId:$deed,fileName:"next.txt",size:1,publish:false)`), "N")
	o.Does("owner", "unlinkDocument(linkId:$shielded)")
	o.Does("partner", "updateDocumentLink(input:{linkId:$link,role:WORKING})", ClassifyAs("deed", "CONFIDENTIAL"), "deleteDocument(id:$deed)")
	o.Hears("client", "removed deed")
	o.Hears("insider", "removed deed")
	o.Hears("staff", "removed deed")

	o.CatchUp("manager")
	o.CatchUp("partnerAsClient")
	o.Uploads("sent", "client", "open", "Sent")
	o.Hears("client", "received sent")
	o.Hears("manager", "received sent")
	o.AddsVersion("sent", "manager", "marked-up.txt", "Notes")
	o.Hears("client")
	o.Hears("manager", "version_added sent")
	o.Does("manager", "deleteDocument(id:$sent)")
	o.Hears("client", "deleted sent")
	o.Hears("manager", "deleted sent")
	o.Hears("partnerAsClient")
	o.Hears("staff")
}

func TestShowingAMatterDoesNotShowWhatCameAndWentWhileItWasHidden(t *testing.T) {
	o := OpenPractice(t, "engagement:read work:read")
	o.Makes("matter", "partner", `createEngagement(input:{accountId:$acme,name:"Quiet",clientVisible:false})`)
	o.Makes("inner", "partner", NestUnder("matter", ""))
	o.Does("owner", Bind("partnerAsClient", "engagement_client", "matter"))
	o.Makes("gone", "partner", WorkAt("inner"))
	o.Makes("kept", "partner", WorkAt("inner"))
	o.Does("partner", `updateEngagement(id:$matter,input:{name:"Renamed"})`, "deleteWorkItem(id:$gone)", "updateEngagement(id:$matter,input:{clientVisible:true})",
		"transitionEngagement(id:$matter,state:ACTIVE)")
	o.Hears("client", "created kept", "shared matter", "state_changed matter")
	o.Hears("partnerAsClient", "created matter", "created inner", "created kept", "updated matter", "deleted gone", "state_changed matter")
}

func TestEveryWayOfPagingGivesTheSameFeed(t *testing.T) {
	o := OpenPractice(t, "message:read")
	o.Does("owner", Bind("ann", "engagement_viewer", "open"), Bind("bob", "engagement_viewer", "inOpen"))
	places := []string{"acme", "open", "inOpen", "secret", "other"}
	for _, place := range places {
		o.Makes(place+"Thread", "owner", ThreadAt(place, true))
	}
	for i := range 30 {
		o.Does("owner", WorkAt(places[i%5]))
		if i%4 == 0 {
			o.Does("owner", Say(places[i%5]+"Thread", "Hello"))
		}
	}
	for _, who := range []string{"staff", "ann", "partnerAsClient"} {
		for _, filter := range []string{"", "filter:{accountId:$acme}", "filter:{engagementId:$open}", "filter:{engagementId:$open,withChildren:true}", `kinds:["message.*"]`} {
			whole := apptest.Strings(o.Asks(who, "{activity(first:200,"+filter+"){nodes{id}}}").Get("nodes.#.id"))
			want.Equal(t, who+"'s pages of "+filter, o.Person(who).Walk("activity", o.Fill(filter), "id", 3, false), whole)
			slices.Reverse(whole)
			want.Equal(t, who+"'s pages, oldest first, of "+filter, o.Person(who).Walk("activity", o.Fill(filter)+" oldestFirst:true", "id", 7, false), whole)
		}
	}
	o.Shows("bob", "activity(filter:{engagementId:$inOpen}){totalCount}", `{"totalCount":9}`)
	o.Shows("staff", "activity(filter:{engagementId:$secret}){totalCount nodes{id}}", `{"totalCount":0,"nodes":[]}`)
}

func TestAChangeThatBeganEarlierAndCommitsLaterIsNotSkipped(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("slow", "partner", WorkAt("open"))
	o.CatchUp("staff")
	o.Holding("SELECT FROM work_items FOR UPDATE", []Attempt{AttemptBy(o.Person("manager"), `updateWorkItem(id:$slow,input:{title:"Late"})`)}, func() {
		o.Makes("quick", "partner", QuoteAt("other"))
		o.Hears("staff", "created quick")
	})
	o.Hears("staff", "updated slow")
}

func TestTheFeedIsSubscribedToFromACursor(t *testing.T) {
	EachTransport(t, func(t *testing.T, open Opener) {
		o := OpenOffice(t)
		title := func(place, text string) {
			o.Does("owner", fmt.Sprintf("createQuote(targetId:$%s,title:%q)", place, text))
		}
		event := func(text string) string { return fmt.Sprintf(`{"subject":{"title":%q}}`, text) }
		const selection = "{subject{... on Quote{title}}}}"
		title("open", "Before")
		o.CatchUp("staff")
		title("open", "Missed")
		title("secret", "Hidden")
		title("other", "Elsewhere")
		stream := open(t, o.Replica().URL, o.Person("staff").Header, o.Fill("subscription{activityAdded(after:$staffCursor,filter:{accountId:$acme})"+selection))
		title("inOpen", "Live")
		stream.Yields(event("Missed"), event("Live"))
		o.Does("owner", WallOff("staff", "open"))
		title("open", "Walled")
		title("acme", "Last")
		stream.Yields(event("Last"))
		o.Does("owner", "disableActor(id:$staff)")
		stream.EndsWith("FORBIDDEN")

		fresh := open(t, o.URL, o.Person("manager").Header, "subscription{activityAdded"+selection)
		fresh.AwaitLive(func(word string) { title("open", word) })
		title("open", "Next")
		fresh.Yields(event("Next"))
	})
}

func TestAnOpenListLearnsWhichRowsHaveLeftIt(t *testing.T) {
	EachTransport(t, func(t *testing.T, open Opener) {
		o := OpenOffice(t)
		o.Makes("work", "manager", WorkAt("other"))
		stream := open(t, o.URL, o.Person("staff").Header, o.Fill("subscription{rowsLeft(ids:[$plans,$memo,$work,$zenith,$memo])}"))
		stream.Yields(o.Fill("[$plans]"))
		o.Does("owner", WallOff("staff", "open"))
		stream.Yields(o.Fill("[$memo]"))
		o.Does("manager", "deleteWorkItem(id:$work)")
		stream.Yields(o.Fill("[$work]"))
		open(t, o.URL, o.Person("staff").Header, o.Fill("subscription{rowsLeft(ids:["+strings.Repeat("$memo,", 1001)+"])}")).EndsWith("LIMIT_EXCEEDED")
	})
}

func TestEveryKindOfActivityComesAbout(t *testing.T) {
	o := OpenPractice(t, "work:read")
	for _, step := range [][2]string{
		{"account", `createAccount(input:{name:"A"})`}, {"matter", `createEngagement(input:{accountId:$zenith,name:"E"})`}, {"contact", `createContact(input:{accountId:$acme,name:"C"})`},
		{"line", LineAt("open", 1)}, {"work", WorkAt("open")}, {"quote", QuoteAt("open")}, {"offer", OfferOn("quote", 1, "")}, {"meeting", BookAt("open", 1, 2, "")},
		{"thread", ThreadAt("open", true)}, {"hello", Say("thread", "Hello")}, {"bill", BillAt("open", 5)}, {"seat", Bind("ann", "engagement_viewer", "open")},
		{"party", `createParty(input:{engagementId:$open,name:"P",side:ADVERSE})`},
	} {
		o.Makes(step[0], "owner", step[1])
	}
	for name, typeName := range map[string]string{"account": "Account", "matter": "Engagement", "contact": "Contact", "work": "WorkItem", "quote": "Quote", "bill": "Invoice", "memo": "Document", "party": "Party"} {
		o.Does("owner", "delete"+typeName+"(id:$"+name+")", "restore"+typeName+"(id:$"+name+")")
	}
	o.Requests("papers", "owner", "open", "passport")
	for _, name := range strings.Fields("account matter contact line work quote meeting thread bill papers") {
		o.Does("owner", fmt.Sprintf("setRef(id:$%s,ref:%[1]q)", name))
	}
	o.Does("owner", "transitionEngagement(id:$matter,state:ACTIVE)", "updateParty(id:$party,input:{side:RELATED})", Unbind("seat"), "transitionEngagementLine(id:$line,state:ACTIVE)", "assignWorkItem(id:$work,input:{assigneeId:$staff})",
		"transitionWorkItem(id:$work,state:IN_PROGRESS)", "updateWorkItem(id:$work,input:{clientVisible:false})", `updateQuoteVersion(id:$offer,input:{amount:2,currency:"EUR",terms:"T"})`,
		"issueQuoteVersion(id:$offer)", DeliverTo("offer", "client"), "cancelAppointment(id:$meeting)", "retractMessage(id:$hello)", IssueBill("bill"))
	o.Does("client", "acceptQuoteVersion(id:$offer)")
	o.Makes("report", "client", Pay("reportPayment", "bill", 5, "r"))
	o.Uploads("wrong", "client", "passport", "Wrong")
	o.Asks("client", "mutation{withdrawUpload(documentId:$wrong)}")
	o.Uploads("sent", "client", "passport", "Sent")
	o.Uploads("deed", "owner", "open", "Deed")
	o.AddsVersion("deed", "owner", "second.txt", "Second")
	o.NamesLink("link", "deed", "open")
	o.Exec("UPDATE document_versions SET status = 'UNSCANNABLE' WHERE file_name = 'second.txt'")
	o.Does("owner", "confirmPaymentReport(id:$report)", "acceptRequestItem(id:$passport)", "askAgainForItem(id:$passport)", `updateDocumentRequest(id:$papers,input:{addItems:["Will"]})`,
		`releaseVersion(documentId:$deed,version:2,reason:"Known")`, "updateDocumentLink(input:{linkId:$link,portalVisible:true})", "publishVersion(linkId:$link,version:1)",
		"withdrawVersion(linkId:$link,version:1)", ClassifyAs("deed", "CONFIDENTIAL"))
	o.Does("owner", "updateEngagement(id:$inOpen,input:{clientVisible:false})", "updateEngagement(id:$inOpen,input:{clientVisible:true})")
	o.Makes("mistake", "owner", AskFor("open"))
	o.Does("owner", "cancelDocumentRequest(id:$mistake)")
	heard := slices.Concat(o.Person("owner").Walk("activity", "", "kind", 200, false), o.Person("client").Walk("activity", "", "kind", 200, false))
	want.Equal(t, "the kinds", slices.Compact(Sorted(heard)), apptest.Strings(o.Asks("client", "{activityKinds}")))

	// Whatever the server can write to the feed, an import must take.
	var file strings.Builder
	want.NoError(t, firmfile.ExportWith(t.Context(), o.Owner, "office", &file, firmfile.ExportOptions{WithoutFiles: true}))
	want.Contains(t, file.String(), `"engagement.shared"`)
	apptest.New(t).Load(file.String())
}
