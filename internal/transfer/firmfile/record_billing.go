package firmfile

import (
	"errors"
	"fmt"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
	"privity/internal/value/money"
)

type knownInvoice struct {
	amount, paid   money.Amount
	currency       string
	issued, voided bool
	// posted sums its ledger entries so far.
	posted struct{ issued, paid, voided money.Amount }
}

var _ = refine(declaration{}, prepareInvoice)

func prepareInvoice(im *importer, invoice *recordtype.Invoice, r row) error {
	at, issued := lifecycle.Invoice(r["state"].(string)), !invoice.IssuedAt.IsZero()
	switch err := invoice.Amount.Check("amount", 1); {
	case err != nil:
		return err
	case at != lifecycle.InvoiceVoid && issued == (at == lifecycle.InvoiceDraft):
		return errors.New("an ISSUED or PAID invoice needs issuedAt, and a DRAFT has none")
	case issued && !invoice.DeletedAt.IsZero():
		return errors.New("an invoice that was issued cannot be deleted")
	case invoice.Paid > invoice.Amount, (at == lifecycle.InvoicePaid) != (invoice.Paid == invoice.Amount),
		invoice.Paid > 0 && (at == lifecycle.InvoiceDraft || at == lifecycle.InvoiceVoid):
		return fmt.Errorf("it cannot be %s with %d of %d paid", at, invoice.Paid, invoice.Amount)
	}
	r["client_visible"] = issued
	im.notePlace(r)
	known := &knownInvoice{amount: invoice.Amount, paid: invoice.Paid, currency: invoice.Currency, issued: issued, voided: issued && at == lifecycle.InvoiceVoid}
	im.invoices[r.id("id")] = known
	im.atEnd("invoice", invoice.Ref, known.checkPosted)
	return nil
}

// checkPosted leaves an excess to the entry that caused it.
func (i *knownInvoice) checkPosted() error {
	switch {
	case i.issued && i.posted.issued == 0:
		return errors.New("the ledger has no INVOICE_ISSUED entry for it")
	case i.voided && i.posted.voided == 0:
		return errors.New("the ledger has no INVOICE_VOIDED entry for it")
	case i.posted.paid < i.paid:
		return fmt.Errorf("paid is %d, but its payments in the ledger come to %d", i.paid, i.posted.paid)
	}
	return nil
}

// post takes an invoice's issue or its voiding.
func (i *knownInvoice) post(kind money.Posting, amount money.Amount) error {
	switch {
	case kind == money.InvoiceVoided && !i.voided:
		return errors.New("its invoice is not VOID")
	case amount != i.amount:
		return fmt.Errorf("amount must be its invoice's, %d", i.amount)
	}
	posted := &i.posted.issued
	if kind == money.InvoiceVoided {
		posted = &i.posted.voided
	}
	if *posted += amount; *posted != amount {
		return fmt.Errorf("its invoice already has an %s entry", kind)
	}
	return nil
}

var _ = refine(declaration{}, func(im *importer, report *recordtype.PaymentReport, r row) error {
	if err := report.Amount.Check("amount", 1); err != nil {
		return err
	}
	if _, err := im.issuedInvoice(r); err != nil {
		return err
	}
	return im.claimKey("report", r.id("reported_by"), report.IdempotencyKey)
})

// issuedInvoice finds the invoice that a row names, and puts the row at its anchor.
func (im *importer) issuedInvoice(r row) (*knownInvoice, error) {
	invoice := im.invoices[r.id("invoice_id")]
	if !invoice.issued {
		return nil, errors.New("its invoice was never issued")
	}
	return invoice, im.placeBeside(r, r.id("invoice_id"))
}

func (im *importer) claimKey(what string, actor authz.ID, key string) error {
	if actor == 0 || key == "" {
		return nil
	}
	return im.claim(claim{rule: "the actor has used this idempotencyKey for another " + what, holder: actor, text: key})
}
