package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/gid"
	"privity/internal/state"
)

// PaymentReport is a client's word that they have paid.
type PaymentReport struct{ ent.Schema }

// Fields implements ent.Interface.
func (PaymentReport) Fields() []ent.Field {
	return record(id("invoice_id"), amount("amount"), fixedText("reference"), field.String("state").GoType(state.Reported),
		optionalID("reported_by"), optionalFixedText("idempotency_key"))
}

// Policy implements ent.Interface.
func (PaymentReport) Policy() ent.Policy {
	return access.Policy{
		Read:   access.PaymentReports.Visible(),
		Create: access.Each(access.IsViewer("reported_by"), access.Beside(authz.InvoiceReportPayment, gid.Invoice, "invoice_id")),
		Update: access.Fields(access.PaymentReports.Can(authz.InvoicePostPayment), "state"),
	}
}
