package recordtype

import (
	"time"

	"privity/internal/authz"
)

// Party is someone other than the client who has a part in an engagement.
type Party struct {
	Ref        string    `json:"ref" is:"ref"`
	Engagement string    `json:"engagement" names:"engagement"`
	Name       string    `json:"name" is:"name"`
	Side       string    `json:"side" oneOf:"ADVERSE RELATED"`
	Notes      string    `json:"notes,omitzero" is:"reason"`
	CreatedAt  time.Time `json:"createdAt,omitzero"`
	DeletedAt  time.Time `json:"deletedAt,omitzero"`
	Edits      []Edit    `json:"edits,omitzero"`
}

// Parties declares Party.
var Parties = declare[Party](Type{Read: authz.PartyRead, Delete: authz.PartyDelete, Order: 25, Label: "name"})
