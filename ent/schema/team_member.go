package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// TeamMember is a seat in a team. A change of seat ends one row and begins another.
type TeamMember struct{ ent.Schema }

// Fields implements ent.Interface.
func (TeamMember) Fields() []ent.Field {
	return firmRow(
		id("team_id"),
		id("actor_id"),
		field.String("role").GoType(authz.SeatMember).Immutable(),
		changingID("derived_from"),
		field.Time("expires_at").Optional().Nillable().Immutable(),
		optionalTime("revoked_at"),
	)
}

// Policy implements ent.Interface.
func (TeamMember) Policy() ent.Policy {
	lead := func(c *access.Change) bool { return c.Leads(c.ID("team_id")) }
	manage := access.Either(access.CanInFirm(authz.TeamManage), lead)
	return access.Policy{
		Read:   access.AnyOf(access.Directory, access.Own("actor_id")),
		Create: manage,
		Update: access.Fields(manage, "revoked_at"),
	}
}
