package hidden

import (
	"maps"
	"slices"

	"privity/internal/recordtype"
	. "privity/internal/testkit/scene"
	"privity/internal/value/gid"
)

const recordPage = "{totalCount pageInfo{hasNextPage endCursor} nodes{id}}"

var practiceLists = []string{
	"documents" + pageShape,
	"documents(filter:{engagementId:$open})" + pageShape,
	"engagementLines(first:1)" + recordPage,
	"workItems(first:1)" + recordPage,
	"workItems(filter:{engagementId:$secret})" + recordPage,
	"quotes{totalCount nodes{id versions{id} documents{totalCount}}}",
	"appointments(first:1)" + recordPage,
	`appointments(from:"2098-01-01T00:00:00Z",cancelled:true,filter:{accountId:$acme})` + recordPage,
	"conversations{totalCount nodes{id messages" + recordPage + "}}",
	"conversations(channels:true)" + recordPage,
	"invoices{totalCount nodes{id paid ledgerEntries{totalCount} documents{totalCount}}}",
	"paymentReports" + recordPage,
	"ledgerEntries(first:1)" + recordPage,
	"ledgerBalances{account currency balance}",
	"ledgerBalances(filter:{accountId:$acme}){account currency balance}",
	"ledgerBalances(filter:{engagementId:$secret}){account currency balance}",
	"engagements{nodes{id lines{totalCount} workItems{totalCount}}}",
}

func furnishPractice(o *Office) {
	o.Does("owner", "revokePortalAccess(id:$clientGrant)", "revokePortalAccess(id:$partnerAsClientGrant)")
	o.LetsIn("client", PracticeScopes)
	o.LetsIn("partnerAsClient", PracticeScopes)
	o.Makes("shownBill", "owner", BillAt("open", 100))
	o.Makes("shownQuote", "owner", QuoteAt("open"))
	o.Makes("shownOffer", "owner", OfferOn("shownQuote", 1, ""))
	o.Makes("shownThread", "owner", ThreadAt("open", true))
	o.Does("owner", LineAt("open", 1), WorkAt("open"), BookAt("open", 1, 2, ""), Say("shownThread", "Hello"), IssueBill("shownBill"),
		"issueQuoteVersion(id:$shownOffer)", DeliverTo("shownOffer", "client"))
}

// practiseAt names where the hidden records go, and whose calendar they use.
func practiseAt(engagement, host string) func(*Office) {
	return func(o *Office) { o.Names["place"], o.Names["host"] = o.Named(engagement), o.Named(host) }
}

// making is a step in which the owner makes records, given as pairs of a name and a mutation.
func making(what string, pairs ...string) hiddenStep {
	return hiddenStep{what, func(o *Office, way hiding) {
		way.create(o)
		for pair := range slices.Chunk(pairs, 2) {
			o.Makes(pair[0], "owner", pair[1])
		}
	}}
}

var (
	unsharedKinds = map[string]gid.Kind{
		"line": recordtype.EngagementLines.Kind, "quote": recordtype.Quotes.Kind, "offer": recordtype.QuoteVersions.Kind, "meeting": recordtype.Appointments.Kind, "thread": recordtype.Conversations.Kind,
		"said": recordtype.Messages.Kind, "bill": recordtype.Invoices.Kind, "entry": recordtype.LedgerEntries.Kind, "pdf": gid.Document,
	}
	practiceProbes = []string{
		"nodes(ids:[$line,$quote,$offer,$meeting,$thread,$said,$bill,$entry,$pdf,$letter]){id}",
		"check(action:QUOTE_ACCEPT,resourceId:$offer){allowed reason}",
		"check(action:APPOINTMENT_READ,resourceId:$meeting){allowed reason}",
		"check(action:CONVERSATION_SEND,resourceId:$thread){allowed reason}",
		"check(action:INVOICE_READ,resourceId:$bill){allowed reason}",
		"check(action:LEDGER_ENTRY_READ,resourceId:$entry){allowed reason}",
	}
	practiceAttempts = []string{
		"transitionEngagementLine(id:$line,state:DELIVERED){id}",
		OfferOn("quote", -1, "") + "{id}",
		"acceptQuoteVersion(id:$offer){id}",
		"cancelAppointment(id:$meeting){id}",
		Say("thread", "") + "{id}",
		Pay("reportPayment", "bill", 1000, "k") + "{id}",
		VoidBill("bill", "k") + "{id}",
		LinkTo("tax", "bill", "WORKING") + "{id}",
		UploadTo("thread", "a", 1) + "{__typename}",
	}
)

func attachedTo(record string) hiddenStep {
	return hiddenStep{"a document of the " + record, func(o *Office, _ hiding) { o.Uploads("pdf", "owner", record, "words", "linkRole:DELIVERABLE") }}
}

var hiddenPractice = hiddenKind{
	kinds: func() map[string]gid.Kind {
		kinds := map[string]gid.Kind{"work": recordtype.WorkItems.Kind, "report": recordtype.PaymentReports.Kind, "channel": recordtype.Conversations.Kind, "contact": recordtype.Contacts.Kind}
		maps.Copy(kinds, unsharedKinds)
		return kinds
	}(),
	furnish: func(o *Office) {
		furnishPractice(o)
		o.Does("owner", WallOff("manager", "zenith"))
	},
	lists: append(slices.Clip(practiceLists), "contacts"+recordPage),
	life: []hiddenStep{
		making("their making", "line", LineAt("place", 1), "work", WorkAt("place"), "quote", QuoteAt("place"), "offer", OfferOn("quote", 5, ""),
			"meeting", BookAt("place", 3, 4, "hostId:$host"), "thread", ThreadAt("place", true), "said", Say("thread", "Secret"), "bill", BillAt("place", 70),
			"channel", `createChannel(title:"Owners",memberIds:[$insider])`, "contact", `createContact(input:{accountId:$zenith,name:"Far"})`),
		attachedTo("work"),
		making("the billing", "bill", IssueBill("bill"), "report", `reportPayment(input:{invoiceId:$bill,amount:9,reference:"R",idempotencyKey:$bill})`,
			"entry", `receiveRetainer(input:{targetId:$place,amount:8,currency:"USD",idempotencyKey:$place})`),
		{"the report's confirmation", func(o *Office, _ hiding) { o.Does("admin", "confirmPaymentReport(id:$report)") }},
		byOwner("cancelAppointment(id:$meeting){id}", "issueQuoteVersion(id:$offer){id}", Say("channel", "Secret")+"{id}"),
	},
	probes: append(slices.Clip(practiceProbes), "nodes(ids:[$work,$report,$channel,$contact]){id}", "check(action:WORK_ITEM_UPDATE,resourceId:$work){allowed reason}"),
	attempts: append(slices.Clip(practiceAttempts), "approveWorkItem(id:$work){id}", "confirmPaymentReport(id:$report){id}",
		"setChannelMembers(id:$channel,memberIds:[]){id}", `updateContact(id:$contact,input:{phone:"1"}){id}`),
}

var unsharedPractice = hiddenKind{
	kinds: unsharedKinds, furnish: furnishPractice, lists: practiceLists, probes: practiceProbes, attempts: practiceAttempts,
	life: []hiddenStep{
		making("their making", "line", LineAt("place", 1), "quote", QuoteAt("place"), "offer", OfferOn("quote", 5, ""), "further", OfferOn("shownQuote", 6, ""),
			"meeting", BookAt("place", 3, 4, "clientVisible:false"), "thread", ThreadAt("place", false), "said", Say("thread", "Secret"),
			"bill", BillAt("place", 70), "entry", RetainAt("place", 8, "r")),
		attachedTo("bill"),
		byOwner(LinkTo("pdf", "thread", "DELIVERABLE")+"{id}", LinkTo("pdf", "quote", "DELIVERABLE")+"{id}", LinkTo("pdf", "shownBill", "WORKING")+"{id}"),
		byOwner("issueQuoteVersion(id:$offer){id}", DeliverTo("offer", "partnerAsClient")+"{id}", "issueQuoteVersion(id:$further){id}",
			DeliverTo("further", "partnerAsClient")+"{id}", "cancelAppointment(id:$meeting){id}", VoidBill("bill", "v")+"{id}"),
	},
}
