package session

import (
	"context"
	"errors"
	"reflect"
)

// consequences is the work that a change has made due, and that must commit with it.
type consequences struct {
	gathered map[reflect.Type]any
	due      []func() error
}

type consequencesKey struct{}

// Gather returns the change's one T, in which to note what it does. Before the change commits, finish is given that.
func Gather[T any](ctx context.Context, finish func(context.Context, *T) error) (*T, error) {
	c, inChange := ctx.Value(consequencesKey{}).(*consequences)
	if !inChange {
		return nil, errors.New("session: that has consequences, so it can be done only in a mutation")
	}
	notes, begun := c.gathered[reflect.TypeFor[T]()].(*T)
	if !begun {
		notes = new(T)
		c.gathered[reflect.TypeFor[T]()] = notes
		c.due = append(c.due, func() error { return finish(ctx, notes) })
	}
	return notes, nil
}

// Finish does what is due so far. A mutation calls it only if it goes on to weigh the outcome.
func Finish(ctx context.Context) error {
	c, _ := ctx.Value(consequencesKey{}).(*consequences)
	for c != nil && len(c.due) > 0 {
		due := c.due
		c.due, c.gathered = nil, map[reflect.Type]any{}
		for _, finish := range due {
			if err := finish(); err != nil {
				return err
			}
		}
	}
	return nil
}

// WithConsequences runs a change, and then what it has made due.
func WithConsequences(ctx context.Context, change func(context.Context) error) error {
	ctx = context.WithValue(ctx, consequencesKey{}, &consequences{gathered: map[reflect.Type]any{}})
	if err := change(ctx); err != nil {
		return err
	}
	return Finish(ctx)
}
