package authz

import "maps"

// layered is a map that never changes, and that is copied with a few changes in far less time than its size.
type layered[V any] struct{ base, recent map[ID]V }

func (l *layered[V]) get(id ID) V {
	if len(l.recent) > 0 {
		if value, changed := l.recent[id]; changed {
			return value
		}
	}
	return l.base[id]
}

// opened returns a copy whose recent entries may be written until it is settled.
func (l *layered[V]) opened() layered[V] {
	if l.recent == nil {
		return layered[V]{l.base, map[ID]V{}}
	}
	return layered[V]{l.base, maps.Clone(l.recent)}
}

// settle folds the recent entries into a new base once copying them each time would cost more than that does.
func (l *layered[V]) settle() {
	switch {
	case len(l.base) == 0:
		l.base, l.recent = l.recent, nil
	case len(l.recent)*len(l.recent) > 4*len(l.base):
		l.base = maps.Clone(l.base)
		maps.Copy(l.base, l.recent)
		l.recent = nil
	}
}

func (l *layered[V]) values(yield func(V) bool) {
	for id, value := range l.base {
		if _, changed := l.recent[id]; !changed && !yield(value) {
			return
		}
	}
	for _, value := range l.recent {
		if !yield(value) {
			return
		}
	}
}
