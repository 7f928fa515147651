package graph

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/cohort"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/page"
	"privity/internal/session"
)

// auth is the @auth directive, the first fence.
func auth(ctx context.Context, obj any, next graphql.Resolver, action authz.Action, or []authz.Action) (any, error) {
	field := graphql.GetFieldContext(ctx)
	switch field.Object {
	case "Mutation":
		var result any
		err := session.From(ctx).Mutate(ctx, operationOf(field, action), func(ctx context.Context) (err error) {
			if err = admit(ctx, action, or); err == nil {
				result, err = next(ctx)
			}
			return err
		})
		return result, err
	case "Query":
		if err := admit(ctx, action, or); err != nil {
			return nil, err
		}
		if v := access.From(ctx); v.Snapshot != nil && v.UnderBreakGlass() && action.Spec().Platform == "" {
			op := operationOf(field, action)
			event := audit.Event{Operation: op, Target: op.Target}
			var err error
			if event.About, err = v.Present().Resource(ctx, op.Target); err != nil {
				return nil, err
			}
			audit.Record(ctx, event)
		}
	default:
		if err := guard(ctx, obj, action, or); err != nil {
			return nil, err
		}
	}
	return next(ctx)
}

// operationOf takes the first id among a root field's arguments as its target.
func operationOf(field *graphql.FieldContext, action authz.Action) audit.Operation {
	op := audit.Operation{Name: field.Field.Name, Action: action}
	for _, argument := range field.Field.Definition.Arguments {
		op.Supplied = appendIDs(op.Supplied, reflect.ValueOf(field.Args[argument.Name]))
	}
	op.Target = cmp.Or(op.Supplied...)
	return op
}

func appendIDs(ids []gid.ID, value reflect.Value) []gid.ID {
	switch value = reflect.Indirect(value); {
	case !value.IsValid() || !value.CanInterface():
	case value.Type() == reflect.TypeFor[gid.ID]():
		id, _ := value.Interface().(gid.ID)
		return append(ids, id)
	case value.Kind() == reflect.Slice:
		for _, item := range value.Seq2() {
			ids = appendIDs(ids, item)
		}
	case value.Kind() == reflect.Struct:
		for _, field := range value.Fields() {
			ids = appendIDs(ids, field)
		}
	}
	return ids
}

// admit decides on a root field, before any row is known.
func admit(ctx context.Context, action authz.Action, or []authz.Action) error {
	spec := action.Spec()
	if spec.Platform != "" {
		if err := session.From(ctx).Lapsed(); err != nil {
			return err
		}
		if !access.From(ctx).Platform.Holds(action) {
			return fault.Refused(action, authz.PermissionDenied)
		}
		return nil
	}
	v, err := session.From(ctx).Actor()
	if err != nil {
		return err
	}
	holds := func(a authz.Action) bool {
		if a.AppliesTo(authz.TypeFirm) {
			return v.CanInFirm(a)
		}
		return v.HoldsAnywhere(a)
	}
	// A list of client records is filtered, never refused.
	if action == spec.Type.Read() || holds(action) || slices.ContainsFunc(or, holds) {
		return nil
	}
	return fault.Refused(action, authz.PermissionDenied)
}

// guard decides on a field of a row.
func guard(ctx context.Context, row any, action authz.Action, or []authz.Action) error {
	v, err := session.From(ctx).Actor()
	if err != nil {
		return err
	}
	resource := authz.FirmResource(v.FirmID)
	if !action.AppliesTo(authz.TypeFirm) {
		if resource, err = resourceOf(ctx, row); err != nil {
			return err
		}
	}
	d := v.Decide(action, resource)
	if d.Allowed || slices.ContainsFunc(or, func(a authz.Action) bool { return v.Can(a, resource) }) {
		return nil
	}
	return fault.Refused(action, d.Reason)
}

// resourceOf gives a fetched row to the rules, at no more than one statement for its whole cohort.
func resourceOf(ctx context.Context, row any) (*authz.Resource, error) {
	switch row := row.(type) {
	case *ent.Account:
		return access.From(ctx).Place(row.Anchor()), nil
	case *ent.Engagement:
		return access.From(ctx).Place(row.Anchor()), nil
	case *ent.PortalGrant:
		return access.From(ctx).Place(row.Anchor()), nil
	case *ent.Contact:
		return loadResource(ctx, row)
	case *ent.Document:
		return loadResource(ctx, row)
	}
	return nil, fmt.Errorf("the rules do not decide on a %T", row)
}

type resourceKey struct{}

func loadResource[T page.Parent[T]](ctx context.Context, row T) (*authz.Resource, error) {
	id := row.GlobalID()
	found, err := cohort.Load(row, resourceKey{}, func(rows []T) (map[authz.ID]*authz.Resource, error) {
		return access.From(ctx).Present().Resources(ctx, id.Kind, page.IDs(rows, rowID))
	})
	return found[id.Row], err
}

func rowID[T interface{ GlobalID() gid.ID }](row T) authz.ID { return row.GlobalID().Row }

// governed supplies allowedActions.
type governed[T any] struct{}

func (governed[T]) AllowedActions(ctx context.Context, row T) ([]authz.Action, error) {
	resource, err := resourceOf(ctx, row)
	if err != nil {
		return nil, err
	}
	return access.From(ctx).AllowedActions(resource), nil
}
