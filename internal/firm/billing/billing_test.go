package billing_test

import (
	"fmt"
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// balancesAre checks the ledger as someone sees it, and that it comes to zero.
func balancesAre(o *Office, who, expected string) {
	o.T.Helper()
	var balances []string
	var sum int64
	for _, b := range o.Asks(who, "{ledgerBalances{account balance}}").Array() {
		balances, sum = append(balances, fmt.Sprint(b.Get("account"), " ", b.Get("balance"))), sum+b.Get("balance").Int()
	}
	want.Equal(o.T, who+"'s balances", strings.Join(balances, ", "), expected)
	want.Equal(o.T, "their sum", sum, 0)
}

func TestAnInvoiceIsIssuedSettledOrVoidedAndTheLedgerBalances(t *testing.T) {
	o := OpenPractice(t, "invoice:read")
	o.Does("owner", Bind("ann", "billing", ""), Bind("bob", "billing_viewer", ""))
	o.Makes("bill", "ann", BillAt("open", 900))
	o.Cannot(fault.BadInput, "ann", BillAt("open", 0), strings.Replace(BillAt("open", 1), "EUR", "eur", 1))
	o.Cannot(fault.NotFound, "ann", BillAt("secret", 1), RetainAt("secret", 1, "r"))
	o.Cannot(fault.Conflict, "ann", Pay("postPayment", "bill", 1, "early"))
	o.Does("ann", "updateInvoice(id:$bill,input:{amount:1000})")
	o.Misses("client", "bill")
	o.Does("ann", IssueBill("bill"), RetainAt("open", 300, "r1"), RetainAt("acme", 5000, "r2"))
	for _, who := range []string{"manager", "bob", "client"} {
		o.Cannot(fault.Forbidden, who, BillAt("open", 1), IssueBill("bill"), Pay("postPayment", "bill", 1, "k"), Pay("applyRetainer", "bill", 1, "k"),
			VoidBill("bill", "k"), RetainAt("open", 1, "k"))
	}
	o.Cannot(fault.Conflict, "ann", "updateInvoice(id:$bill,input:{amount:1})", Pay("postPayment", "bill", 1001, "p"), Pay("applyRetainer", "bill", 301, "a"),
		`issueInvoice(id:$bill,idempotencyKey:"again")`)
	o.Does("ann", Pay("applyRetainer", "bill", 300, "a"))
	o.Cannot(fault.Conflict, "ann", VoidBill("bill", "v"), Pay("applyRetainer", "bill", 1, "a2"))
	o.Does("ann", Pay("postPayment", "bill", 700, "p"))
	o.Has("client", "bill", "Invoice", "state paid ledgerEntries{totalCount}", `{"state":"PAID","paid":1000,"ledgerEntries":{"totalCount":0}}`)

	o.Makes("wrong", "ann", BillAt("acme", 50))
	o.Makes("draft", "ann", BillAt("acme", 60))
	o.Does("ann", IssueBill("wrong"), VoidBill("wrong", "v"), VoidBill("wrong", "v"), VoidBill("draft", "d"))
	o.Cannot(fault.Conflict, "ann", VoidBill("wrong", "v2"), Pay("postPayment", "wrong", 1, "late"), IssueBill("draft"))
	o.Misses("client", "draft")
	o.Has("bob", "wrong", "Invoice", "ledgerEntries{nodes{kind debit credit}}",
		`{"ledgerEntries":{"nodes":[{"kind":"INVOICE_VOIDED","debit":"REVENUE","credit":"RECEIVABLE"},{"kind":"INVOICE_ISSUED","debit":"RECEIVABLE","credit":"REVENUE"}]}}`)
	balancesAre(o, "bob", "CASH 6000, RECEIVABLE 0, RETAINER -5000, REVENUE -1000")
	balancesAre(o, "manager", "")
	balancesAre(o, "client", "")
	_, err := o.Owner.Exec(t.Context(), "UPDATE invoices SET state = 'DRAFT' WHERE state = 'VOID' AND issued_at IS NOT NULL")
	want.Error(t, err, "violates check constraint")
}

func TestAnIdempotencyKeyPostsOnceEvenInARace(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("bill", "partner", BillAt("open", 100))
	partner, owner := o.Person("partner"), o.Person("owner")
	for _, mutation := range []string{IssueBill("bill"), RetainAt("open", 10, "r"), Pay("applyRetainer", "bill", 10, "a"), Pay("postPayment", "bill", 20, "p")} {
		want.Equal(t, mutation+", twice at once", o.Contend(AttemptBy(partner, mutation), AttemptBy(partner, mutation)), []string{"", ""})
	}
	o.Shows("partner", "ledgerEntries{totalCount}", `{"totalCount":4}`)
	o.Makes("again", "partner", Pay("postPayment", "bill", 20, "p"))
	o.Shows("partner", "ledgerEntries(first:1){nodes{id}}", o.Fill(`{"nodes":[{"id":$again}]}`))
	o.Cannot(fault.Conflict, "partner", Pay("postPayment", "bill", 21, "p"), Pay("applyRetainer", "bill", 20, "p"))
	o.Cannot(fault.BadInput, "partner", Pay("postPayment", "bill", 1, ""))
	// A key is its actor's own, so these two meet only at what is outstanding.
	want.Equal(t, "two payments of the rest", o.Contend(AttemptBy(owner, Pay("postPayment", "bill", 70, "p")), AttemptBy(partner, Pay("postPayment", "bill", 70, "q"))), []string{"", "CONFLICT"})
	balancesAre(o, "partner", "CASH 100, RECEIVABLE 0, RETAINER 0, REVENUE -100")
}

func TestAReportedPaymentIsPostedOnlyOnceBillingConfirmsIt(t *testing.T) {
	o := OpenPractice(t, "invoice:read")
	o.Makes("bill", "partner", BillAt("open", 100))
	report := Pay("reportPayment", "bill", 60, "k")
	o.Cannot(fault.NotFound, "client", report)
	o.Does("partner", IssueBill("bill"))
	o.Cannot(fault.Forbidden, "partnerAsClient", report)
	want.Equal(t, "a report sent twice at once", o.Contend(AttemptBy(o.Person("client"), report), AttemptBy(o.Person("client"), report)), []string{"", ""})
	o.Makes("first", "client", report)
	o.Makes("second", "client", Pay("reportPayment", "bill", 60, "k2"))
	o.Cannot(fault.Conflict, "client", Pay("reportPayment", "bill", 61, "k"), Pay("reportPayment", "bill", 101, "k3"))
	o.Cannot(fault.BadInput, "client", `reportPayment(input:{invoiceId:$bill,amount:1,idempotencyKey:"k3"})`)
	balancesAre(o, "partner", "RECEIVABLE 100, REVENUE -100")
	o.Cannot(fault.Forbidden, "client", "confirmPaymentReport(id:$first)")
	o.Does("partner", "confirmPaymentReport(id:$first)")
	o.Cannot(fault.Conflict, "partner", "confirmPaymentReport(id:$first)", "rejectPaymentReport(id:$first)", "confirmPaymentReport(id:$second)")
	o.Does("partner", `rejectPaymentReport(id:$second,reason:"Twice")`)
	o.Has("client", "bill", "Invoice", "paid paymentReports{nodes{state}}", `{"paid":60,"paymentReports":{"nodes":[{"state":"REJECTED"},{"state":"CONFIRMED"}]}}`)
	balancesAre(o, "partner", "CASH 60, RECEIVABLE 40, REVENUE -100")
}

func TestEveryPortalScopeOpensSomethingInTheDemo(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	offered := map[string]bool{}
	for _, list := range strings.Fields("accounts engagements documents contacts workItems quotes appointments conversations invoices") {
		query := "{" + list + "{nodes{allowedActions}}}"
		for _, action := range append(c.Ada.Must("%s", query).Get("nodes.#.allowedActions|@flatten").Array(), c.Bruno.Must("%s", query).Get("nodes.#.allowedActions|@flatten").Array()...) {
			offered[action.String()] = true
		}
	}
	for _, action := range strings.Fields(`CONVERSATION_READ CONVERSATION_SEND DOCUMENT_READ DOCUMENT_DOWNLOAD DOCUMENT_UPLOAD APPOINTMENT_CREATE APPOINTMENT_READ
		APPOINTMENT_CANCEL INVOICE_READ INVOICE_REPORT_PAYMENT WORK_ITEM_READ ENGAGEMENT_READ CONTACT_READ CONTACT_UPDATE_PHONE QUOTE_READ QUOTE_ACCEPT`) {
		want.True(t, "a demo client may "+action, offered[action])
	}
}

func TestAPostingIsReversedOnceByAContraryEntry(t *testing.T) {
	o := OpenPractice(t, "invoice:read")
	o.Does("owner", Bind("ann", "billing", ""), Bind("bob", "billing_viewer", ""))
	reverse := func(entry, key string) string {
		return fmt.Sprintf(`reversePayment(id:$%s,reason:"Wrong bill",idempotencyKey:%q)`, entry, key)
	}
	o.Makes("bill", "ann", BillAt("open", 1000))
	o.Does("ann", IssueBill("bill"))
	o.Names["issued"] = o.Asks("ann", "{ledgerEntries{nodes{id}}}").Get("nodes.0.id").String()
	o.Makes("held", "ann", RetainAt("open", 300, "r"))
	o.Makes("used", "ann", Pay("applyRetainer", "bill", 300, "a"))
	o.Makes("paid", "ann", Pay("postPayment", "bill", 700, "p"))
	for _, who := range []string{"bob", "manager", "client"} {
		o.Cannot(fault.Forbidden, who, reverse("paid", "k"))
	}
	o.Cannot(fault.Conflict, "ann", reverse("held", "k"), reverse("paid", "p"))
	want.Equal(t, "two at once", Sorted(o.Contend(AttemptBy(o.Person("ann"), reverse("paid", "k")), AttemptBy(o.Person("partner"), reverse("paid", "k")))), []string{"", "CONFLICT"})
	o.Has("client", "bill", "Invoice", "state paid", `{"state":"ISSUED","paid":300}`)
	o.Makes("back", "ann", reverse("used", "u"))
	o.Makes("again", "ann", reverse("used", "u"))
	want.Equal(t, "a repeated reversal", o.Names["again"], o.Names["back"])
	o.Has("bob", "used", "LedgerEntry", "reversedBy{kind debit credit amount reverses{kind}}",
		`{"reversedBy":{"kind":"RETAINER_RESTORED","debit":"RECEIVABLE","credit":"RETAINER","amount":300,"reverses":{"kind":"RETAINER_APPLIED"}}}`)
	o.Cannot(fault.BadInput, "ann", reverse("issued", "i"), reverse("back", "b"))
	balancesAre(o, "bob", "CASH 300, RECEIVABLE 1000, RETAINER -300, REVENUE -1000")
	o.Does("ann", reverse("held", "h"), VoidBill("bill", "v"))
	balancesAre(o, "bob", "CASH 0, RECEIVABLE 0, RETAINER 0, REVENUE 0")
	o.Does("owner", WallOff("ann", "open"))
	o.Cannot(fault.NotFound, "ann", reverse("held", "h"))
}

func TestCurrentAndWithdrawnCurrenciesAreAccepted(t *testing.T) {
	o := OpenOffice(t)
	for _, code := range strings.Fields("XCG ZWG VED SLE DEM HRK XXX") {
		o.Does("partner", strings.Replace(BillAt("open", 1), "EUR", code, 1))
	}
	for _, code := range []string{"xcg", "XCH", "", "EURO"} {
		o.Cannot(fault.BadInput, "partner", strings.Replace(BillAt("open", 1), "EUR", code, 1))
	}
}

func TestBillingAttachesAPDFThatTheClientGetsWithTheInvoice(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	o.Does("owner", Bind("ann", "billing", ""), Bind("bob", "billing_viewer", ""))
	o.Makes("bill", "ann", BillAt("open", 1))
	o.Cannot(fault.Forbidden, "ann", UploadTo("bill", "a.pdf", 1), UploadTo("open", "a.pdf", 1, "linkRole:INVOICE_PDF"))
	o.Cannot(fault.Forbidden, "bob", UploadTo("bill", "a.pdf", 1, "linkRole:INVOICE_PDF"))
	o.Uploads("wrong", "ann", "bill", "Another's", "linkRole:INVOICE_PDF")
	o.Asks("ann", "mutation{withdrawUpload(documentId:$wrong)}")
	o.Uploads("pdf", "ann", "bill", "Fees", "linkRole:INVOICE_PDF")
	o.Has("ann", "bill", "Invoice", "uploadReceipts(first:1){totalCount nodes{fileName document{id}}}", `{"uploadReceipts":{"totalCount":2,"nodes":[{"fileName":"pdf.txt","document":null}]}}`)
	o.Misses("client", "pdf")
	o.Misses("ann", "letter")
	o.Does("ann", IssueBill("bill"))
	o.Downloads("client", "pdf", "Fees")
	o.Misses("client", "wrong")
	o.Misses("partnerAsClient", "pdf")
}
