package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
)

// EngagementLine is a service within an engagement.
type EngagementLine struct{ ent.Schema }

// Fields implements ent.Interface.
func (EngagementLine) Fields() []ent.Field {
	return record(edits(),
		field.String("description"), field.Int("quantity"), amount("unit_price"), fixedText("currency"),
		field.String("state").GoType(lifecycle.LineProposed))
}

// Policy implements ent.Interface.
func (EngagementLine) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.EngagementLines),
		Create: access.Can(authz.EngagementLineCreate, access.ItsAnchor),
		Update: access.Fields(access.CanOn(recordtype.EngagementLines, authz.EngagementLineUpdate), "description", "ref", "quantity", "unit_price").
			And(access.CanOn(recordtype.EngagementLines, authz.EngagementLineTransition), "state"),
	}
}
