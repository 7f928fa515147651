// Package cohort batches the loads of rows that were fetched together. The
// first row to need something loads it for all, so the number of statements
// follows the shape of a query and not its rows, and nothing waits on a timer.
package cohort

import "sync"

// Of is the rows that one statement returned.
type Of[T any] struct {
	rows  []T
	loads sync.Map
}

// New groups rows.
func New[T any](rows []T) *Of[T] { return &Of[T]{rows: rows} }

// Member is a row that knows its cohort, which is nil if it was not fetched.
type Member[T any] interface{ Peers() *Of[T] }

// Load returns what fetch gives for the row's whole cohort, calling it once for each key.
func Load[T Member[T], V any](row T, key any, fetch func(rows []T) (V, error)) (V, error) {
	c := row.Peers()
	if c == nil {
		return fetch([]T{row})
	}
	load, ok := c.loads.Load(key)
	if !ok {
		load, _ = c.loads.LoadOrStore(key, sync.OnceValues(func() (V, error) { return fetch(c.rows) }))
	}
	return load.(func() (V, error))() // A key is used with one value type.
}
