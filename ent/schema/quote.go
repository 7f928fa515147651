package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// Quote is an offer to a client, in versions.
type Quote struct{ ent.Schema }

// Fields implements ent.Interface.
func (Quote) Fields() []ent.Field {
	return record(edits(), optionalTime("deleted_at"),
		field.String("title"), actorList("recipients"), derived("terms"))
}

// Policy implements ent.Interface.
func (Quote) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.Quotes),
		Create: access.Can(authz.QuoteCreate, access.ItsAnchor),
		Update: access.Fields(access.CanOn(recordtype.Quotes, authz.QuoteDeliver), "recipients").
			And(access.Deletes(recordtype.Quotes.Kind), "deleted_at").
			And(access.CanOn(recordtype.Quotes, authz.QuoteUpdate), "ref"),
	}
}

// Hooks implements ent.Interface.
func (Quote) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
