package scene

import (
	"fmt"
	"testing"
	"time"

	"privity/internal/testkit/want"
)

const PracticeScopes = DocumentScopes + " message:read message:send appointment:book appointment:read appointment:cancel" +
	" invoice:read invoice:pay work:read contact:read contact:update quote:read quote:accept"

// OpenPractice is an office with two clients at acme: client has every scope, and partnerAsClient the ones given.
func OpenPractice(t *testing.T, scopes string) *Office {
	t.Helper()
	o := OpenOffice(t)
	o.LetsIn("client", PracticeScopes)
	o.LetsIn("partnerAsClient", scopes)
	o.Asks("partnerAsClient", "{me{actor{id}}}")
	return o
}

// Shows checks the answer to a query of one root field, given without its braces.
func (o *Office) Shows(who, query, expected string) {
	o.T.Helper()
	want.Equal(o.T, who+"'s "+query, o.Asks(who, "{"+query+"}").Raw, expected)
}

// Has is shows for a selection of one row.
func (o *Office) Has(who, name, typeName, selection, expected string) {
	o.T.Helper()
	o.Shows(who, fmt.Sprintf("node(id:$%s){... on %s{%s}}", name, typeName, selection), expected)
}

// IsRefused checks why an action is refused, or with "" that it is not.
func (o *Office) IsRefused(who, action, name, reason string) {
	o.T.Helper()
	want.Equal(o.T, fmt.Sprintf("%s's %s on %s", who, action, name), o.Person(who).Check(action, o.Named(name)), reason)
}

func WorkAt(target string) string {
	return fmt.Sprintf(`createWorkItem(input:{targetId:$%s,title:"Work",notes:"Private"})`, target)
}

func LineAt(engagement string, quantity int) string {
	return fmt.Sprintf(`createEngagementLine(input:{engagementId:$%s,description:"Advice",quantity:%d,unitPrice:5000000000,currency:"EUR"})`, engagement, quantity)
}

func QuoteAt(target string) string {
	return fmt.Sprintf(`createQuote(targetId:$%s,title:"Offer")`, target)
}

func OfferOn(quote string, amount int, more string) string {
	return fmt.Sprintf(`addQuoteVersion(quoteId:$%s,input:{amount:%d,currency:"EUR",terms:"Terms",%s})`, quote, amount, more)
}

func DeliverTo(version, actor string) string {
	return fmt.Sprintf("deliverQuoteVersion(id:$%s,actorId:$%s)", version, actor)
}

func HourOfBooking(hour int) string {
	return time.Date(2099, 1, 1, hour, 0, 0, 0, time.UTC).Format(time.RFC3339)
}

func BookAt(target string, from, until int, more string) string {
	return fmt.Sprintf(`bookAppointment(input:{targetId:$%s,title:"Meeting",startsAt:%q,endsAt:%q,%s})`, target, HourOfBooking(from), HourOfBooking(until), more)
}

func ThreadAt(target string, clientVisible bool) string {
	return fmt.Sprintf(`createConversation(input:{targetId:$%s,title:"Thread",clientVisible:%t})`, target, clientVisible)
}

func Say(conversation, body string) string {
	return fmt.Sprintf("sendMessage(conversationId:$%s,body:%q)", conversation, body)
}

func BillAt(target string, amount int) string {
	return fmt.Sprintf(`createInvoice(input:{targetId:$%s,description:"Fees",amount:%d,currency:"EUR"})`, target, amount)
}

func IssueBill(invoice string) string {
	return fmt.Sprintf("issueInvoice(id:$%[1]s,idempotencyKey:$%[1]s)", invoice)
}

func VoidBill(invoice, key string) string {
	return fmt.Sprintf(`voidInvoice(id:$%s,reason:"Mistake",idempotencyKey:%q)`, invoice, key)
}

// Pay spells postPayment, applyRetainer or reportPayment.
func Pay(mutation, invoice string, amount int, key string) string {
	return fmt.Sprintf(`%s(input:{invoiceId:$%s,amount:%d,reference:"Transfer",idempotencyKey:%q})`, mutation, invoice, amount, key)
}

func RetainAt(target string, amount int, key string) string {
	return fmt.Sprintf(`receiveRetainer(input:{targetId:$%s,amount:%d,currency:"EUR",idempotencyKey:%q})`, target, amount, key)
}
