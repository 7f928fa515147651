package ent

import "sync"

// Peers is the rows that one statement returned. The first of them to need something loads it for all, so
// the number of statements follows the shape of a query and not its rows, and nothing waits on a timer.
type Peers[T any] struct {
	rows  []T
	loads sync.Map
}

// HasPeers is a row that knows its peers, which are nil if it was not fetched.
type HasPeers[T any] interface{ Peers() *Peers[T] }

// LoadWithPeers returns what fetch gives for a row and all its peers, calling it once for each key.
func LoadWithPeers[T HasPeers[T], V any](row T, key any, fetch func(rows []T) (V, error)) (V, error) {
	peers := row.Peers()
	if peers == nil {
		return fetch([]T{row})
	}
	load, ok := peers.loads.Load(key)
	if !ok {
		load, _ = peers.loads.LoadOrStore(key, sync.OnceValues(func() (V, error) { return fetch(peers.rows) }))
	}
	return load.(func() (V, error))() // A key is used with one value type.
}
