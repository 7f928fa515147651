package orm

import (
	"context"
	"reflect"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
)

// noteReached tells a viewer who is being watched of the client content that a query has fetched, whatever asked for it.
func noteReached(next ent.Querier) ent.Querier {
	return ent.QuerierFunc(func(ctx context.Context, q ent.Query) (ent.Value, error) {
		result, err := next.Query(ctx, q)
		reached := access.From(ctx).Reached
		if reached == nil || !door.IsFenced(ctx) || reflect.ValueOf(result).Kind() != reflect.Slice {
			return result, err
		}
		for _, item := range reflect.ValueOf(result).Seq2() {
			if row, ok := item.Interface().(page.Row); ok && access.ReadActionOf(row.GlobalID().Kind) != 0 {
				reached(row.GlobalID())
			}
		}
		return result, err
	})
}

func fetchAsKnown(next ent.Querier) ent.Querier {
	return ent.QuerierFunc(func(ctx context.Context, q ent.Query) (ent.Value, error) {
		result, err := next.Query(ctx, q)
		if actors, ok := result.([]*ent.Actor); ok && err == nil {
			err = showAsKnown(ctx, actors...)
		}
		return result, err
	})
}

func saveAsKnown(next ent.Mutator) ent.Mutator {
	return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
		result, err := next.Mutate(ctx, m)
		if actor, ok := result.(*ent.Actor); ok && err == nil {
			err = showAsKnown(ctx, actor)
		}
		return result, err
	})
}

// showAsKnown puts the viewer's own name for a client in place of a profile that is not theirs to read.
func showAsKnown(ctx context.Context, actors ...*ent.Actor) error {
	v := access.From(ctx)
	var clients []authz.ID
	for _, a := range actors {
		if a.Kind == authz.Portal && a.ID != v.ActorID() {
			clients = append(clients, a.ID)
		}
	}
	if len(clients) == 0 || !door.IsFenced(ctx) {
		return nil
	}
	aliases, err := v.Aliases(ctx, clients)
	for _, a := range actors {
		if alias, ok := aliases[a.ID]; ok {
			// With no edit, updatedAt would say when they became a client of the hidden account.
			a.Name, a.JobTitle, a.Ref, a.Edits = alias.Name, nil, nil, []recordtype.Edit{{Field: "name", At: alias.At}}
		}
	}
	return err
}
