package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/fence/access"
)

// FieldValue is what one record has in a defined field.
type FieldValue struct{ ent.Schema }

// Fields implements ent.Interface.
func (FieldValue) Fields() []ent.Field {
	return firmRow(id("field_id"), id("record_id"), optionalID("account_id"), optionalID("engagement_id"), optionalID("document_id"),
		optionalText("content"), derived("terms"), field.Time("updated_at"))
}

// Policy implements ent.Interface.
func (FieldValue) Policy() ent.Policy {
	return access.Policy{Read: access.FieldValues, Create: access.SetsField, Update: access.Fields(access.SetsField, "content", "terms", "updated_at")}
}
