package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// QuoteVersion is one set of terms of a quote. Once issued, the terms never change.
type QuoteVersion struct{ ent.Schema }

// Fields implements ent.Interface.
func (QuoteVersion) Fields() []ent.Field {
	return record(edits(), optionalTime("deleted_at"),
		id("quote_id"), field.Int("number").Immutable(), amount("amount"), field.String("currency"), field.String("terms"),
		optionalTime("valid_until"), optionalTime("issued_at"), actorList("recipients"), optionalTime("accepted_at"), changingID("accepted_by"))
}

// Policy implements ent.Interface.
func (QuoteVersion) Policy() ent.Policy {
	can := func(a authz.Action) access.Check { return access.CanOn(recordtype.QuoteVersions, a) }
	return access.Policy{
		Read:   access.Visible(recordtype.QuoteVersions),
		Create: access.Beside(authz.QuoteUpdate, recordtype.Quotes.Kind, "quote_id"),
		Update: access.Fields(can(authz.QuoteUpdate), "amount", "currency", "terms", "valid_until").
			And(can(authz.QuoteApprove), "issued_at").
			And(can(authz.QuoteDeliver), "recipients").
			And(can(authz.QuoteAccept), "accepted_at", "accepted_by"),
	}
}
