package ent

import (
	"context"

	"entgo.io/ent/dialect/sql"
)

// AnyQuery is what every entity's query offers to code that serves them all.
type AnyQuery interface {
	FetchAny(ctx context.Context, shapes ...func(*sql.Selector)) ([]any, error)
	Aggregated(ctx context.Context, into any, shapes ...func(*sql.Selector)) error
}

func asAny[T any](rows []T, err error) ([]any, error) {
	all := make([]any, len(rows))
	for i, row := range rows {
		all[i] = row
	}
	return all, err
}
