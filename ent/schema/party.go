package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// Party is someone other than the client who has a part in an engagement. It gives them no access.
type Party struct{ ent.Schema }

// Fields implements ent.Interface.
func (Party) Fields() []ent.Field {
	return record(edits(), optionalTime("deleted_at"), field.String("name"), field.String("side"), optionalText("notes"),
		derived("terms"), derived("sort_name"), derived("match_keys"))
}

// Policy implements ent.Interface.
func (Party) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.Parties),
		Create: access.Can(authz.PartyCreate, access.ItsAnchor),
		Update: access.Fields(access.CanOn(recordtype.Parties, authz.PartyUpdate), "name", "side", "notes").And(access.Deletes(recordtype.Parties.Kind), "deleted_at"),
	}
}

// Hooks implements ent.Interface.
func (Party) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
