package page

import (
	"time"

	"privity/internal/storage/clause"
)

// Order is what a list is sorted by. Ties go by id, in the same direction.
type Order struct {
	// Key gives each row a time or a text, never null.
	Key        clause.SQL
	Descending bool
	// start is a value of the type of its cursors' keys.
	start any
}

const created = "created_at"

// The orders by time of creation. Newest is the default.
var (
	Newest = ByTime(created, true)
	Oldest = ByTime(created, false)
)

// ByTime sorts by an expression.
func ByTime(key string, descending bool) Order {
	return Order{clause.New(key), descending, time.Time{}}
}

// ByText is ByTime for a text.
func ByText(key string, descending bool) Order { return Order{clause.New(key), descending, ""} }

// ByOptionalTime puts the rows without a value last, whichever way it runs. Its expressions are those of the indexes.
func ByOptionalTime(column string, descending bool) Order {
	last := "9999-12-31 23:59:59Z"
	if descending {
		last = "0001-01-01 00:00:00Z"
	}
	return ByTime("CASE WHEN "+column+" IS NULL THEN timestamptz '"+last+"' ELSE "+column+" END", descending)
}

// ByOptionalText is ByOptionalTime for a text that may be empty.
func ByOptionalText(column string, descending bool) Order {
	if descending {
		return ByText(column, true)
	}
	return ByText("CASE WHEN "+column+` = '' THEN U&'\+10FFFF' ELSE `+column+" END", false)
}

// ByCreation reports whether it is Newest or Oldest, which most indexes keep.
func (o Order) ByCreation() bool { return o.Key.Is(created) }
