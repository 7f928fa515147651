package e2e

import (
	"fmt"
	"strings"
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// balancesAre checks the ledger as someone sees it, and that it comes to zero.
func (o *office) balancesAre(who, expected string) {
	o.t.Helper()
	var balances []string
	var sum int64
	for _, b := range o.asks(who, "{ledgerBalances{account balance}}").Array() {
		balances, sum = append(balances, fmt.Sprint(b.Get("account"), " ", b.Get("balance"))), sum+b.Get("balance").Int()
	}
	want.Equal(o.t, who+"'s balances", strings.Join(balances, ", "), expected)
	want.Equal(o.t, "their sum", sum, 0)
}

func TestAnInvoiceIsIssuedSettledOrVoidedAndTheLedgerBalances(t *testing.T) {
	o := openPractice(t, "invoice:read")
	o.does("owner", bind("ann", "billing", ""), bind("bob", "billing_viewer", ""))
	o.makes("bill", "ann", billAt("open", 900))
	o.cannot(fault.BadInput, "ann", billAt("open", 0), strings.Replace(billAt("open", 1), "EUR", "eur", 1))
	o.cannot(fault.NotFound, "ann", billAt("secret", 1), retainAt("secret", 1, "r"))
	o.cannot(fault.Conflict, "ann", pay("postPayment", "bill", 1, "early"))
	o.does("ann", "updateInvoice(id:$bill,input:{amount:1000})")
	o.misses("client", "bill")
	o.does("ann", issueBill("bill"), retainAt("open", 300, "r1"), retainAt("acme", 5000, "r2"))
	for _, who := range []string{"manager", "bob", "client"} {
		o.cannot(fault.Forbidden, who, billAt("open", 1), issueBill("bill"), pay("postPayment", "bill", 1, "k"), pay("applyRetainer", "bill", 1, "k"),
			voidBill("bill", "k"), retainAt("open", 1, "k"))
	}
	o.cannot(fault.Conflict, "ann", "updateInvoice(id:$bill,input:{amount:1})", pay("postPayment", "bill", 1001, "p"), pay("applyRetainer", "bill", 301, "a"),
		`issueInvoice(id:$bill,idempotencyKey:"again")`)
	o.does("ann", pay("applyRetainer", "bill", 300, "a"))
	o.cannot(fault.Conflict, "ann", voidBill("bill", "v"), pay("applyRetainer", "bill", 1, "a2"))
	o.does("ann", pay("postPayment", "bill", 700, "p"))
	o.has("client", "bill", "Invoice", "state paid ledgerEntries{totalCount}", `{"state":"PAID","paid":1000,"ledgerEntries":{"totalCount":0}}`)

	o.makes("wrong", "ann", billAt("acme", 50))
	o.makes("draft", "ann", billAt("acme", 60))
	o.does("ann", issueBill("wrong"), voidBill("wrong", "v"), voidBill("wrong", "v"), voidBill("draft", "d"))
	o.cannot(fault.Conflict, "ann", voidBill("wrong", "v2"), pay("postPayment", "wrong", 1, "late"), issueBill("draft"))
	o.misses("client", "draft")
	o.has("bob", "wrong", "Invoice", "ledgerEntries{nodes{kind debit credit}}",
		`{"ledgerEntries":{"nodes":[{"kind":"INVOICE_VOIDED","debit":"REVENUE","credit":"RECEIVABLE"},{"kind":"INVOICE_ISSUED","debit":"RECEIVABLE","credit":"REVENUE"}]}}`)
	o.balancesAre("bob", "CASH 6000, RECEIVABLE 0, RETAINER -5000, REVENUE -1000")
	o.balancesAre("manager", "")
	o.balancesAre("client", "")
	_, err := o.Owner.Exec(t.Context(), "UPDATE invoices SET state = 'DRAFT' WHERE state = 'VOID' AND issued_at IS NOT NULL")
	want.Error(t, err, "violates check constraint")
}

func TestAnIdempotencyKeyPostsOnceEvenInARace(t *testing.T) {
	o := openOffice(t)
	o.makes("bill", "partner", billAt("open", 100))
	partner, owner := o.as("partner"), o.as("owner")
	for _, mutation := range []string{issueBill("bill"), retainAt("open", 10, "r"), pay("applyRetainer", "bill", 10, "a"), pay("postPayment", "bill", 20, "p")} {
		want.Equal(t, mutation+", twice at once", o.contend(attempt{partner, mutation}, attempt{partner, mutation}), []string{"", ""})
	}
	o.shows("partner", "ledgerEntries{totalCount}", `{"totalCount":4}`)
	o.makes("again", "partner", pay("postPayment", "bill", 20, "p"))
	o.shows("partner", "ledgerEntries(first:1){nodes{id}}", o.fill(`{"nodes":[{"id":$again}]}`))
	o.cannot(fault.Conflict, "partner", pay("postPayment", "bill", 21, "p"), pay("applyRetainer", "bill", 20, "p"))
	o.cannot(fault.BadInput, "partner", pay("postPayment", "bill", 1, ""))
	// A key is its actor's own, so these two meet only at what is outstanding.
	want.Equal(t, "two payments of the rest", o.contend(attempt{owner, pay("postPayment", "bill", 70, "p")}, attempt{partner, pay("postPayment", "bill", 70, "q")}), []string{"", "CONFLICT"})
	o.balancesAre("partner", "CASH 100, RECEIVABLE 0, RETAINER 0, REVENUE -100")
}

func TestAReportedPaymentIsPostedOnlyOnceBillingConfirmsIt(t *testing.T) {
	o := openPractice(t, "invoice:read")
	o.makes("bill", "partner", billAt("open", 100))
	report := pay("reportPayment", "bill", 60, "k")
	o.cannot(fault.NotFound, "client", report)
	o.does("partner", issueBill("bill"))
	o.cannot(fault.Forbidden, "partnerAsClient", report)
	want.Equal(t, "a report sent twice at once", o.contend(attempt{o.as("client"), report}, attempt{o.as("client"), report}), []string{"", ""})
	o.makes("first", "client", report)
	o.makes("second", "client", pay("reportPayment", "bill", 60, "k2"))
	o.cannot(fault.Conflict, "client", pay("reportPayment", "bill", 61, "k"), pay("reportPayment", "bill", 101, "k3"))
	o.cannot(fault.BadInput, "client", `reportPayment(input:{invoiceId:$bill,amount:1,idempotencyKey:"k3"})`)
	o.balancesAre("partner", "RECEIVABLE 100, REVENUE -100")
	o.cannot(fault.Forbidden, "client", "confirmPaymentReport(id:$first)")
	o.does("partner", "confirmPaymentReport(id:$first)")
	o.cannot(fault.Conflict, "partner", "confirmPaymentReport(id:$first)", "rejectPaymentReport(id:$first)", "confirmPaymentReport(id:$second)")
	o.does("partner", `rejectPaymentReport(id:$second,reason:"Twice")`)
	o.has("client", "bill", "Invoice", "paid paymentReports{nodes{state}}", `{"paid":60,"paymentReports":{"nodes":[{"state":"REJECTED"},{"state":"CONFIRMED"}]}}`)
	o.balancesAre("partner", "CASH 60, RECEIVABLE 40, REVENUE -100")
}

func TestEveryPortalScopeOpensSomethingInTheDemo(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	offered := map[string]bool{}
	for _, list := range strings.Fields("accounts engagements documents contacts workItems quotes appointments conversations invoices") {
		query := "{" + list + "{nodes{allowedActions}}}"
		for _, action := range append(c.ada.Must("%s", query).Get("nodes.#.allowedActions|@flatten").Array(), c.bruno.Must("%s", query).Get("nodes.#.allowedActions|@flatten").Array()...) {
			offered[action.String()] = true
		}
	}
	for _, action := range strings.Fields(`CONVERSATION_READ CONVERSATION_SEND DOCUMENT_READ DOCUMENT_DOWNLOAD DOCUMENT_UPLOAD APPOINTMENT_CREATE APPOINTMENT_READ
		APPOINTMENT_CANCEL INVOICE_READ INVOICE_REPORT_PAYMENT WORK_ITEM_READ ENGAGEMENT_READ CONTACT_READ CONTACT_UPDATE_PHONE QUOTE_READ QUOTE_ACCEPT`) {
		want.True(t, "a demo client may "+action, offered[action])
	}
}
