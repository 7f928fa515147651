package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// Contact is a person at a client.
type Contact struct{ ent.Schema }

// Fields implements ent.Interface.
func (Contact) Fields() []ent.Field {
	return record(edits(), optionalTime("deleted_at"),
		field.String("name"), optionalText("email"), optionalText("phone"), changingID("actor_id"), derived("terms"), derived("sort_name"), derived("match_keys"))
}

// Policy implements ent.Interface.
func (Contact) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.Contacts),
		Create: access.Can(authz.ContactCreate, access.ItsAnchor),
		Update: access.Fields(access.CanOn(recordtype.Contacts, authz.ContactUpdate), "name", "ref", "email").
			And(access.Deletes(recordtype.Contacts.Kind), "deleted_at").
			And(access.CanOn(recordtype.Contacts, authz.ContactUpdatePhone), "phone").
			And(access.Can(authz.AccountGrantPortalAccess, access.ItsAnchor), "actor_id"),
	}
}

// Hooks implements ent.Interface.
func (Contact) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
