package recordtype

import (
	"time"

	"privity/internal/authz"
)

// Contact is a person at a client.
type Contact struct {
	Ref       string    `json:"ref" is:"ref"`
	Account   string    `json:"account" names:"account"`
	Name      string    `json:"name" is:"name"`
	Email     string    `json:"email,omitzero" is:"email"`
	Phone     string    `json:"phone,omitzero" is:"ref"`
	Actor     string    `json:"actor,omitzero" names:"actor"`
	CreatedAt time.Time `json:"createdAt,omitzero"`
	DeletedAt time.Time `json:"deletedAt,omitzero"`
	Edits     []Edit    `json:"edits,omitzero"`
}

// Contacts declares Contact.
var Contacts = declare[Contact](Type{Read: authz.ContactRead, Delete: authz.ContactDelete, Order: 10, Label: "name", Owners: []string{"actor_id"}})
