package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
)

// PaymentReport is a client's word that they have paid.
type PaymentReport struct{ ent.Schema }

// Fields implements ent.Interface.
func (PaymentReport) Fields() []ent.Field {
	return record(id("invoice_id"), amount("amount"), fixedText("reference"), field.String("state").GoType(lifecycle.Reported),
		optionalID("reported_by"), optionalFixedText("idempotency_key"))
}

// Policy implements ent.Interface.
func (PaymentReport) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.PaymentReports),
		Create: access.Each(access.IsViewer("reported_by"), access.Beside(authz.InvoiceReportPayment, recordtype.Invoices.Kind, "invoice_id")),
		Update: access.Fields(access.CanOn(recordtype.PaymentReports, authz.InvoicePostPayment), "state"),
	}
}
