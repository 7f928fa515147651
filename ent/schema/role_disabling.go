package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// RoleDisabling is a period in which a role is disabled.
type RoleDisabling struct{ ent.Schema }

// Fields implements ent.Interface.
func (RoleDisabling) Fields() []ent.Field {
	return firmRow(
		field.String("role").Immutable(),
		optionalID("role_id"),
		field.Time("stops_at").Immutable(),
		optionalText("reason"),
		optionalTime("revoked_at"),
		optionalText("revoke_reason"),
	)
}

// Policy implements ent.Interface.
func (RoleDisabling) Policy() ent.Policy {
	govern := access.GovernsRole("role_id")
	return access.Policy{
		Read: access.AnyOf(
			access.AllOf(access.Where("role_id IS NULL"), access.AnyOf(access.WithFirmAction(authz.RoleRead), access.HoldingAnywhere(authz.EngagementAssign))),
			access.Through("role_disablings.role_id", "roles", visibleRoles)),
		Create: govern,
		Update: access.Fields(govern, "revoked_at", "revoke_reason"),
	}
}
