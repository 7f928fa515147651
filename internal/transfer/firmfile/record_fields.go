package firmfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// FieldDefinition is a field that the firm has defined.
type FieldDefinition struct {
	Ref            string            `json:"ref" is:"ref"`
	On             string            `json:"on" oneOf:"ACCOUNT ENGAGEMENT CONTACT DOCUMENT" column:"record_type"`
	Key            string            `json:"key" is:"ref"`
	Label          string            `json:"label" is:"name" column:"name"`
	Kind           string            `json:"kind" oneOf:"TEXT NUMBER DATE CHOICE"`
	Choices        []string          `json:"choices,omitzero" is:"ref"`
	Classification string            `json:"classification" is:"classification"`
	ClientVisible  bool              `json:"clientVisible,omitzero"`
	Retired        bool              `json:"retired,omitzero"`
	CreatedAt      time.Time         `json:"createdAt,omitzero"`
	Edits          []recordtype.Edit `json:"edits,omitzero"`
}

type knownField struct {
	on   string
	kind recordtype.FieldKind
}

var fieldDefinitions = declare(declaration{name: "fieldDefinition", table: "field_definitions", selects: map[string]string{"on": "upper(t.record_type)"}},
	func(im *importer, d *FieldDefinition, r row) error {
		known := knownField{strings.ToLower(d.On), recordtype.FieldKind(d.Kind)}
		im.fields[r.id("id")], r["record_type"] = known, known.on
		if im.fieldsOn[known.on]++; im.fieldsOn[known.on] > recordtype.MaxFields {
			return fmt.Errorf("a firm defines at most %d fields on one type", recordtype.MaxFields)
		}
		return cmp.Or(recordtype.CheckFieldKey(d.Key), known.kind.CheckChoices(d.Choices),
			im.claim(claim{rule: "that type has a field with this key", text: known.on + " " + strings.ToLower(d.Key)}))
	})

// FieldValue is what one record has in such a field. Record is the ref of one of the field's type.
type FieldValue struct {
	Field     string    `json:"field" names:"fieldDefinition"`
	Record    string    `json:"record" is:"ref" column:"-"`
	Value     string    `json:"value,omitzero" is:"title" column:"content"`
	UpdatedAt time.Time `json:"updatedAt,omitzero"`
}

var fieldValues = declare(declaration{
	name: "fieldValue", table: "field_values", selects: map[string]string{"record": selectFieldsRecord()},
	where: "(t.document_id IS NULL OR EXISTS (SELECT FROM documents WHERE firm_id = t.firm_id AND id = t.document_id AND NOT pending OFFSET 0))",
}, prepareFieldValue)

func selectFieldsRecord() string {
	var refs []string
	for _, t := range authz.TypesWithFields {
		refs = append(refs, selectRefOf("t", "record_id", recordtype.TableOf(gid.Kind(t)), string(t)))
	}
	return "coalesce(" + strings.Join(refs, ", ") + ")"
}

func prepareFieldValue(im *importer, value *FieldValue, r row) error {
	field := im.fields[r.id("field_id")]
	record, err := im.resolve(field.on, value.Record)
	if err != nil {
		return err
	}
	defined := im.refs[field.on][value.Record]
	created := time.UnixMicro(defined.created)
	r["record_id"], r["created_at"], r["updated_at"] = record, created, cmp.Or(value.UpdatedAt, created)
	switch place := cmp.Or(defined.place, record); field.on {
	case "document":
		r["document_id"] = record
	case "engagement":
		r["account_id"], r["engagement_id"] = place, record
	default:
		r["account_id"] = place
	}
	// A record may keep a value that is no longer a choice.
	if value.Value != "" && field.kind != recordtype.ChoiceField {
		r["content"], err = field.kind.Spell(value.Value, nil)
	}
	r["terms"] = text.Names(r.text("content"))
	return cmp.Or(err, im.claim(claim{rule: "the record already has a value in this field", holder: record, place: r.id("field_id")}))
}

func checkFieldClearances(raised []recordtype.FieldClearance) error {
	for i, entry := range raised {
		action, _ := authz.ParseAction(entry.Action)
		level, _ := authz.ParseClassification(entry.Classification)
		if slices.ContainsFunc(raised[:i], func(earlier recordtype.FieldClearance) bool { return earlier.Action == entry.Action }) {
			return fmt.Errorf("fieldClearances names %s twice", action)
		}
		if err := authz.CheckFieldClearance(action, level); err != nil {
			return fmt.Errorf("fieldClearances: %w", err)
		}
	}
	return nil
}
