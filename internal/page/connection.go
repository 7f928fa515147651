package page

import (
	"context"
	"slices"
	"sync"
)

// Connection is one page and the size of its list. Each is loaded only if it is asked for.
type Connection[T any] struct {
	window Window
	cursor func(T) Cursor
	count  func(context.Context) (int, error)
	fetch  func(context.Context) ([]T, error)

	once sync.Once
	rows []T
	more bool
	err  error
}

// Edge is a row with its position.
type Edge[T any] struct {
	Node   T
	cursor func(T) Cursor
}

// Cursor is the row's position.
func (e *Edge[T]) Cursor() Cursor { return e.cursor(e.Node) }

// Info says where a page lies in its list.
type Info struct {
	HasNextPage, HasPreviousPage bool
	StartCursor, EndCursor       *Cursor
}

// Nodes returns the page's rows.
func (c *Connection[T]) Nodes(ctx context.Context) ([]T, error) {
	c.once.Do(func() {
		var rows []T
		rows, c.err = c.fetch(ctx)
		c.more = len(rows) > c.window.size
		c.rows = append([]T{}, rows[:min(len(rows), c.window.size)]...)
		if c.window.backward {
			slices.Reverse(c.rows)
		}
	})
	return c.rows, c.err
}

// Edges returns the page's rows with their positions.
func (c *Connection[T]) Edges(ctx context.Context) ([]*Edge[T], error) {
	rows, err := c.Nodes(ctx)
	edges, pointers := make([]Edge[T], len(rows)), make([]*Edge[T], len(rows))
	for i, row := range rows {
		edges[i] = Edge[T]{row, c.cursor}
		pointers[i] = &edges[i]
	}
	return pointers, err
}

// PageInfo says where the page lies. Behind a cursor, rows are taken to exist.
func (c *Connection[T]) PageInfo(ctx context.Context) (*Info, error) {
	rows, err := c.Nodes(ctx)
	w := c.window
	info := &Info{HasNextPage: c.more, HasPreviousPage: w.After != nil}
	if w.backward {
		info = &Info{HasNextPage: w.Before != nil, HasPreviousPage: c.more}
	}
	if len(rows) > 0 {
		info.StartCursor, info.EndCursor = new(c.cursor(rows[0])), new(c.cursor(rows[len(rows)-1]))
	}
	return info, err
}

// TotalCount is the exact size of the whole list.
func (c *Connection[T]) TotalCount(ctx context.Context) (int, error) { return c.count(ctx) }
