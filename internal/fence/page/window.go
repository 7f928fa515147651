// Package page turns ent queries into cursor connections, alone or nested under a list of parents.
package page

import (
	"reflect"

	"entgo.io/ent/dialect/sql"

	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// The number of rows on a page.
const (
	DefaultSize = 50
	MaxSize     = 200
)

// Args is a connection's paging arguments.
type Args struct {
	First, Last   *int
	After, Before *Cursor
}

// Ask gathers the arguments in the order in which the schema lists them.
func Ask(first *int, after *Cursor, last *int, before *Cursor) Args {
	return Args{First: first, Last: last, After: after, Before: before}
}

// Window is the part of an order that a page asks for.
type Window struct {
	Args
	order    Order
	size     int
	backward bool
}

func (a Args) window(order Order) (Window, error) {
	w := Window{Args: a, order: order, size: DefaultSize, backward: a.Before != nil && a.After == nil}
	switch {
	case a.First != nil && a.Last != nil:
		return w, fault.Invalid("last", "give first or last, not both")
	case a.First != nil:
		w.size, w.backward = *a.First, false
	case a.Last != nil:
		w.size, w.backward = *a.Last, true
	}
	if w.size < 0 {
		return w, fault.BadInput.Errorf("a page cannot hold %d rows", w.size)
	}
	if w.size > MaxSize {
		return w, fault.LimitExceeded.Errorf("a page holds at most %d rows", MaxSize)
	}
	for _, c := range []*Cursor{a.After, a.Before} {
		if c != nil && reflect.TypeOf(c.Key) != reflect.TypeOf(order.start) {
			return w, fault.BadInput.Errorf("the cursor comes from a list in another order")
		}
	}
	return w, nil
}

// Limit is the rows to fetch: one more than the page holds, to learn whether more follow.
func (w Window) Limit() int { return w.size + 1 }

// Descending is the direction in which rows are fetched.
func (w Window) Descending() bool { return w.order.Descending != w.backward }

// Start is the cursor beyond which the fetching begins, or nil.
func (w Window) Start() *Cursor {
	if w.backward {
		return w.Before
	}
	return w.After
}

// Between is the condition that a key and an id lie between the cursors.
func (w Window) Between(key, id string) clause.SQL { return w.between(clause.New(key), id) }

func (w Window) between(key clause.SQL, id string) clause.SQL {
	beyond := func(c *Cursor, greater bool) clause.SQL {
		if c == nil {
			return clause.SQL{}
		}
		operator := "<"
		if greater {
			operator = ">"
		}
		return clause.New("(?, "+id+") "+operator+" (?, ?)", key, c.Key, c.ID)
	}
	return clause.And(beyond(w.After, !w.order.Descending), beyond(w.Before, w.order.Descending))
}

// OrderBy spells the fetching order for a key and an id.
func (w Window) OrderBy(key, id string) string {
	if w.Descending() {
		return key + " DESC, " + id + " DESC"
	}
	return key + ", " + id
}

// Shape limits a query to the window. In another order than that of creation, each row also brings its key.
func (w Window) Shape(s *sql.Selector) {
	if w.order.ByCreation() {
		w.ShapeBy(created, "id")(s)
		return
	}
	w.between(w.order.Key, "id").Where(s)
	s.AppendSelectExpr(clause.New("? AS "+sortKey, w.order.Key).Expr()).OrderExpr(sql.Raw(w.OrderBy(sortKey, "id"))).Limit(w.Limit())
}

const sortKey = "sort_key"

// ShapeBy is Shape where other columns hold the same key and id, and are cheaper to sort.
func (w Window) ShapeBy(key, id string) Shape {
	return func(s *sql.Selector) {
		w.Between(key, id).Where(s)
		s.OrderExpr(sql.Raw(w.OrderBy(key, id))).Limit(w.Limit())
	}
}

// Older is the window of the newest rows that lie beyond a position, if one is given.
func Older(than *Cursor, rows int) Window {
	return Window{Args: Args{After: than}, order: Newest, size: rows - 1}
}
