package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/fence/access"
)

// RoleVersion is one list of actions that a custom role has had. It never changes.
type RoleVersion struct{ ent.Schema }

// Fields implements ent.Interface.
func (RoleVersion) Fields() []ent.Field {
	return firmRow(
		id("role_id"),
		optionalID("created_by"),
		field.Int("version").Immutable(),
		field.Strings("actions").Immutable(),
	)
}

// Policy implements ent.Interface.
func (RoleVersion) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Through("role_versions.role_id", "roles", visibleRoles),
		Create: access.GovernsRole("role_id"),
	}
}
