package graph

import (
	"cmp"
	"context"
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/governance"
	"privity/internal/firm/platform"
	"privity/internal/firm/webhooks"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// once runs a mutation, unless it has been run under the request's idempotency key. Then its result is fetched as the caller now is.
func once(ctx context.Context, op audit.Operation, or []authz.Action, next graphql.Resolver) (any, error) {
	s, operation, field := session.From(ctx), graphql.GetOperationContext(ctx), graphql.GetFieldContext(ctx).Field
	// A socket has one set of headers for all of its operations.
	key, _ := operation.Extensions["idempotencyKey"].(string)
	if key = cmp.Or(key, s.IdempotencyKey); key == "" {
		return next(ctx)
	}
	request, err := json.Marshal([]any{operation.RawQuery, operation.Operation.Name, operation.Variables})
	if err != nil {
		return nil, err
	}
	earlier, err := s.Once(ctx, op, key, field.Alias, request)
	if err != nil {
		return nil, err
	}
	if earlier.Done {
		result, err := replay(ctx, op, or, field.Definition.Type, earlier.Results)
		if result != nil || err != nil {
			s.Replayed = true
			audit.Record(ctx, audit.Event{Target: op.Target, Operation: audit.Operation{Name: "replay", Supplied: op.Supplied}, Changes: audit.Changes{"operation": op.Name}})
			return result, err
		}
	}
	result, err := next(ctx)
	if err == nil {
		earlier.Keep(ctx, idsOf(result))
	}
	return result, err
}

func idsOf(result any) (ids []gid.ID) {
	switch result := result.(type) {
	case *gid.ID:
		return []gid.ID{*result}
	case page.Row:
		return []gid.ID{result.GlobalID()}
	case *files.Upload:
		return []gid.ID{gid.DocumentVersion.ID(result.Version)}
	case *governance.IssuedAPIKey:
		return idsOf(result.Key)
	case *webhooks.IssuedWebhook:
		return idsOf(result.Webhook)
	}
	if list := reflect.ValueOf(result); list.Kind() == reflect.Slice {
		for _, item := range list.Seq2() {
			ids = append(ids, idsOf(item.Interface())...)
		}
	}
	return ids
}

var errOutOfSight = &fault.Error{Code: fault.NotFound, Message: "the request has been carried out, but its result is not one that you may see now", Reason: authz.ScopeMismatch}

// replay gives nil for a mutation that is to be run again, since it made nothing that lasts.
func replay(ctx context.Context, op audit.Operation, or []authz.Action, result *ast.Type, ids []gid.ID) (any, error) {
	switch result.Name() {
	case "SignedUrl":
		return nil, nil
	case "Boolean":
		return new(true), nil
	}
	if err := decideAgain(ctx, op, or, result); err != nil {
		return nil, err
	}
	if result.Name() == "Upload" {
		if upload, err := files.Resume(ctx, ids[0].Row); upload != nil || err != nil {
			return upload, err
		}
		return nil, nil
	}
	results := make([]any, len(ids))
	for i, id := range ids {
		var err error
		if results[i] = &id; result.Name() != "ID" {
			results[i], err = fetchAgain(ctx, op, id)
		}
		if fault.CodeOf(err) == fault.NotFound {
			return nil, errOutOfSight
		} else if err != nil {
			return nil, err
		}
	}
	switch {
	case strings.HasPrefix(result.Name(), "Issued"):
		return nil, fault.Conflict.Errorf("the request has been carried out, as %s, and a secret is shown only once; rotate it for another", ids[0])
	case result.Elem == nil:
		return results[0], nil
	}
	list := reflect.MakeSlice(reflect.SliceOf(reflect.TypeOf(results[0])), 0, len(results))
	for _, item := range results {
		list = reflect.Append(list, reflect.ValueOf(item))
	}
	return list.Interface(), nil
}

// decideAgain refuses a caller who sees the mutation's target, but has none of its actions there any longer.
func decideAgain(ctx context.Context, op audit.Operation, or []authz.Action, result *ast.Type) error {
	v := access.From(ctx)
	if op.Action.Spec().Platform != "" || access.ReadActionOf(op.Target.Kind) == 0 {
		return nil
	}
	about, err := v.Present().Whole(ctx, op.Target)
	if err != nil || !v.Sees(about) {
		return err
	}
	actions := append([]authz.Action{op.Action}, or...)
	if result.Name() == "Node" {
		// A mutation of any type of record lists an action for each.
		actions = slices.DeleteFunc(actions, func(a authz.Action) bool { return !a.AppliesTo(about.For(a).Type) })
	}
	var refusal error
	for _, a := range actions {
		if !a.AppliesTo(about.For(a).Type) {
			// Such as role.assign, which admit has weighed, or an upload to a record, which goes by the record's place.
			return nil
		}
		denied := v.Require(a, about.For(a))
		if denied == nil {
			return nil
		}
		refusal = cmp.Or(refusal, denied)
	}
	return refusal
}

func fetchAgain(ctx context.Context, op audit.Operation, id gid.ID) (any, error) {
	if op.Action.Spec().Platform != "" {
		return platform.Row(ctx, id)
	}
	found, err := orm.RowsEvenInTrash(ctx, []gid.ID{id})
	switch {
	case err != nil || found[id] != nil:
		return found[id], err
	case id.Kind == gid.DocumentLink:
		return documents.Removed(ctx, id.Row)
	}
	return nil, errOutOfSight
}
