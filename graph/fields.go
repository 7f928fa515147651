package graph

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/firm/fields"
	"privity/internal/value/gid"
)

type fieldDefinition struct{ edited[*ent.FieldDefinition] }

func (root) FieldDefinition() generated.FieldDefinitionResolver { return fieldDefinition{} }

// withFields supplies the defined fields of a record.
type withFields[T batched] struct{}

type (
	definitionsKey struct{}
	valuesKey      struct{}
)

func (withFields[T]) Fields(ctx context.Context, row T) ([]*fields.Value, error) {
	on := authz.ResourceType(row.GlobalID().Kind)
	if reads, err := readsFields(ctx, row); !reads {
		return []*fields.Value{}, err
	}
	found, err := row.LoadForPeers(definitionsKey{}, func([]authz.ID) (any, error) { return fields.Readable(ctx, on) })
	definitions, _ := found.([]*ent.FieldDefinition)
	stored, storedErr := storedValues(ctx, row)
	return fields.Values(definitions, stored), cmp.Or(err, storedErr)
}

// readsFields spares a firm with none any statement.
func readsFields(ctx context.Context, row batched) (bool, error) {
	v, on := access.From(ctx), authz.ResourceType(row.GlobalID().Kind)
	if v.Snapshot == nil || len(v.ReadableFields(on)) == 0 {
		return false, v.Err
	}
	return passes(guard(ctx, row, on.ReadFields(), nil))
}

func storedValues(ctx context.Context, row batched) ([]*ent.FieldValue, error) {
	if reads, err := readsFields(ctx, row); !reads {
		return nil, err
	}
	id := row.GlobalID()
	found, err := row.LoadForPeers(valuesKey{}, func(ids []authz.ID) (any, error) { return fields.Stored(ctx, authz.ResourceType(id.Kind), ids) })
	byRecord, _ := found.(map[authz.ID][]*ent.FieldValue)
	return byRecord[id.Row], err
}

func (query) FieldDefinitions(ctx context.Context, on *authz.ResourceType) ([]*ent.FieldDefinition, error) {
	definitions, err := fields.Definitions(ctx, on)
	return append([]*ent.FieldDefinition{}, definitions...), err
}

func (firm) FieldClearances(ctx context.Context, _ *ent.Firm) ([]*fields.Clearance, error) {
	return fields.Clearances(access.From(ctx).Firm()), nil
}

func (mutation) DefineField(ctx context.Context, in fields.DefineFieldInput) (*ent.FieldDefinition, error) {
	return fields.Define(ctx, in)
}

func (mutation) UpdateFieldDefinition(ctx context.Context, id gid.ID, in fields.UpdateFieldDefinitionInput, _ *string) (*ent.FieldDefinition, error) {
	return fields.UpdateDefinition(ctx, id, in)
}

func (mutation) SetField(ctx context.Context, id gid.ID, key string, value, _ *string) (model.Node, error) {
	return fields.Set(ctx, id, key, value)
}

func (mutation) ClassifyField(ctx context.Context, action authz.Action, classification authz.Classification) (*ent.Firm, error) {
	return fields.Classify(ctx, action, classification)
}
