package firmfile

import (
	"errors"
	"fmt"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/money"
)

// An export puts reversals last, and orders entries of one moment by their refs. So sums are judged at the end of the file.
var _ = refine(declaration{depth: "(t.reverses_id IS NOT NULL)::int"}, prepareLedgerEntry)

// retainer names the money held at one place in one currency.
type retainer struct {
	place    authz.ID
	currency string
}

// knownEntry is what the reversal of an entry must be.
type knownEntry struct {
	kind           money.Posting
	place, invoice authz.ID
	amount         money.Amount
	currency       string
}

func prepareLedgerEntry(im *importer, entry *recordtype.LedgerEntry, r row) error {
	kind := money.Posting(entry.Kind)
	ofRetainer := kind == money.RetainerReceived || kind == money.RetainerReversed
	switch err := entry.Amount.Check("amount", 1); {
	case err != nil:
		return err
	case ofRetainer && (entry.Invoice != "" || entry.Place == recordtype.Place{}):
		return fmt.Errorf("%s needs an account or an engagement, and no invoice", kind)
	case !ofRetainer && entry.Invoice == "":
		return fmt.Errorf("%s needs an invoice", kind)
	case !ofRetainer:
		if err := im.postToInvoice(entry, r); err != nil {
			return err
		}
	}
	if err := im.checkReversal(entry, r); err != nil {
		return err
	}
	im.postToRetainer(entry, retainer{r.place(), entry.Currency})
	return im.claimKey("entry", r.id("posted_by"), entry.IdempotencyKey)
}

func (im *importer) checkReversal(entry *recordtype.LedgerEntry, r row) error {
	own := knownEntry{money.Posting(entry.Kind), r.place(), r.id("invoice_id"), entry.Amount, entry.Currency}
	isReversal := own.kind == money.PaymentReversed || own.kind == money.RetainerReversed || own.kind == money.RetainerRestored
	switch wanted, reversible := im.reversible[r.id("reverses_id")]; {
	case entry.Reverses == "" && isReversal:
		return fmt.Errorf("%s needs reverses", own.kind)
	case entry.Reverses == "":
		if own.kind = own.kind.Contrary(); own.kind != "" {
			im.reversible[r.id("id")] = own
		}
		return nil
	case !reversible:
		return errors.New("only a payment, a retainer's use or its receipt is reversed")
	case own.kind != wanted.kind:
		return fmt.Errorf("the reversal of %q must be of the kind %s", entry.Reverses, wanted.kind)
	case own != wanted:
		return fmt.Errorf("its amount, currency, place and invoice must be those of %q", entry.Reverses)
	}
	return im.claim(claim{rule: "the entry has already been reversed", holder: r.id("reverses_id")})
}

func (im *importer) postToInvoice(entry *recordtype.LedgerEntry, r row) error {
	invoice, err := im.issuedInvoice(r)
	if err != nil {
		return err
	}
	if entry.Currency != invoice.currency {
		return fmt.Errorf("currency must be its invoice's, %s", invoice.currency)
	}
	switch kind := money.Posting(entry.Kind); kind {
	case money.PaymentReversed, money.RetainerRestored:
		invoice.posted.paid -= entry.Amount
	case money.Payment, money.RetainerApplied:
		if invoice.posted.paid += entry.Amount; invoice.posted.paid > invoice.paid {
			im.atEnd("ledgerEntry", entry.Ref, invoice.checkExcess)
		}
	default:
		return invoice.post(kind, entry.Amount)
	}
	return nil
}

func (i *knownInvoice) checkExcess() error {
	if i.posted.paid > i.paid {
		return fmt.Errorf("its invoice's payments come to %d, but the invoice says that %d is paid", i.posted.paid, i.paid)
	}
	return nil
}

func (im *importer) postToRetainer(entry *recordtype.LedgerEntry, held retainer) {
	kind := money.Posting(entry.Kind)
	if kind.Credit() == money.Retainer {
		im.retainers[held] += entry.Amount
	}
	if kind.Debit() == money.Retainer {
		if im.retainers[held] -= entry.Amount; im.retainers[held] >= 0 {
			return
		}
		im.atEnd("ledgerEntry", entry.Ref, func() error {
			if short := -im.retainers[held]; short > 0 {
				return fmt.Errorf("%d more is applied than the retainer at its place has received", short)
			}
			return nil
		})
	}
}
