// Package page turns ent queries into cursor connections, alone or nested under a list of parents.
package page

import (
	"encoding/base64"
	"encoding/binary"
	"strings"
	"time"
	"unicode/utf8"

	"entgo.io/ent/dialect/sql"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// The number of rows on a page.
const (
	DefaultSize = 50
	MaxSize     = 200
)

// Cursor is a position in an order: a row's sort key and its id.
type Cursor struct {
	// Key is a time.Time or a string.
	Key any
	ID  authz.ID
}

const (
	timeKey = 't'
	textKey = 's'
)

func (c Cursor) String() string {
	raw := binary.BigEndian.AppendUint64(make([]byte, 0, 32), uint64(c.ID))
	switch key := c.Key.(type) {
	case time.Time:
		raw = binary.BigEndian.AppendUint64(append(raw, timeKey), uint64(key.UnixMicro()))
	case string:
		raw = append(append(raw, textKey), key...)
	}
	return base64.RawURLEncoding.EncodeToString(raw)
}

// ParseCursor is the inverse of Cursor.String.
func ParseCursor(text string) (Cursor, error) {
	raw, err := base64.RawURLEncoding.DecodeString(text)
	if err == nil && len(raw) > 8 {
		id, key := authz.ID(binary.BigEndian.Uint64(raw)), raw[9:]
		if raw[8] == textKey && utf8.Valid(key) && !strings.ContainsRune(string(key), 0) {
			return Cursor{string(key), id}, nil
		}
		if raw[8] == timeKey && len(key) == 8 {
			if at := time.UnixMicro(int64(binary.BigEndian.Uint64(key))).UTC(); at.Year() >= 0 && at.Year() <= 9999 {
				return Cursor{at, id}, nil
			}
		}
	}
	return Cursor{}, fault.BadInput.Errorf("that is not a cursor from this API")
}

// Order is a column to sort by. Ties go by id, in the same direction.
type Order struct {
	Column     string
	Descending bool
	IsText     bool
}

// The orders by time of creation. Newest is the default.
var (
	Newest = Order{Column: "created_at", Descending: true}
	Oldest = Order{Column: "created_at"}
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
		return w, fault.BadInput.Errorf("give first or last, not both")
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
		if c != nil {
			if _, isText := c.Key.(string); isText != order.IsText {
				return w, fault.BadInput.Errorf("the cursor comes from a list in another order")
			}
		}
	}
	return w, nil
}

// Limit is the rows to fetch: one more than the page holds, to learn whether more follow.
func (w Window) Limit() int { return w.size + 1 }

// Descending is the direction in which rows are fetched.
func (w Window) Descending() bool { return w.order.Descending != w.backward }

// Between is the condition that a key and an id lie between the cursors.
func (w Window) Between(key, id string) clause.SQL {
	beyond := func(c *Cursor, greater bool) clause.SQL {
		if c == nil {
			return clause.SQL{}
		}
		operator := "<"
		if greater {
			operator = ">"
		}
		return clause.New("("+key+", "+id+") "+operator+" (?, ?)", c.Key, c.ID)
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

// Shape limits a query to the window.
func (w Window) Shape(s *sql.Selector) { w.ShapeBy(w.order.Column, "id")(s) }

// ShapeBy is Shape where other columns hold the same key and id, and are cheaper to sort.
func (w Window) ShapeBy(key, id string) Shape {
	return func(s *sql.Selector) {
		w.Between(key, id).Where(s)
		s.OrderExpr(sql.Raw(w.OrderBy(key, id))).Limit(w.Limit())
	}
}
