package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/lifecycle"
)

// Proposal is one person's word for a change that another then makes. It is closed only along with that change, or by whoever sees it.
type Proposal struct{ ent.Schema }

// Fields implements ent.Interface.
func (Proposal) Fields() []ent.Field {
	return firmRow(ref(), optionalID("wall_id"), optionalID("screen_id"), optionalID("actor_id"), fixedText("reason"), id("proposed_by_id"),
		field.Time("expires_at").Immutable(), field.String("outcome").GoType(lifecycle.CarriedOut).Optional(), optionalTime("closed_at"), changingID("closed_by_id"))
}

// Policy implements ent.Interface.
func (Proposal) Policy() ent.Policy {
	lifting := access.Each(access.Either(access.Names("wall_id"), access.Names("screen_id")), func(c *access.Change) bool { return c.HoldsAnywhere(authz.WallManage) })
	propose := access.Either(lifting, access.CanInFirm(authz.RoleAssign))
	return access.Policy{
		Read:   access.Proposals,
		Create: access.Each(access.IsViewer("proposed_by_id"), propose),
		Update: access.Fields(propose, "outcome", "closed_at", "closed_by_id"),
	}
}
