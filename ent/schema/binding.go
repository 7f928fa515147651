package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Binding gives a role to an actor or a team, firm-wide or on an engagement.
type Binding struct{ ent.Schema }

// Fields implements ent.Interface.
func (Binding) Fields() []ent.Field {
	return revocable(
		edits(),
		optionalID("actor_id"),
		optionalID("team_id"),
		field.String("role").Immutable(),
		optionalID("role_id"),
		field.Int("role_version").Optional().Nillable(),
		optionalID("account_id"),
		optionalID("engagement_id"),
		optionalText("participation"),
		field.Bool("named_to_clients").Optional().Nillable(),
		field.Bool("break_glass").Default(false).Immutable(),
		changingID("derived_from"),
		optionalText("reason"),
	)
}

// assigns needs the action that binds roles where a row sits.
var assigns = access.Either(
	access.Each(access.CanInFirm(authz.RoleAssign), access.NotWalled(access.ItsAnchor)),
	access.Each(access.Names("engagement_id"), access.Can(authz.EngagementAssign, access.ItsAnchor)))

// Policy implements ent.Interface.
func (Binding) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Bindings,
		Create: assigns,
		Update: access.Fields(assigns, revocation...).And(assigns, "participation", "named_to_clients"),
	}
}
