package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/access"
	"privity/internal/authz"
)

// Quote is an offer to a client, in versions.
type Quote struct{ ent.Schema }

// Fields implements ent.Interface.
func (Quote) Fields() []ent.Field {
	return record(field.String("title"), actorList("recipients"))
}

// Policy implements ent.Interface.
func (Quote) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Quotes.Visible(),
		Create: access.Can(authz.QuoteCreate, access.ItsAnchor),
		Update: access.Fields(access.Quotes.Can(authz.QuoteDeliver), "recipients"),
	}
}
