package randomfirm

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"privity/internal/recordtype"
	"privity/internal/testkit/matrix"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/money"
)

const recordCount = 14

// The scopes that are drawn after the core's.
var practiceScopes = func() (scopes []string) {
	for _, scope := range matrix.AllScopes() {
		if !strings.HasPrefix(scope, "document:") && scope != "engagement:read" && scope != "message:read" {
			scopes = append(scopes, "portal:"+scope)
		}
	}
	return scopes
}()

func (d *drawing) drawPractice() {
	d.openPractice()
	for i := range recordCount {
		ref := func(kind string) string { return fmt.Sprint(kind, "-", i+1) }
		grant := pick(d, d.PortalGrants...)
		d.Contacts = append(d.Contacts, recordtype.Contact{
			Ref: ref("contact"), Account: grant.Account, Name: ref("Contact"), Actor: pick(d, "", grant.Actor, grant.Actor), CreatedAt: d.day(4),
		})
		d.Lines = append(d.Lines, recordtype.EngagementLine{
			Ref: ref("line"), Engagement: pick(d, d.Engagements...).Ref, Description: ref("Service"), Quantity: 1, Currency: "EUR", CreatedAt: d.day(4),
		})
		d.WorkItems = append(d.WorkItems, recordtype.WorkItem{
			Ref: ref("work"), Place: d.placeNear(grant), Title: ref("Work"), CreatedAt: d.day(4),
			Owner: pick(d, slices.Concat(d.staff, d.services)...), Assignee: pick(d, "", pick(d, d.staff...)),
		})
		d.drawQuote(ref("quote"), grant)
		d.drawConversation(ref("conversation"), grant)
		d.drawInvoice(ref("invoice"), d.placeNear(grant))
		d.drawSamples(i, grant)
	}
	d.drawRecordLinks()
}

// drawSamples draws one record of each declared type that has no drawing of its own.
func (d *drawing) drawSamples(i int, grant firmfile.PortalGrant) {
	for _, t := range recordtype.All() {
		if !hasOwnDrawing(t) {
			d.Sampled = append(d.Sampled, Sample{
				Ref: fmt.Sprint(t.Kind, "-", i+1), Text: fmt.Sprint("Sample ", i+1), Number: i, At: d.placeNear(grant), CreatedAt: d.day(4),
				Staff: pick(d, d.staff...), Client: pick(d, grant.Actor, grant.Actor, pick(d, d.clients...)), Flags: !d.oneIn(3), Whole: d.oneIn(4),
				Refs: map[string]string{"account": grant.Account, "engagement": pick(d, d.Engagements...).Ref},
			}.Of(t))
		}
	}
}

// A type has its own drawing if Firm has a list of its lines.
func hasOwnDrawing(t *recordtype.Type) bool {
	return slices.ContainsFunc(reflect.VisibleFields(reflect.TypeFor[Firm]()), func(f reflect.StructField) bool { return f.Type == reflect.SliceOf(t.Line) })
}

// openPractice adds the practice's older actions to the custom roles, and its scopes to the portal grants.
func (d *drawing) openPractice() {
	for _, role := range d.Roles {
		for v, keys := range role.Versions {
			for _, a := range practiceActions {
				if kind, _, _ := strings.Cut(a.key, "."); matrix.ComesWith(a.key) == nil && d.oneIn(4) {
					keys = append(keys, a.key, kind+".read")
				}
			}
			slices.Sort(keys)
			role.Versions[v] = slices.Compact(keys)
		}
	}
	for i := range d.PortalGrants {
		more := slices.Clone(practiceScopes)
		d.PortalGrants[i].Scopes = slices.Concat(d.PortalGrants[i].Scopes, slices.DeleteFunc(more, func(string) bool { return d.oneIn(4) }))
	}
}

// drawYoungerActions has custom roles list a few of the actions that otherwise only come with others.
func (d *drawing) drawYoungerActions() {
	for _, role := range d.Roles {
		for v, keys := range role.Versions {
			for _, a := range practiceActions {
				if kind, _, _ := strings.Cut(a.key, "."); matrix.ComesWith(a.key) != nil && d.oneIn(8) {
					keys = append(slices.Clip(keys), a.key, kind+".read")
				}
			}
			role.Versions[v] = slices.Compact(slices.Sorted(slices.Values(keys)))
		}
	}
}

func (d *drawing) placeNear(grant firmfile.PortalGrant) recordtype.Place {
	if d.oneIn(2) {
		return d.placeIn(grant.Account)
	}
	return d.place()
}

func (d *drawing) drawQuote(ref string, grant firmfile.PortalGrant) {
	quote := recordtype.Quote{Ref: ref, Place: d.placeNear(grant), Title: "Offer " + ref, CreatedAt: d.day(4)}
	for n := range pick(d, 0, 1, 2, 2) {
		version := recordtype.QuoteVersion{Ref: fmt.Sprint(ref, ".", n+1), Quote: ref, Amount: 100, Currency: "EUR", Terms: "Terms"}
		if !d.oneIn(4) {
			version.IssuedAt, version.Recipients = past, pick(d, nil, []string{grant.Actor}, []string{grant.Actor}, shuffled(d, d.clients)[:3])
		}
		quote.Recipients = append(quote.Recipients, version.Recipients...)
		d.QuoteVersions = append(d.QuoteVersions, version)
	}
	d.Quotes = append(d.Quotes, quote)
}

func (d *drawing) drawConversation(ref string, grant firmfile.PortalGrant) {
	conversation := recordtype.Conversation{Ref: ref, Title: "About " + ref, CreatedAt: d.day(4)}
	if d.oneIn(4) {
		conversation.Members = shuffled(d, d.staff)[:4]
	} else {
		conversation.Place, conversation.ClientVisible = d.placeNear(grant), d.oneIn(2)
	}
	d.Conversations = append(d.Conversations, conversation)
	for n := range pick(d, 0, 1, 2) {
		d.Messages = append(d.Messages, recordtype.Message{
			Ref: fmt.Sprint(ref, ".", n+1), Conversation: ref, Author: pick(d, d.staff...), AuthorName: "Someone", Body: "Words",
		})
	}
}

func (d *drawing) drawInvoice(ref string, place recordtype.Place) {
	invoice := recordtype.Invoice{
		Ref: ref, Place: place, Description: "Fees", Amount: money.Amount(2 + d.random.IntN(100_000)), Currency: pick(d, "EUR", "USD"),
		State: pick(d, "DRAFT", "ISSUED", "ISSUED", "PAID", "VOID"), CreatedAt: d.day(4),
	}
	post := func(kind, invoiceRef string, amount money.Amount) {
		d.Ledger = append(d.Ledger, recordtype.LedgerEntry{
			Ref: fmt.Sprint("entry-", len(d.Ledger)+1), Kind: kind, Invoice: invoiceRef, Place: place, Amount: amount, Currency: invoice.Currency, CreatedAt: d.day(4),
		})
	}
	if invoice.State != "DRAFT" {
		invoice.IssuedAt = past
		post("INVOICE_ISSUED", ref, invoice.Amount)
		d.Reports = append(d.Reports, recordtype.PaymentReport{Ref: ref + ".1", Invoice: ref, Amount: 1, Reference: "Transfer", State: "REJECTED"})
	}
	switch invoice.State {
	case "VOID":
		post("INVOICE_VOIDED", ref, invoice.Amount)
	case "PAID":
		invoice.Paid = invoice.Amount
		post("RETAINER_RECEIVED", "", invoice.Amount)
		post("RETAINER_APPLIED", ref, 1)
		post("PAYMENT", ref, invoice.Amount-1)
	}
	d.Invoices = append(d.Invoices, invoice)
}

// drawRecordLinks ties some documents to records, in place of their links or beside them. Each such link names its place too.
func (d *drawing) drawRecordLinks() {
	for i := range d.Documents {
		document := &d.Documents[i]
		if len(document.Links) == 0 || !d.oneIn(3) {
			continue
		}
		work, quote, conversation, invoice := pick(d, d.WorkItems...), pick(d, d.Quotes...), pick(d, d.Conversations...), pick(d, d.Invoices...)
		links := slices.DeleteFunc(shuffled(d, []firmfile.Link{
			{Place: work.Place, WorkItem: work.Ref}, {Place: quote.Place, Quote: quote.Ref},
			{Place: conversation.Place, Conversation: conversation.Ref}, {Place: invoice.Place, Invoice: invoice.Ref},
		}), func(l firmfile.Link) bool { return l.Place == recordtype.Place{} })[:pick(d, 1, 1, 2)]
		// Two links at one place, of which only one may count, are the hard case for a document's summary.
		links = append(links, pick(d, nil, nil, document.Links, []firmfile.Link{{Place: links[0].Place}})...)
		for j := range links {
			if links[j].Role == "" {
				links[j].Role = pick(d, "WORKING", "DELIVERABLE", "INVOICE_PDF")
			}
		}
		document.Links = links
	}
}
