package randomfirm

import (
	"slices"

	"privity/internal/recordtype"
)

// drawUndoing moves some records to the trash, and posts some entries that it then reverses.
func (d *drawing) drawUndoing() {
	for i := range recordCount {
		if d.oneIn(5) {
			d.Contacts[i].DeletedAt = past
		}
		if d.oneIn(7) {
			d.WorkItems[i].DeletedAt = past
		}
		issued := slices.ContainsFunc(d.QuoteVersions, func(v recordtype.QuoteVersion) bool { return v.Quote == d.Quotes[i].Ref && !v.IssuedAt.IsZero() })
		if !issued && !d.oneIn(3) {
			quote := &d.Quotes[i]
			quote.DeletedAt = past
			d.QuoteVersions = append(d.QuoteVersions, recordtype.QuoteVersion{Ref: quote.Ref + ".last", Quote: quote.Ref, Currency: "EUR", Terms: "Terms"})
		}
		switch invoice := &d.Invoices[i]; {
		case invoice.State == "DRAFT" && !d.oneIn(3):
			invoice.DeletedAt = past
		case invoice.State == "ISSUED" && d.oneIn(2):
			d.postAndReverse(invoice, "PAYMENT", "PAYMENT_REVERSED")
		case invoice.State == "VOID" && d.oneIn(2):
			d.postAndReverse(invoice, "RETAINER_RECEIVED", "RETAINER_REVERSED")
			d.postAndReverse(invoice, "RETAINER_APPLIED", "RETAINER_RESTORED")
		}
	}
	d.deleteSharedWork()
}

// deleteSharedWork deals the rare case of a client who loses a document with the record that it is linked to.
func (d *drawing) deleteSharedWork() {
	for _, client := range d.clients {
		for _, document := range d.Visible(client, "document") {
			if links := d.VisibleLinks(client, document); len(links) == 1 && links[0].WorkItem != "" {
				find(d.WorkItems, func(w *recordtype.WorkItem) bool { return w.Ref == links[0].WorkItem }).DeletedAt = past
				return
			}
		}
	}
}

func (d *drawing) postAndReverse(invoice *recordtype.Invoice, kind, contrary string) {
	entry := recordtype.LedgerEntry{Ref: invoice.Ref + " " + kind, Kind: kind, Place: invoice.Place, Amount: 1, Currency: invoice.Currency, CreatedAt: d.day(4)}
	if kind != "RETAINER_RECEIVED" {
		entry.Invoice = invoice.Ref
	}
	reversal := entry
	reversal.Ref, reversal.Kind, reversal.Reverses, reversal.CreatedAt = invoice.Ref+" "+contrary, contrary, entry.Ref, d.day(4)
	d.Ledger = append(d.Ledger, entry, reversal)
}
