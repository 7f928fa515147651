package firmfile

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
}

var contacts = declare(declaration{name: "contact", table: "contacts"}, func(im *importer, contact *Contact, r row) error {
	if contact.Actor == "" {
		return nil
	}
	return im.requireKind(r, authz.Portal, "being a contact's actor")
})
