package recordtype

import (
	"time"

	"privity/internal/authz"
	"privity/internal/value/money"
)

// LedgerEntry is one posting. It sits at its invoice's place; only a retainer received has a place of its own.
type LedgerEntry struct {
	Ref            string `json:"ref" is:"ref"`
	Kind           string `json:"kind" oneOf:"INVOICE_ISSUED PAYMENT RETAINER_RECEIVED RETAINER_APPLIED INVOICE_VOIDED PAYMENT_REVERSED RETAINER_REVERSED RETAINER_RESTORED"`
	Reverses       string `json:"reverses,omitzero" names:"ledgerEntry"`
	Invoice        string `json:"invoice,omitzero" names:"invoice"`
	Place          `place:"optional"`
	Amount         money.Amount `json:"amount"`
	Currency       string       `json:"currency" is:"currency"`
	Reference      string       `json:"reference,omitzero" is:"name"`
	PostedBy       string       `json:"postedBy,omitzero" names:"actor" column:"posted_by"`
	IdempotencyKey string       `json:"idempotencyKey,omitzero" is:"ref"`
	CreatedAt      time.Time    `json:"createdAt,omitzero"`
}

// LedgerEntries declares LedgerEntry.
var LedgerEntries = declare[LedgerEntry](Type{Read: authz.LedgerEntryRead, Order: 80, LockedWith: "invoice_id"})
