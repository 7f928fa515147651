package billing

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/money"
	"privity/internal/value/text"
)

// Reverse posts the contrary of a payment, of a retainer's use or of its receipt. It needs the action that made the entry.
func Reverse(ctx context.Context, id gid.ID, reason, key string) (*ent.LedgerEntry, error) {
	entry, err := edit.Find(ctx, authz.LedgerEntryRead, id, orm.Client.LedgerEntry.Query())
	if err != nil {
		return nil, err
	}
	var invoice *ent.Invoice
	switch of := recordtype.Invoices.Kind.ID(entry.InvoiceID); entry.Kind {
	case money.Payment:
		invoice, err = findInvoice(ctx, authz.InvoicePostPayment, of)
	case money.RetainerApplied:
		invoice, err = findInvoice(ctx, authz.InvoiceApplyRetainer, of)
	case money.RetainerReceived:
		err = access.From(ctx).RequireAt(entry.Anchor(), authz.LedgerEntryCreate)
	default:
		err = fault.Invalid("id", "only a payment, a retainer's use or its receipt is reversed; this is %s", entry.Kind)
	}
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	p := posting{
		kind: entry.Kind.Contrary(), at: entry.Anchor(), invoice: entry.InvoiceID, amount: entry.Amount, currency: entry.Currency, reference: entry.Reference,
		key: &key, reverses: entry.ID, reason: reason,
	}
	return post(ctx, p, func() error {
		if done, err := orm.Any(ctx, id.Kind, clause.New("reverses_id = ?", entry.ID)); err != nil || done {
			return cmp.Or(err, fault.Conflict.Errorf("the entry has already been reversed"))
		}
		if invoice == nil {
			return checkRetainer(ctx, p)
		}
		_, err := move(ctx, invoice, invoice.Update().SetPaid(invoice.Paid-entry.Amount), lifecycle.InvoiceIssued, reason)
		return err
	})
}
