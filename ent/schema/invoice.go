package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
)

// Invoice is a bill. Once issued, only what has been paid of it changes.
type Invoice struct{ ent.Schema }

// Fields implements ent.Interface.
func (Invoice) Fields() []ent.Field {
	return record(edits(), optionalTime("deleted_at"),
		field.String("description"), amount("amount"), fixedText("currency"), amount("paid"), field.String("state").GoType(lifecycle.InvoiceDraft),
		optionalTime("due_at"), optionalTime("issued_at"), flag("client_visible"), derived("terms"), derived("sort_ref"))
}

// Policy implements ent.Interface.
func (Invoice) Policy() ent.Policy {
	can := func(a authz.Action) access.Check { return access.CanOn(recordtype.Invoices, a) }
	settle := access.Either(can(authz.InvoicePostPayment), can(authz.InvoiceApplyRetainer))
	return access.Policy{
		Read:   access.Visible(recordtype.Invoices),
		Create: access.Can(authz.InvoiceCreate, access.ItsAnchor),
		Update: access.Fields(can(authz.InvoiceUpdate), "description", "amount", "due_at").
			And(can(authz.InvoiceIssue), "issued_at", "client_visible").
			And(access.Either(can(authz.InvoiceUpdate), can(authz.InvoiceIssue)), "ref").
			And(access.Deletes(recordtype.Invoices.Kind), "deleted_at").
			And(settle, "paid").
			And(access.Either(can(authz.InvoiceIssue), can(authz.InvoiceVoid), settle), "state"),
	}
}

// Hooks implements ent.Interface.
func (Invoice) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
