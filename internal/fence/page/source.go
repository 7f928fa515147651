package page

import (
	"context"
	"time"

	"entgo.io/ent/dialect"
	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Shape changes a query after privacy has narrowed it.
type Shape = func(*sql.Selector)

// Row is what every entity offers.
type Row interface {
	GlobalID() gid.ID
	Created() time.Time
	Value(column string) (ent.Value, error)
}

// Query is what every entity's query offers.
type Query[T any] interface {
	Narrow(Shape)
	Fetch(ctx context.Context, shapes ...Shape) ([]T, error)
	Aggregated(ctx context.Context, into any, shapes ...Shape) error
}

// Tally is the size of one parent's list.
type Tally struct {
	Parent authz.ID `sql:"parent_row"`
	Total  int      `sql:"total"`
}

// Source is a list. Its functions apply nest last; in a nested list, their
// conditions call the parent's id parent.id.
type Source[T Row] struct {
	Order Order
	// Detail, if set, says why a row is in the list.
	Detail func(context.Context, T) (any, error)
	Rows   func(ctx context.Context, w Window, nest Shape) ([]T, error)
	Count  func(ctx context.Context, nest Shape) ([]Tally, error)
}

// From lists the rows of a query that meet the conditions, newest first.
func From[T Row, Q Query[T]](query func() Q, conditions ...clause.SQL) Source[T] {
	where := clause.And(conditions...).Where
	return Source[T]{
		Order: Newest,
		Rows: func(ctx context.Context, w Window, nest Shape) ([]T, error) {
			return query().Fetch(ctx, where, w.Shape, nest)
		},
		Count: func(ctx context.Context, nest Shape) ([]Tally, error) {
			return Count(ctx, query(), "count(*)", where, nest)
		},
	}
}

// Within returns the source with its statements run under another context.
func (s Source[T]) Within(derive func(context.Context) context.Context) Source[T] {
	rows, count := s.Rows, s.Count
	s.Rows = func(ctx context.Context, w Window, nest Shape) ([]T, error) { return rows(derive(ctx), w, nest) }
	s.Count = func(ctx context.Context, nest Shape) ([]Tally, error) { return count(derive(ctx), nest) }
	return s
}

// Count runs a query as a counting expression.
func Count[T any, Q Query[T]](ctx context.Context, query Q, expression string, shapes ...Shape) ([]Tally, error) {
	var tallies []Tally
	counting := func(s *sql.Selector) { s.SelectExpr(sql.Raw(expression + " AS total")) }
	err := query.Aggregated(ctx, &tallies, append([]Shape{counting}, shapes...)...)
	return tallies, err
}

func (s Source[T]) connection(args Args) (*Connection[T], error) {
	w, err := args.window(s.Order)
	return &Connection[T]{window: w, detail: s.Detail}, err
}

func (s Source[T]) edges(rows []T) []Edge[T] {
	return edgesOf(rows, func(i int) Cursor {
		if !s.Order.ByCreation() {
			return Cursor{extra(rows[i], sortKey), rows[i].GlobalID().Row}
		}
		return Cursor{rows[i].Created(), rows[i].GlobalID().Row}
	})
}

// Page returns one page of a list that has no parent.
func (s Source[T]) Page(args Args) (*Connection[T], error) {
	c, err := s.connection(args)
	alone := func(*sql.Selector) {}
	c.fetch = func(ctx context.Context) ([]Edge[T], error) {
		rows, err := s.Rows(ctx, c.window, alone)
		return s.edges(rows), err
	}
	c.count = func(ctx context.Context) (int, error) {
		tallies, err := s.Count(ctx, alone)
		total := 0
		for _, tally := range tallies {
			total += tally.Total
		}
		return total, err
	}
	return c, err
}

// Parent is a row under which lists nest.
type Parent[P any] interface {
	Row
	ent.HasPeers[P]
}

type (
	rowsKey  struct{ list any }
	countKey struct{ list any }
)

// Under returns one page of a parent's list. The pages of the parent and all
// its peers take one statement, and their counts another; list tells apart the
// lists asked of those rows.
func Under[P Parent[P], T Row](parent P, list any, s Source[T], args Args) (*Connection[T], error) {
	c, err := s.connection(args)
	id := parent.GlobalID().Row
	c.fetch = func(ctx context.Context) ([]Edge[T], error) {
		pages, err := ent.LoadWithPeers(parent, rowsKey{list}, func(parents []P) (map[authz.ID][]T, error) {
			rows, err := s.Rows(ctx, c.window, forEach(parents))
			pages := map[authz.ID][]T{}
			for _, row := range rows {
				of, _ := extra(row, "parent_row").(int64)
				pages[authz.ID(of)] = append(pages[authz.ID(of)], row)
			}
			return pages, err
		})
		return s.edges(pages[id]), err
	}
	c.count = func(ctx context.Context) (int, error) {
		totals, err := ent.LoadWithPeers(parent, countKey{list}, func(parents []P) (map[authz.ID]int, error) {
			tallies, err := s.Count(ctx, forEach(parents))
			totals := map[authz.ID]int{}
			for _, tally := range tallies {
				totals[tally.Parent] += tally.Total
			}
			return totals, err
		})
		return totals[id], err
	}
	return c, err
}

// extra reads a column that is no field. ent hands it back as the pointer that it was scanned into.
func extra(row Row, column string) any {
	value, _ := row.Value(column)
	if scanned, ok := value.(*any); ok {
		return *scanned
	}
	return value
}

// Among makes a query of a table read only some candidates, which are (created_at, id) and may repeat. Empty ones leave it as it is.
// With an order, as OrderBy spells it for "1" and "2", they are read no further than is needed, as found_at and found_id.
func Among(table string, firm authz.ID, candidates clause.SQL, order string) Shape {
	if order != "" {
		order = " ORDER BY " + order
	}
	return func(s *sql.Selector) {
		if !candidates.IsEmpty() {
			s.FromExpr(clause.New(`(SELECT DISTINCT * FROM (?) found (found_at, found_id)`+order+`) candidate,
				LATERAL (SELECT * FROM `+table+` WHERE firm_id = ? AND id = found_id OFFSET 0) `+table, candidates, firm).Expr())
		}
	}
}

// Among is Shape for a query of candidates.
func (w Window) Among(table string, firm authz.ID, candidates clause.SQL) Shape {
	among, window := Among(table, firm, candidates, ""), w.Shape
	if w.order.ByCreation() && !candidates.IsEmpty() {
		among, window = Among(table, firm, candidates, w.OrderBy("1", "2")), w.ShapeBy("found_at", "found_id")
	}
	return func(s *sql.Selector) {
		among(s)
		window(s)
	}
}

// forEach runs a query once for every parent. A lateral join is a nested loop, so each parent's rows keep their order.
func forEach[P Row](parents []P) Shape {
	ids := IDs(parents, func(p P) authz.ID { return p.GlobalID().Row })
	return func(s *sql.Selector) {
		inner := *s
		*s = *sql.Dialect(dialect.Postgres).Select().SelectExpr(sql.Raw("nested.*, parent.id AS parent_row")).
			FromExpr(sql.ExprFunc(func(b *sql.Builder) {
				b.WriteString("unnest(").Arg(ids).WriteString("::bigint[]) parent (id), LATERAL (").Join(&inner).WriteString(") nested")
			}))
	}
}

// IDs gathers the distinct ids, other than zero, that the rows name.
func IDs[T any](rows []T, named func(T) authz.ID) []authz.ID {
	ids, seen := make([]authz.ID, 0, len(rows)), make(map[authz.ID]bool, len(rows))
	for _, row := range rows {
		if id := named(row); id != 0 && !seen[id] {
			ids, seen[id] = append(ids, id), true
		}
	}
	return ids
}
