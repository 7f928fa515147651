package e2e

import (
	"fmt"
	"testing"
	"time"

	"privity/internal/testkit/want"
)

const practiceScopes = documentScopes + " message:read message:send appointment:book appointment:read appointment:cancel" +
	" invoice:read invoice:pay work:read contact:read contact:update quote:read quote:accept"

// openPractice is an office with two clients at acme: client has every scope, and partnerAsClient the ones given.
func openPractice(t *testing.T, scopes string) *office {
	t.Helper()
	o := openOffice(t)
	o.letsIn("client", practiceScopes)
	o.letsIn("partnerAsClient", scopes)
	o.asks("partnerAsClient", "{me{actor{id}}}")
	return o
}

// shows checks the answer to a query of one root field, given without its braces.
func (o *office) shows(who, query, expected string) {
	o.t.Helper()
	want.Equal(o.t, who+"'s "+query, o.asks(who, "{"+query+"}").Raw, expected)
}

// has is shows for a selection of one row.
func (o *office) has(who, name, typeName, selection, expected string) {
	o.t.Helper()
	o.shows(who, fmt.Sprintf("node(id:$%s){... on %s{%s}}", name, typeName, selection), expected)
}

// isRefused checks why an action is refused, or with "" that it is not.
func (o *office) isRefused(who, action, name, reason string) {
	o.t.Helper()
	want.Equal(o.t, fmt.Sprintf("%s's %s on %s", who, action, name), o.as(who).Check(action, o.id(name)), reason)
}

func workAt(target string) string {
	return fmt.Sprintf(`createWorkItem(input:{targetId:$%s,title:"Work",notes:"Private"})`, target)
}

func lineAt(engagement string, quantity int) string {
	return fmt.Sprintf(`createEngagementLine(input:{engagementId:$%s,description:"Advice",quantity:%d,unitPrice:5000000000,currency:"EUR"})`, engagement, quantity)
}

func quoteAt(target string) string {
	return fmt.Sprintf(`createQuote(targetId:$%s,title:"Offer")`, target)
}

func offerOn(quote string, amount int, more string) string {
	return fmt.Sprintf(`addQuoteVersion(quoteId:$%s,input:{amount:%d,currency:"EUR",terms:"Terms",%s})`, quote, amount, more)
}

func deliverTo(version, actor string) string {
	return fmt.Sprintf("deliverQuoteVersion(id:$%s,actorId:$%s)", version, actor)
}

func hourOfBooking(hour int) string {
	return time.Date(2099, 1, 1, hour, 0, 0, 0, time.UTC).Format(time.RFC3339)
}

func bookAt(target string, from, until int, more string) string {
	return fmt.Sprintf(`bookAppointment(input:{targetId:$%s,title:"Meeting",startsAt:%q,endsAt:%q,%s})`, target, hourOfBooking(from), hourOfBooking(until), more)
}

func threadAt(target string, clientVisible bool) string {
	return fmt.Sprintf(`createConversation(input:{targetId:$%s,title:"Thread",clientVisible:%t})`, target, clientVisible)
}

func say(conversation, body string) string {
	return fmt.Sprintf("sendMessage(conversationId:$%s,body:%q)", conversation, body)
}

func billAt(target string, amount int) string {
	return fmt.Sprintf(`createInvoice(input:{targetId:$%s,description:"Fees",amount:%d,currency:"EUR"})`, target, amount)
}

func issueBill(invoice string) string {
	return fmt.Sprintf("issueInvoice(id:$%[1]s,idempotencyKey:$%[1]s)", invoice)
}

func voidBill(invoice, key string) string {
	return fmt.Sprintf(`voidInvoice(id:$%s,reason:"Mistake",idempotencyKey:%q)`, invoice, key)
}

// pay spells postPayment, applyRetainer or reportPayment.
func pay(mutation, invoice string, amount int, key string) string {
	return fmt.Sprintf(`%s(input:{invoiceId:$%s,amount:%d,reference:"Transfer",idempotencyKey:%q})`, mutation, invoice, amount, key)
}

func retainAt(target string, amount int, key string) string {
	return fmt.Sprintf(`receiveRetainer(input:{targetId:$%s,amount:%d,currency:"EUR",idempotencyKey:%q})`, target, amount, key)
}
