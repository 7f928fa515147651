package recordtype

import (
	"time"

	"privity/internal/authz"
	"privity/internal/value/money"
)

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

// PaymentReports declares PaymentReport.
var PaymentReports = declare[PaymentReport](Type{Read: authz.InvoiceRead, Order: 71, Whole: "invoice_id"})
