package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/access"
	"privity/internal/authz"
)

// Contact is a person at a client.
type Contact struct{ ent.Schema }

// Fields implements ent.Interface.
func (Contact) Fields() []ent.Field {
	return record(field.String("name"), optionalText("email"), optionalText("phone"), changingID("actor_id"))
}

// Policy implements ent.Interface.
func (Contact) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Contacts.Visible(),
		Create: access.Can(authz.ContactCreate, access.ItsAnchor),
		Update: access.Fields(access.Contacts.Can(authz.ContactUpdate), "name", "email").
			And(access.Contacts.Can(authz.ContactUpdatePhone), "phone").
			And(access.Can(authz.AccountGrantPortalAccess, access.ItsAnchor), "actor_id"),
	}
}
