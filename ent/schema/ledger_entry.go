package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/money"
)

// LedgerEntry debits one of the ledger's accounts and credits another. It never changes.
type LedgerEntry struct{ ent.Schema }

// Fields implements ent.Interface.
func (LedgerEntry) Fields() []ent.Field {
	return record(field.String("kind").GoType(money.Payment).Immutable(), amount("amount"), fixedText("currency"), optionalID("invoice_id"), optionalID("reverses_id"),
		optionalFixedText("reference"), optionalID("posted_by"), optionalFixedText("idempotency_key"))
}

// Policy implements ent.Interface.
func (LedgerEntry) Policy() ent.Policy {
	on := func(a authz.Action) access.Check { return access.Beside(a, recordtype.Invoices.Kind, "invoice_id") }
	return access.Policy{
		Read: access.Visible(recordtype.LedgerEntries),
		Create: access.Each(access.IsViewer("posted_by"), access.Either(access.Can(authz.LedgerEntryCreate, access.ItsAnchor),
			on(authz.InvoiceIssue), on(authz.InvoicePostPayment), on(authz.InvoiceApplyRetainer), on(authz.InvoiceVoid))),
	}
}
