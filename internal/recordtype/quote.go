package recordtype

import (
	"time"

	"privity/internal/authz"
)

// Quote is an offer to a client. Its Recipients are those of all its versions.
type Quote struct {
	Ref string `json:"ref" is:"ref"`
	Place
	Title      string    `json:"title" is:"title"`
	Recipients []string  `json:"recipients,omitzero" names:"actor" column:"recipients"`
	CreatedAt  time.Time `json:"createdAt,omitzero"`
	DeletedAt  time.Time `json:"deletedAt,omitzero"`
	Edits      []Edit    `json:"edits,omitzero"`
}

// Quotes declares Quote.
var Quotes = declare[Quote](Type{Read: authz.QuoteRead, Delete: authz.QuoteDelete, Order: 40, Label: "title", Recipients: "recipients"})
