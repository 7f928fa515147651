package recordtype

import (
	"time"

	"privity/internal/authz"
	"privity/internal/value/money"
)

// EngagementLine is a service within an engagement.
type EngagementLine struct {
	Ref         string       `json:"ref" is:"ref"`
	Engagement  string       `json:"engagement" names:"engagement"`
	Description string       `json:"description" is:"title"`
	Quantity    int          `json:"quantity"`
	UnitPrice   money.Amount `json:"unitPrice"`
	Currency    string       `json:"currency" is:"currency"`
	State       string       `json:"state,omitzero" oneOf:"PROPOSED ACTIVE DELIVERED CANCELLED"`
	CreatedAt   time.Time    `json:"createdAt,omitzero"`
	Edits       []Edit       `json:"edits,omitzero"`
}

// EngagementLines declares EngagementLine.
var EngagementLines = declare[EngagementLine](Type{Read: authz.EngagementLineRead, Order: 20, Label: "description"})
