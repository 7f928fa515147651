// Package fields is the fields that a firm defines for itself, and the clearance that any field needs.
package fields

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// DefineFieldInput is a field to define.
type DefineFieldInput struct {
	On             authz.ResourceType
	Key, Label     string
	Kind           recordtype.FieldKind
	Choices        []string
	Classification authz.Classification
	ClientVisible  bool
}

// UpdateFieldDefinitionInput is what to change of a definition.
type UpdateFieldDefinitionInput struct {
	Label                  *string
	Choices                []string
	Classification         *authz.Classification
	ClientVisible, Retired *bool
}

var errAboveClearance error = &fault.Error{Code: fault.Forbidden, Message: "that needs both the clearance that the field has and the one that it is given", Reason: authz.ClassificationCap}

// Definitions lists those that the viewer sees, oldest first: of one type, or of all for nil.
func Definitions(ctx context.Context, on *authz.ResourceType) ([]*ent.FieldDefinition, error) {
	return orm.Client.FieldDefinition.Query().Fetch(ctx, clause.And(clause.Given("record_type = ?", on)).Where, ent.Asc("created_at", "key"))
}

// Readable lists the definitions of one type whose values the viewer reads, oldest first.
func Readable(ctx context.Context, on authz.ResourceType) ([]*ent.FieldDefinition, error) {
	ids := access.From(ctx).ReadableFields(on)
	if len(ids) == 0 {
		return nil, nil
	}
	return orm.Client.FieldDefinition.Query().Fetch(ctx, clause.New("id = ANY (?)", ids).Where, ent.Asc("created_at", "key"))
}

// byKey finds one of those. A field that the viewer may not read is refused as an unknown one is.
func byKey(ctx context.Context, on authz.ResourceType, key string) (*ent.FieldDefinition, error) {
	readable, err := Readable(ctx, on)
	if i := slices.IndexFunc(readable, func(d *ent.FieldDefinition) bool { return d.Key == key }); i >= 0 {
		return readable[i], err
	}
	return nil, cmp.Or(err, fault.Invalid("key", "there is no field %.60q for you on that type of record; fieldDefinitions lists them", key))
}

// Define adds a field to a type of record.
func Define(ctx context.Context, in DefineFieldInput) (*ent.FieldDefinition, error) {
	if !slices.Contains(authz.TypesWithFields, in.On) {
		return nil, fault.Invalid("on", "fields are defined on ACCOUNT, ENGAGEMENT, CONTACT and DOCUMENT")
	}
	if err := cmp.Or(recordtype.CheckFieldKey(in.Key), text.Name.Require("label", in.Label), in.Kind.CheckChoices(in.Choices)); err != nil {
		return nil, err
	}
	if !access.From(ctx).MayReclassify(authz.Public, in.Classification) {
		return nil, errAboveClearance
	}
	others, err := Definitions(ctx, &in.On)
	switch {
	case err != nil:
		return nil, err
	case slices.ContainsFunc(others, func(d *ent.FieldDefinition) bool { return strings.EqualFold(d.Key, in.Key) }):
		return nil, fault.Conflict.Errorf("that type has a field with the key %s, in use or retired", in.Key)
	case len(others) >= recordtype.MaxFields:
		return nil, fault.LimitExceeded.Errorf("a firm defines at most %d fields on one type", recordtype.MaxFields)
	}
	create := orm.Client.FieldDefinition.Create().SetRecordType(in.On).SetKey(in.Key).SetName(in.Label).SetKind(in.Kind).
		SetClassification(in.Classification).SetClientVisible(in.ClientVisible)
	if len(in.Choices) > 0 {
		create.SetChoices(in.Choices)
	}
	return edit.SaveEvent(ctx, create.Save,
		audit.Event{Changes: audit.Changes{"on": in.On, "classification": in.Classification.String(), "clientVisible": in.ClientVisible}})
}

// UpdateDefinition changes one.
func UpdateDefinition(ctx context.Context, id gid.ID, in UpdateFieldDefinitionInput) (*ent.FieldDefinition, error) {
	d, err := orm.One(ctx, orm.Client.FieldDefinition.Query(), id.As(gid.FieldDefinition))
	if err != nil {
		return nil, err
	}
	to := *cmp.Or(in.Classification, &d.Classification)
	if !access.From(ctx).MayReclassify(d.Classification, to) {
		return nil, errAboveClearance
	}
	update := d.Update()
	p := edit.On(update.Mutation()).Check(text.Name.RequireIfSet("label", in.Label))
	if in.Choices != nil {
		edit.Value(p.Check(d.Kind.CheckChoices(in.Choices)), "choices", &in.Choices)
	}
	edit.Value(p, "name", in.Label)
	edit.Value(p, "classification", in.Classification)
	edit.Value(p, "client_visible", in.ClientVisible)
	edit.Value(p, "retired", in.Retired)
	shown := *cmp.Or(in.ClientVisible, &d.ClientVisible)
	return edit.Apply(ctx, p, update.Save, audit.Event{Target: id, High: to < d.Classification || shown && !d.ClientVisible, Changes: audit.Changes{
		"classification": audit.Change(d.Classification.String(), to.String()), "clientVisible": audit.Change(d.ClientVisible, shown),
		"retired": audit.Change(d.Retired, *cmp.Or(in.Retired, &d.Retired)),
	}})
}
