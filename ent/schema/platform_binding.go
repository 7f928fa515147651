package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// PlatformBinding gives a person a platform role. No actor reads or changes one.
type PlatformBinding struct{ ent.Schema }

// Fields implements ent.Interface.
func (PlatformBinding) Fields() []ent.Field {
	return row(
		id("person_id"),
		field.String("role").GoType(authz.PlatformUser).Immutable(),
		optionalText("reason"),
		optionalID("granted_by"),
		optionalTime("revoked_at"),
	)
}

// Policy implements ent.Interface.
func (PlatformBinding) Policy() ent.Policy {
	return access.Policy{}
}
