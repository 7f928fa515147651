package graph

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/firm/feed"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// auth is the @auth directive, the first fence.
func auth(ctx context.Context, obj any, next graphql.Resolver, action authz.Action, or []authz.Action) (any, error) {
	field := graphql.GetFieldContext(ctx)
	switch field.Object {
	case "Mutation":
		var result any
		op := operationOf(field, action)
		err := session.From(ctx).Mutate(ctx, op, func(ctx context.Context) (err error) {
			if err = admit(ctx, action, or); err == nil {
				result, err = once(ctx, op, or, func(ctx context.Context) (any, error) { return unlessStale(ctx, op, next) })
			}
			return err
		})
		return result, err
	case "Subscription":
		if err := admit(ctx, action, or); err != nil {
			return nil, err
		}
		// It runs again for every change, hidden ones too, so its resolver records those that it delivers.
		if feed.Opening(ctx) {
			recordBreakGlass(ctx, action, gid.ID{})
		}
	case "Query":
		if err := admit(ctx, action, or); err != nil {
			return nil, err
		}
		recordBreakGlass(ctx, action, gid.ID{})
	default:
		if err := guard(ctx, obj, action, or); err != nil {
			return nil, err
		}
	}
	return next(ctx)
}

// recordBreakGlass audits a question that is asked under break-glass; the session audits the rows that it reaches.
// A zero target leaves that to the field's arguments.
func recordBreakGlass(ctx context.Context, action authz.Action, target gid.ID) {
	v := access.From(ctx)
	if v.Snapshot == nil || !v.UnderBreakGlass() || action.Spec().Platform != "" {
		return
	}
	op := operationOf(graphql.GetFieldContext(ctx), action)
	op.Target = cmp.Or(target, op.Target)
	audit.Record(ctx, audit.Event{Operation: op, Target: op.Target})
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
	case value.Type() == reflect.TypeFor[graphql.Omittable[*gid.ID]]():
		return appendIDs(ids, value.MethodByName("Value").Call(nil)[0])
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
		if err := session.From(ctx).Err(); err != nil {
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

// resourceOf gives a fetched row to the rules, at no more than one statement for it and all its peers.
func resourceOf(ctx context.Context, obj any) (*authz.Resource, error) {
	v := access.From(ctx)
	switch row := obj.(type) {
	case *ent.Account:
		return placeAsShown(v, row.Anchor(), row.DeletedAt), nil
	case *ent.Engagement:
		return placeAsShown(v, row.Anchor(), row.DeletedAt), nil
	case *ent.PortalGrant:
		return v.Place(row.Anchor()), nil
	case batched:
		id := row.GlobalID()
		found, err := row.LoadForPeers(resourceKey{}, func(ids []authz.ID) (any, error) { return v.Present().Wholes(ctx, id.Kind, ids) })
		if err != nil {
			return nil, err
		}
		resources, _ := found.(map[authz.ID]*authz.Resource)
		return v.AsShown(resources[id.Row]), nil
	}
	return nil, fmt.Errorf("the rules do not decide on a %T", obj)
}

func resourcesOf[T any](ctx context.Context, rows []T) ([]*authz.Resource, error) {
	resources := make([]*authz.Resource, len(rows))
	for i, row := range rows {
		var err error
		if resources[i], err = resourceOf(ctx, row); err != nil {
			return nil, err
		}
	}
	return resources, nil
}

// passes turns a guard's refusal into an answer.
func passes(refusal error) (bool, error) {
	if refusal == nil || fault.CodeOf(refusal) == fault.Forbidden {
		return refusal == nil, nil
	}
	return false, refusal
}

func placeAsShown(v *access.Viewer, at authz.Anchor, deleted *time.Time) *authz.Resource {
	place := v.Place(at)
	place.Deleted = deleted != nil
	return v.AsShown(place)
}

type (
	resourceKey struct{}
	batched     interface {
		GlobalID() gid.ID
		LoadForPeers(key any, fetch func([]authz.ID) (any, error)) (any, error)
	}
)

func rowID[T interface{ GlobalID() gid.ID }](row T) authz.ID { return row.GlobalID().Row }

// governed supplies allowedActions.
type governed[T any] struct{}

func (governed[T]) AllowedActions(ctx context.Context, row T) ([]authz.Action, error) {
	v, err := session.From(ctx).Actor()
	if err != nil {
		return []authz.Action{}, access.From(ctx).Err // Without one, the caller has just disabled themselves.
	}
	resource, err := resourceOf(ctx, row)
	if err != nil {
		return nil, err
	}
	return v.AllowedActions(resource), nil
}
