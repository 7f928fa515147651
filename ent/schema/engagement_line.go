package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/state"
)

// EngagementLine is a service within an engagement.
type EngagementLine struct{ ent.Schema }

// Fields implements ent.Interface.
func (EngagementLine) Fields() []ent.Field {
	return record(field.String("description"), field.Int("quantity"), amount("unit_price"), fixedText("currency"),
		field.String("state").GoType(state.LineProposed))
}

// Policy implements ent.Interface.
func (EngagementLine) Policy() ent.Policy {
	return access.Policy{
		Read:   access.EngagementLines.Visible(),
		Create: access.Can(authz.EngagementLineCreate, access.ItsAnchor),
		Update: access.Fields(access.EngagementLines.Can(authz.EngagementLineUpdate), "description", "quantity", "unit_price").
			And(access.EngagementLines.Can(authz.EngagementLineTransition), "state"),
	}
}
