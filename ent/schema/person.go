package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/fence/access"
)

// Person is a sign-in identity. It belongs to no firm, so no actor reads or changes one.
type Person struct{ ent.Schema }

// Fields implements ent.Interface.
func (Person) Fields() []ent.Field {
	return row(
		field.String("issuer").Immutable(),
		field.String("subject").Immutable(),
		field.String("email").Immutable(),
		optionalTime("signed_out_at"),
	)
}

// Policy implements ent.Interface.
func (Person) Policy() ent.Policy {
	return access.Policy{}
}
