package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// FieldDefinition is a field that a firm has defined on one type of record.
type FieldDefinition struct{ ent.Schema }

// Fields implements ent.Interface.
func (FieldDefinition) Fields() []ent.Field {
	return firmRow(edits(), ref(), field.String("record_type").GoType(authz.TypeAccount).Immutable(), fixedText("key"), field.String("name"),
		field.String("kind").GoType(recordtype.TextField).Immutable(), field.Strings("choices").Optional(),
		classification("classification"), flag("client_visible"), flag("retired"))
}

// Policy implements ent.Interface.
func (FieldDefinition) Policy() ent.Policy {
	define := access.Each(access.CanInFirm(authz.FirmUpdate), access.Reclassifies)
	return access.Policy{Read: access.FieldDefinitions, Create: define, Update: access.Fields(define, "name", "choices", "classification", "client_visible", "retired")}
}
