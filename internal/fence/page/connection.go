package page

import (
	"context"
	"slices"
	"sync"
)

// Connection is one page and the size of its list. Each is loaded only if it is asked for.
type Connection[T any] struct {
	window Window
	count  func(context.Context) (int, error)
	fetch  func(context.Context) ([]Edge[T], error)
	detail func(context.Context, T) (any, error)

	once  sync.Once
	edges []*Edge[T]
	more  bool
	err   error
}

// Edge is a row with its position.
type Edge[T any] struct {
	Node   T
	Cursor Cursor
	detail func(context.Context, T) (any, error)
}

// Detail is what the list has to say of why the row is in it; nil for most lists.
func (e *Edge[T]) Detail(ctx context.Context) (any, error) {
	if e.detail == nil {
		return nil, nil
	}
	return e.detail(ctx, e.Node)
}

func edgesOf[T any](rows []T, cursor func(i int) Cursor) []Edge[T] {
	edges := make([]Edge[T], len(rows))
	for i, row := range rows {
		edges[i] = Edge[T]{Node: row, Cursor: cursor(i)}
	}
	return edges
}

// Info says where a page lies in its list.
type Info struct {
	HasNextPage, HasPreviousPage bool
	StartCursor, EndCursor       *Cursor
}

// Edges returns the page's rows with their positions.
func (c *Connection[T]) Edges(ctx context.Context) ([]*Edge[T], error) {
	c.once.Do(func() {
		var edges []Edge[T]
		edges, c.err = c.fetch(ctx)
		c.more = len(edges) > c.window.size
		c.edges = make([]*Edge[T], min(len(edges), c.window.size))
		for i := range c.edges {
			c.edges[i], edges[i].detail = &edges[i], c.detail
		}
		if c.window.backward {
			slices.Reverse(c.edges)
		}
	})
	return c.edges, c.err
}

// Nodes returns the page's rows.
func (c *Connection[T]) Nodes(ctx context.Context) ([]T, error) {
	edges, err := c.Edges(ctx)
	rows := make([]T, len(edges))
	for i, edge := range edges {
		rows[i] = edge.Node
	}
	return rows, err
}

// PageInfo says where the page lies. Behind a cursor, rows are taken to exist.
func (c *Connection[T]) PageInfo(ctx context.Context) (*Info, error) {
	edges, err := c.Edges(ctx)
	w := c.window
	info := &Info{HasNextPage: c.more, HasPreviousPage: w.After != nil}
	if w.backward {
		info = &Info{HasNextPage: w.Before != nil, HasPreviousPage: c.more}
	}
	if len(edges) > 0 {
		info.StartCursor, info.EndCursor = &edges[0].Cursor, &edges[len(edges)-1].Cursor
	}
	return info, err
}

// TotalCount is the exact size of the whole list.
func (c *Connection[T]) TotalCount(ctx context.Context) (int, error) { return c.count(ctx) }
