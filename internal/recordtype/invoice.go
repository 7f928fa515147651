package recordtype

import (
	"time"

	"privity/internal/authz"
	"privity/internal/value/money"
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
	DeletedAt   time.Time    `json:"deletedAt,omitzero"`
	Edits       []Edit       `json:"edits,omitzero"`
}

// Invoices declares Invoice.
var Invoices = declare[Invoice](Type{Read: authz.InvoiceRead, Delete: authz.InvoiceDelete, Order: 70, Label: "description", ClientVisible: "client_visible"})
