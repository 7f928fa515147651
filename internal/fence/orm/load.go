package orm

import (
	"context"

	"privity/internal/authz"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// ByID fetches those of the rows that the viewer may see.
func ByID[T page.Row, Q page.Query[T]](ctx context.Context, query Q, ids []authz.ID) (map[authz.ID]T, error) {
	found := make(map[authz.ID]T, len(ids))
	if len(ids) == 0 {
		return found, nil
	}
	// One array parameter, however many ids: a statement takes only 65,535.
	rows, err := query.Fetch(ctx, clause.New("id = ANY (?)", ids).Where)
	for _, row := range rows {
		found[row.GlobalID().Row] = row
	}
	return found, err
}

// One fetches a row that the viewer may see, and else fails as not found.
func One[T page.Row, Q page.Query[T]](ctx context.Context, query Q, id authz.ID) (T, error) {
	found, err := ByID(ctx, query, []authz.ID{id})
	row, ok := found[id]
	if err == nil && !ok {
		err = fault.Missing(authz.ScopeMismatch)
	}
	return row, err
}

// Among is ByID for those of some ids that are of one kind.
func Among[T page.Row, Q page.Query[T]](ctx context.Context, query Q, kind gid.Kind, ids []gid.ID) (map[authz.ID]T, error) {
	return ByID(ctx, query, page.IDs(ids, func(id gid.ID) authz.ID { return id.As(kind) }))
}
