package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/cohort"
	"privity/internal/db"
	"privity/internal/page"
)

// asked identifies the field being resolved. Rows of one cohort share it, arguments and all.
func asked(ctx context.Context) any { return graphql.GetFieldContext(ctx).Field.Field }

// related returns the row that another names, or nil if the caller may not see it.
func related[P page.Parent[P], T page.Row, Q page.Query[T]](ctx context.Context, from P, named func(P) authz.ID, query func() Q) (T, error) {
	found, err := cohort.Load(from, asked(ctx), func(rows []P) (map[authz.ID]T, error) {
		return db.ByID(ctx, query(), page.IDs(rows, named))
	})
	return found[named(from)], err
}

// all returns the visible rows that name a parent in a column, oldest first. It is for lists that a limit keeps short.
func all[P page.Parent[P], T page.Row, Q page.Query[T]](ctx context.Context, parent P, query func() Q, column string, named func(T) authz.ID) ([]T, error) {
	found, err := cohort.Load(parent, asked(ctx), func(parents []P) (map[authz.ID][]T, error) {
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
	return related(ctx, row, func(r T) authz.ID { return r.Anchor().Account }, db.Client.Account.Query)
}

func (anchored[T]) Engagement(ctx context.Context, row T) (*ent.Engagement, error) {
	return related(ctx, row, func(r T) authz.ID { return r.Anchor().Engagement }, db.Client.Engagement.Query)
}
