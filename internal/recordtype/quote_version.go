package recordtype

import (
	"time"

	"privity/internal/authz"
	"privity/internal/value/money"
)

// QuoteVersion is one set of terms. A quote's versions are numbered in file order.
type QuoteVersion struct {
	Ref        string       `json:"ref" is:"ref"`
	Quote      string       `json:"quote" names:"quote"`
	Amount     money.Amount `json:"amount"`
	Currency   string       `json:"currency" is:"currency"`
	Terms      string       `json:"terms" is:"notes"`
	ValidUntil time.Time    `json:"validUntil,omitzero"`
	IssuedAt   time.Time    `json:"issuedAt,omitzero"`
	Recipients []string     `json:"recipients,omitzero" names:"actor" column:"recipients"`
	AcceptedAt time.Time    `json:"acceptedAt,omitzero"`
	AcceptedBy string       `json:"acceptedBy,omitzero" names:"actor" column:"accepted_by"`
	CreatedAt  time.Time    `json:"createdAt,omitzero"`
	Edits      []Edit       `json:"edits,omitzero"`
}

// QuoteVersions declares QuoteVersion.
var QuoteVersions = declare[QuoteVersion](Type{Read: authz.QuoteRead, Delete: authz.QuoteDelete, Order: 41, Whole: "quote_id", Recipients: "recipients"})
