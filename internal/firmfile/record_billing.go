package firmfile

import (
	"errors"
	"fmt"
	"time"

	"privity/internal/authz"
	"privity/internal/money"
	"privity/internal/state"
)

// Invoice is a bill. The ledger entries that follow must account for its state and for what is paid.
type Invoice struct {
	Ref string `json:"ref" is:"ref"`
	Place
	Description string       `json:"description" is:"title"`
	Amount      money.Amount `json:"amount"`
	Currency    string       `json:"currency" is:"currency"`
	State       string       `json:"state,omitzero" oneOf:"DRAFT ISSUED PAID VOID"`
	Paid        money.Amount `json:"paid,omitzero"`
	DueAt       time.Time    `json:"dueAt,omitzero"`
	IssuedAt    time.Time    `json:"issuedAt,omitzero"`
	CreatedAt   time.Time    `json:"createdAt,omitzero"`
}

type knownInvoice struct {
	amount, paid   money.Amount
	currency       string
	issued, voided bool
	// posted sums its ledger entries so far.
	posted struct{ issued, paid, voided money.Amount }
}

var invoices = declare(declaration{name: "invoice", table: "invoices"}, prepareInvoice)

func prepareInvoice(im *importer, invoice *Invoice, r row) error {
	at, issued := state.Invoice(r["state"].(string)), !invoice.IssuedAt.IsZero()
	switch err := invoice.Amount.Check("amount", 1); {
	case err != nil:
		return err
	case at != state.InvoiceVoid && issued == (at == state.InvoiceDraft):
		return errors.New("an ISSUED or PAID invoice needs issuedAt, and a DRAFT has none")
	case invoice.Paid > invoice.Amount, (at == state.InvoicePaid) != (invoice.Paid == invoice.Amount),
		invoice.Paid > 0 && (at == state.InvoiceDraft || at == state.InvoiceVoid):
		return fmt.Errorf("it cannot be %s with %d of %d paid", at, invoice.Paid, invoice.Amount)
	}
	r["client_visible"] = issued
	im.notePlace(r)
	known := &knownInvoice{amount: invoice.Amount, paid: invoice.Paid, currency: invoice.Currency, issued: issued, voided: issued && at == state.InvoiceVoid}
	im.invoices[r.id("id")] = known
	im.atEnd("invoice", invoice.Ref, known.checkPosted)
	return nil
}

func (i *knownInvoice) checkPosted() error {
	switch {
	case i.issued && i.posted.issued == 0:
		return errors.New("the ledger has no INVOICE_ISSUED entry for it")
	case i.voided && i.posted.voided == 0:
		return errors.New("the ledger has no INVOICE_VOIDED entry for it")
	case i.posted.paid != i.paid:
		return fmt.Errorf("paid is %d, but its payments in the ledger come to %d", i.paid, i.posted.paid)
	}
	return nil
}

func (i *knownInvoice) post(kind money.Posting, amount money.Amount) error {
	switch {
	case kind == money.Payment || kind == money.RetainerApplied:
		if i.posted.paid += amount; i.posted.paid > i.paid {
			return fmt.Errorf("its invoice's payments now come to %d, but the invoice says that %d is paid", i.posted.paid, i.paid)
		}
		return nil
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

// PaymentReport is a client's word that they have paid.
type PaymentReport struct {
	Ref            string       `json:"ref" is:"ref"`
	Invoice        string       `json:"invoice" names:"invoice"`
	Amount         money.Amount `json:"amount"`
	Reference      string       `json:"reference" is:"name"`
	State          string       `json:"state,omitzero" oneOf:"REPORTED CONFIRMED REJECTED"`
	ReportedBy     string       `json:"reportedBy,omitzero" names:"actor" column:"reported_by"`
	IdempotencyKey string       `json:"idempotencyKey,omitzero" is:"ref"`
	CreatedAt      time.Time    `json:"createdAt,omitzero"`
}

var paymentReports = declare(declaration{name: "paymentReport", table: "payment_reports"}, func(im *importer, report *PaymentReport, r row) error {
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

// LedgerEntry is one posting. It sits at its invoice's place; only a retainer received has a place of its own.
type LedgerEntry struct {
	Ref            string `json:"ref" is:"ref"`
	Kind           string `json:"kind" oneOf:"INVOICE_ISSUED PAYMENT RETAINER_RECEIVED RETAINER_APPLIED INVOICE_VOIDED"`
	Invoice        string `json:"invoice,omitzero" names:"invoice"`
	Place          `place:"optional"`
	Amount         money.Amount `json:"amount"`
	Currency       string       `json:"currency" is:"currency"`
	Reference      string       `json:"reference,omitzero" is:"name"`
	PostedBy       string       `json:"postedBy,omitzero" names:"actor" column:"posted_by"`
	IdempotencyKey string       `json:"idempotencyKey,omitzero" is:"ref"`
	CreatedAt      time.Time    `json:"createdAt,omitzero"`
}

var ledgerEntries = declare(declaration{name: "ledgerEntry", table: "ledger_entries"}, prepareLedgerEntry)

// retainer names the money held at one place in one currency.
type retainer struct {
	place    authz.ID
	currency string
}

func prepareLedgerEntry(im *importer, entry *LedgerEntry, r row) error {
	kind := money.Posting(entry.Kind)
	switch err := entry.Amount.Check("amount", 1); {
	case err != nil:
		return err
	case kind == money.RetainerReceived && (entry.Invoice != "" || entry.Place == Place{}):
		return errors.New("RETAINER_RECEIVED needs an account or an engagement, and no invoice")
	case kind == money.RetainerReceived:
		im.retainers[retainer{r.place(), entry.Currency}] += entry.Amount
	case entry.Invoice == "":
		return fmt.Errorf("%s needs an invoice", kind)
	default:
		if err := im.postToInvoice(entry, r); err != nil {
			return err
		}
	}
	return im.claimKey("entry", r.id("posted_by"), entry.IdempotencyKey)
}

func (im *importer) postToInvoice(entry *LedgerEntry, r row) error {
	invoice, err := im.issuedInvoice(r)
	if err != nil {
		return err
	}
	if entry.Currency != invoice.currency {
		return fmt.Errorf("currency must be its invoice's, %s", invoice.currency)
	}
	kind := money.Posting(entry.Kind)
	if kind == money.RetainerApplied {
		held := retainer{r.place(), entry.Currency}
		im.retainers[held] -= entry.Amount
		// At the end, since an export orders entries of one moment by their refs.
		im.atEnd("ledgerEntry", entry.Ref, func() error {
			if short := -im.retainers[held]; short > 0 {
				return fmt.Errorf("%d more is applied than the retainer at its invoice's place has received", short)
			}
			return nil
		})
	}
	return invoice.post(kind, entry.Amount)
}
