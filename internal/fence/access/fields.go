package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Fields loads what the firm has said of fields.
func (m Moment) Fields(ctx context.Context) (*authz.Fields, error) {
	fields, batch := &authz.Fields{Raised: map[authz.Action]authz.Classification{}}, &door.Batch{}
	var raised []recordtype.FieldClearance
	batch.Each(clause.New("SELECT ? FROM firms f WHERE id = ?", m.then("f", "field_clearances", "jsonb"), m.Firm), []any{door.Text(&raised)}, func() {
		for _, entry := range raised {
			action, _ := authz.ParseAction(entry.Action)
			fields.Raised[action], _ = authz.ParseClassification(entry.Classification)
		}
	})
	var f authz.Field
	batch.Each(clause.New("SELECT id, record_type, ?, ? FROM ? d WHERE NOT ?",
		m.then("d", "classification", "smallint"), m.then("d", "client_visible", "boolean"), m.rows("field_definitions"), m.then("d", "retired", "boolean")),
		[]any{&f.ID, &f.On, &f.Classification, &f.ClientVisible}, func() { fields.Defined = append(fields.Defined, f) })
	return fields, batch.Send(ctx)
}

// FieldDefinitions shows the fields that the viewer could read on some record, and all of them to those who define them.
func FieldDefinitions(_ context.Context, v *Viewer) clause.SQL {
	var readable []authz.ID
	for _, t := range authz.TypesWithFields {
		if v.HoldsAnywhere(t.ReadFields()) {
			readable = append(readable, v.ReadableFields(t)...)
		}
	}
	return clause.Or(holds(v.CanInFirm(authz.FirmUpdate)), anyOf("id = ANY (?)", readable))
}

// FieldValues shows the values of the fields that the viewer reads, on the records that they see, in the trash too.
func FieldValues(ctx context.Context, v *Viewer) clause.SQL {
	var parts []clause.SQL
	for _, t := range authz.TypesWithFields {
		if readable := anyOf("field_id = ANY (?)", v.ReadableFields(t)); !readable.IsFalse() {
			records := AllOf(evenInTrash(recordsWithFields(t)), func(context.Context, *Viewer) clause.SQL { return v.ReadsFields(t) })
			parts = append(parts, clause.And(readable, Through("field_values.record_id", recordtype.TableOf(gid.Kind(t)), records)(ctx, v)))
		}
	}
	return clause.Or(parts...)
}

func recordsWithFields(t authz.ResourceType) Filter {
	switch t {
	case authz.TypeAccount:
		return Accounts
	case authz.TypeEngagement:
		return Engagements
	case authz.TypeDocument:
		return Documents
	default:
		return Visible(recordtype.Of(gid.Kind(t)))
	}
}

// ReadsFields is the condition that the viewer reads the defined fields of a row which they see.
func (v *Viewer) ReadsFields(t authz.ResourceType) clause.SQL {
	if t.ReadFields() == t.Read() {
		return clause.True
	}
	return v.Field(t.ReadFields())
}

// WithField is the condition that a row of a type has a value, in a field that the viewer reads, which meets a test.
func (v *Viewer) WithField(t authz.ResourceType, test clause.SQL) clause.SQL {
	values := clause.And(anyOf("field_id = ANY (?)", v.ReadableFields(t)), test)
	if values.IsFalse() {
		return values
	}
	return clause.And(v.ReadsFields(t), clause.New(
		"EXISTS (SELECT FROM field_values WHERE firm_id = ? AND record_id = "+recordtype.TableOf(gid.Kind(t))+".id AND ? OFFSET 0)", v.FirmID, values))
}

// SetsField needs the action that edits a value's record, and that the viewer reads the field there.
func SetsField(c *Change) bool {
	field, defined := c.Firm().Field(c.ID("field_id"))
	if !defined {
		return false
	}
	record := Row(gid.Kind(field.On), "record_id")(c)
	return c.Can(field.On.Update(), record) && c.Can(field.On.ReadFields(), record.AtField(field))
}

// Reclassifies needs the clearance that a field's definition has, and the one that it is given.
func Reclassifies(c *Change) bool {
	value, _ := c.mutation.Field("classification")
	to, _ := value.(authz.Classification)
	field, _ := c.Firm().Field(c.ID("id"))
	return c.MayReclassify(field.Classification, to)
}
