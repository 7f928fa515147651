package graph

import (
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/search"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// asked identifies the field being resolved. Rows that were fetched together share it, arguments and all.
func asked(ctx context.Context) any { return graphql.GetFieldContext(ctx).Field.Field }

// related returns the row that another names, or nil if the caller may not see it.
func related[P page.Parent[P], T page.Row, Q page.Query[T]](ctx context.Context, from P, named func(P) authz.ID, query func() Q) (T, error) {
	found, err := ent.LoadWithPeers(from, asked(ctx), func(rows []P) (map[authz.ID]T, error) {
		return orm.ByID(ctx, query(), page.IDs(rows, named))
	})
	return found[named(from)], err
}

// nodeOf is related for a row of any kind.
func nodeOf[P page.Parent[P]](ctx context.Context, from P, named func(P) gid.ID) (model.Node, error) {
	return nodeAmong(ctx, from, named, orm.Rows)
}

func nodeEvenInTrash[P page.Parent[P]](ctx context.Context, from P, named func(P) gid.ID) (model.Node, error) {
	return nodeAmong(ctx, from, named, orm.RowsEvenInTrash)
}

func nodeAmong[P page.Parent[P]](ctx context.Context, from P, named func(P) gid.ID, fetch func(context.Context, []gid.ID) (map[gid.ID]page.Row, error)) (model.Node, error) {
	found, err := ent.LoadWithPeers(from, asked(ctx), func(rows []P) (map[gid.ID]page.Row, error) {
		ids := make([]gid.ID, len(rows))
		for i, row := range rows {
			ids[i] = named(row)
		}
		return fetch(ctx, ids)
	})
	return found[named(from)], err
}

// all returns the visible rows that name a parent in a column, oldest first. It is for lists that a limit keeps short.
func all[P page.Parent[P], T page.Row, Q page.Query[T]](ctx context.Context, parent P, query func() Q, column string, named func(T) authz.ID) ([]T, error) {
	found, err := ent.LoadWithPeers(parent, asked(ctx), func(parents []P) (map[authz.ID][]T, error) {
		rows, err := query().Fetch(ctx, clause.New(column+" = ANY (?)", page.IDs(parents, rowID)).Where, ent.Asc("created_at", "id"))
		grouped := map[authz.ID][]T{}
		for _, row := range rows {
			grouped[named(row)] = append(grouped[named(row)], row)
		}
		return grouped, err
	})
	return append([]T{}, found[rowID(parent)]...), err
}

// under returns a page of the visible rows that name a parent in a column.
func under[P page.Parent[P], T page.Row, Q page.Query[T]](
	ctx context.Context, parent P, query func() Q, column string, args page.Args, conditions ...clause.SQL,
) (*page.Connection[T], error) {
	return page.Under(parent, asked(ctx), page.From(query, append(conditions, clause.New(column+" = parent.id"))...), args)
}

type anchoredRow[T any] interface {
	page.Parent[T]
	Anchor() authz.Anchor
}

// anchored supplies account and engagement.
type anchored[T anchoredRow[T]] struct{}

func (anchored[T]) Account(ctx context.Context, row T) (*ent.Account, error) {
	return related(ctx, row, func(r T) authz.ID { return r.Anchor().Account }, orm.Client.Account.Query)
}

func (anchored[T]) Engagement(ctx context.Context, row T) (*ent.Engagement, error) {
	return related(ctx, row, func(r T) authz.ID { return r.Anchor().Engagement }, orm.Client.Engagement.Query)
}

func relatedActor[P page.Parent[P]](ctx context.Context, from P, named func(P) authz.ID) (*ent.Actor, error) {
	return related(ctx, from, named, orm.Client.Actor.Query)
}

// naming is the condition of an optional filter by id.
func naming(column string, kind gid.Kind, id *gid.ID) clause.SQL {
	if id == nil {
		return clause.True
	}
	return clause.New(column+" = ?", id.As(kind))
}

// place supplies the lists that both an account and an engagement have.
type place[P page.Parent[P]] struct{}

// atPlace returns a page of a list beneath an account or an engagement.
func atPlace[P page.Parent[P], T page.Row, Q page.Query[T]](ctx context.Context, parent P, list search.List[T, Q], args page.Args) (*page.Connection[T], error) {
	return beneath(ctx, parent, string(parent.GlobalID().Kind)+"_id", list, args)
}

// beneath is under for a list that can be searched and sorted.
func beneath[P page.Parent[P], T page.Row, Q page.Query[T]](
	ctx context.Context, parent P, column string, list search.List[T, Q], args page.Args,
) (*page.Connection[T], error) {
	list.At = clause.And(list.At, clause.New(column+" = parent.id"))
	source, err := list.Source(ctx)
	if err != nil {
		return nil, err
	}
	return page.Under(parent, asked(ctx), source, args)
}

// namingActor is naming for a column that may hold an actor whom the caller does not see.
func namingActor(ctx context.Context, column string, id *gid.ID) clause.SQL {
	if id == nil {
		return clause.True
	}
	return access.From(ctx).IfActorSeen(ctx, column, *id)
}

func due(from, before *time.Time) clause.SQL {
	return clause.And(clause.Given("due_at >= ?", from), clause.Given("due_at < ?", before))
}

// whether is the condition of an optional flag, in two parts: an index can follow the first.
func whether(flag *bool, holds clause.SQL) (among, where clause.SQL) {
	return clause.If(flag != nil && *flag, holds), clause.If(flag != nil && !*flag, clause.New("? IS NOT TRUE", clause.And(holds)))
}

// clientRecord supplies the fields that every client record has.
type clientRecord[T anchoredRow[T]] struct {
	anchored[T]
	governed[T]
}

// linkable is clientRecord for one that documents link to.
type linkable[T anchoredRow[T]] struct{ clientRecord[T] }

func (linkable[T]) Documents(
	ctx context.Context, row T, first *int, after *cursor, last *int, before *cursor, order *model.Order, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	return documentsUnder(ctx, row, documents.OfParentRecord, page.Ask(first, after, last, before), order, filter)
}

func actorIDs(rows []authz.ID) []*gid.ID {
	ids := make([]*gid.ID, len(rows))
	for i, row := range rows {
		ids[i] = gid.Actor.Optional(row)
	}
	return ids
}
