package practice_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func refOf(o *Office, who, mutation string) string {
	o.T.Helper()
	return o.Asks(who, "mutation{"+mutation+"{ref}}").Get("ref").Str
}

func TestClientsAndMattersAreNumberedByTheFirmsPatterns(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", `createAccount(input:{name:"Old",ref:"C041"})`)
	o.Makes("bare", "owner", `createAccount(input:{name:"Bare"})`)
	o.Cannot(fault.BadInput, "owner", `updateFirm(input:{accountPattern:"{CLIENT}-{1}"})`, `updateFirm(input:{invoicePattern:"{YYYY}"})`, "setRef(id:$bare)")
	o.Cannot(fault.Forbidden, "partner", `updateFirm(input:{accountPattern:"C{001}"})`)
	o.Does("owner", `updateFirm(input:{accountPattern:"C{001}",engagementPattern:"{CLIENT}.{01}"})`)

	const another = `createAccount(input:{name:"New"})`
	want.Equal(t, "after the highest in use", refOf(o, "partner", another), "C042")
	o.Does("partner", `createAccount(input:{name:"By hand",ref:"C043"})`)
	want.Equal(t, "past one given by hand", refOf(o, "partner", another), "C044")
	o.Cannot(fault.Conflict, "owner", `createEngagement(input:{accountId:$bare,name:"M"})`)
	o.Does("owner", "setRef(id:$bare)")
	for _, c := range [][2]string{{"bare", "C045.01"}, {"acme", "acme.01"}, {"bare", "C045.02"}} {
		want.Equal(t, "a matter", refOf(o, "owner", `createEngagement(input:{accountId:$`+c[0]+`,name:"M"})`), c[1])
	}
	o.Does("owner", "updateFirm(input:{accountPattern:null})")
	want.Equal(t, "with no pattern", refOf(o, "partner", another), "")
}

func TestInvoicesAreNumberedAsTheyAreIssuedWithNoGap(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", `updateFirm(input:{invoicePattern:"{YYYY}-{0001}"})`)
	o.Cannot(fault.BadInput, "owner", `createInvoice(input:{targetId:$open,description:"Fees",amount:1,currency:"EUR",ref:"2031-0007"})`)
	var expected []string
	var issuing sync.WaitGroup
	owner := o.Person("owner")
	for i := range 12 {
		name := fmt.Sprint("bill", i)
		o.Makes(name, "owner", BillAt([]string{"open", "other", "acme"}[i%3], 10))
		expected = append(expected, fmt.Sprintf("%d-%04d", time.Now().UTC().Year(), i+1))
		// Each is also asked for under a key that all share, which only one can use.
		for _, mutation := range []string{`issueInvoice(id:$` + name + `,idempotencyKey:"same")`, IssueBill(name)} {
			mutation = o.Fill(mutation)
			issuing.Go(func() { owner.Send("mutation{%s{id}}", mutation) })
		}
	}
	issuing.Wait()
	o.Makes("draft", "owner", BillAt("open", 10))
	o.Cannot(fault.BadInput, "owner", "setRef(id:$draft)", `setRef(id:$draft,ref:"2031-1")`)
	want.Equal(t, "the numbers", owner.Refs("invoices", ""), append([]string{""}, expected...))
}

func TestWhoeverMayMakeARecordGivesItsRefOnce(t *testing.T) {
	o := OpenPractice(t, "engagement:read")
	o.Does("owner", WallOff("partner", "zenith"))
	want.Equal(t, "from behind a wall", refOf(o, "partner", `createEngagement(input:{accountId:$acme,name:"M",ref:"M-1"})`), "M-1")
	taken := o.Person("partner").Refused(fault.Conflict, "%s", o.Fill(`createEngagement(input:{accountId:$acme,name:"M",ref:"other"})`))
	want.Equal(t, "all that it tells", taken.Get("errors.0.message").Str, "that ref is taken")
	o.Cannot(fault.Forbidden, "client", `createConversation(input:{targetId:$open,title:"T",clientVisible:true,ref:"T-1"})`)

	o.Uploads("document", "owner", "open", "x")
	made := map[string]string{
		"work": WorkAt("open"), "line": LineAt("open", 1), "quote": QuoteAt("open"), "thread": ThreadAt("open", true), "bill": BillAt("open", 1), "meeting": BookAt("open", 1, 2, ""),
		"contact": `createContact(input:{accountId:$acme,name:"C"})`, "matter": NestUnder("open", ""), "document": "",
	}
	for name, mutation := range made {
		if mutation != "" {
			o.Makes(name, "owner", mutation)
		}
		set := `setRef(id:$` + name + `,ref:"R-9")`
		want.True(t, "a client is refused "+name, len(o.Person("client").Send("mutation{%s{id}}", o.Fill(set)).Codes()) == 1)
		o.Cannot(fault.NotFound, "insider", strings.Replace(set, "$contact", "$other", 1))
		o.Does("owner", set)
		o.Cannot(fault.Conflict, "owner", set)
	}
	o.Shows("owner", `search(text:"r-9"){totalCount}`, `{"totalCount":4}`)
	o.Cannot(fault.BadInput, "owner", `setRef(id:$desk,ref:"R")`)
}

func TestAnIDThatStandsInForARefCountsAsNone(t *testing.T) {
	t.Parallel()
	s := apptest.New(t)
	s.Load(`{"type":"firm","ref":"f","name":"F","engagementPattern":"{CLIENT}.{1}","invoicePattern":"I{1}"}`,
		`{"type":"actor","ref":"o","kind":"STAFF","email":"o@f.example","name":"O"}`, `{"type":"binding","ref":"o","actor":"o","role":"owner"}`,
		`{"type":"account","ref":"account_1k3v0q8z7m2xa","name":"A"}`,
		`{"type":"invoice","ref":"invoice_1k3v0q8z7m2xb","account":"account_1k3v0q8z7m2xa","description":"D","amount":1,"currency":"EUR"}`)
	owner := s.As("o@f.example")
	account, invoice := owner.Must("{accounts{nodes{id}}}").Get("nodes.0.id").Str, owner.Must("{invoices{nodes{id}}}").Get("nodes.0.id").Str
	want.Equal(t, "hits", owner.Must(`{search(text:"account"){totalCount}}`).Raw, `{"totalCount":0}`)
	want.Equal(t, "the invoice", owner.Must(`mutation{issueInvoice(id:%q,idempotencyKey:"k"){ref}}`, invoice).Raw, `{"ref":"I1"}`)
	owner.Refused(fault.Conflict, `createEngagement(input:{accountId:%q,name:"M"})`, account)
	owner.Refused(fault.BadInput, `createAccount(input:{name:"B",ref:%q})`, account)
	want.Equal(t, "the account", owner.Must(`mutation{setRef(id:%q,ref:" C7 "){...on Account{ref}}}`, account).Raw, `{"ref":"C7"}`)
}
