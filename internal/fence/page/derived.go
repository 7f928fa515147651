package page

import (
	"context"
	"strconv"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
)

// Getter scans the one row of a query: it is Fenced, or door.Get.
type Getter func(ctx context.Context, query door.Statement, into ...any) error

// Fenced is the Getter that row-level security holds to the viewer's own rows.
func Fenced(ctx context.Context, query door.Statement, into ...any) error {
	sql, args := query.Render()
	return postgres.From(ctx).Get(ctx, sql, args, into...)
}

// OfIDs pages, newest first, through the ids of a table's rows that meet a
// condition, and has each page made into something else. It goes past ent, so the condition must do all the filtering.
func OfIDs[T any](
	args Args, table string, where clause.SQL, get Getter, build func(context.Context, []authz.ID) ([]T, error),
) (*Connection[T], error) {
	w, err := args.window(Newest)
	c := &Connection[T]{window: w}
	c.fetch = func(ctx context.Context) ([]Edge[T], error) {
		var ids []authz.ID
		var times []time.Time
		query := clause.New("SELECT array_agg(id), array_agg(created_at) FROM (SELECT id, created_at FROM "+table+" WHERE ? AND ? ORDER BY "+
			w.OrderBy("created_at", "id")+" LIMIT "+strconv.Itoa(w.Limit())+") page", where, w.Between("created_at", "id"))
		if err := get(ctx, query, &ids, &times); err != nil {
			return nil, err
		}
		rows, err := build(ctx, ids)
		return edgesOf(rows, func(i int) Cursor { return Cursor{times[i], ids[i]} }), err
	}
	c.count = func(ctx context.Context) (total int, err error) {
		query := clause.New("SELECT count(*) FROM "+table+" WHERE ?", where)
		err = get(ctx, query, &total)
		return total, err
	}
	return c, err
}

// OfSorted pages forward through a list that is in memory and in the order of its ids. finish completes each page.
func OfSorted[T any](args Args, all []T, id func(T) authz.ID, finish func(context.Context, []T) ([]T, error)) (*Connection[T], error) {
	w, err := args.window(Order{start: ""})
	c := &Connection[T]{window: w, count: func(context.Context) (int, error) { return len(all), nil }}
	c.fetch = func(ctx context.Context) ([]Edge[T], error) {
		rest := all
		for args.After != nil && len(rest) > 0 && id(rest[0]) <= args.After.ID {
			rest = rest[1:]
		}
		rows, err := finish(ctx, rest[:min(len(rest), w.Limit())])
		return edgesOf(rows, func(i int) Cursor { return Cursor{"", id(rest[i])} }), err
	}
	return c, err
}

// OfRanked pages forward through a list whose keys are Ranked. fetch gives up to limit edges, of which the page shows all but the last that was asked for.
func OfRanked[T any](args Args, fetch func(ctx context.Context, limit int) ([]Edge[T], error), count func(context.Context) (int, error)) (*Connection[T], error) {
	w, err := args.window(Order{start: Ranked{}})
	return &Connection[T]{window: w, count: count, fetch: func(ctx context.Context) ([]Edge[T], error) { return fetch(ctx, w.Limit()) }}, err
}
