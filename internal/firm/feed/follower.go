package feed

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Follower is what a subscription remembers between its runs, if it looks for itself instead of being handed each change.
type Follower struct {
	// More is set where the next run need not wait.
	More bool

	position *page.Cursor
	watched  []gid.ID
}

// Follows reports whether the subscription with this root field is such a one.
func Follows(field string) bool { return field == "activityAdded" || field == "rowsLeft" }

type followerKey struct{}

// WithFollower gives a subscription its memory.
func WithFollower(ctx context.Context) (context.Context, *Follower) {
	f := &Follower{More: true}
	return context.WithValue(ctx, followerKey{}, f), f
}

func followerOf(ctx context.Context) *Follower {
	f, _ := ctx.Value(followerKey{}).(*Follower)
	return f
}

// NextActivity moves the context's follower on by one activity, or returns nil. Its first run only sets where it begins.
func NextActivity(ctx context.Context, asked Asked, after *page.Cursor) (*ent.Activity, error) {
	f := followerOf(ctx)
	if Opening(ctx) {
		head, err := Head(ctx)
		f.position = cmp.Or(after, After(head))
		_, invalid := Activities(ctx, asked).Page(page.Args{After: f.position})
		return nil, cmp.Or(err, invalid)
	}
	found, position, err := Next(ctx, asked, f.position, 1)
	if err != nil {
		return nil, err
	}
	f.position, f.More = position, len(found) > 0
	return cmp.Or(found...), nil
}

const maxWatched = 1000

// Left lists those of some rows that have gone out of the viewer's sight since the context's follower last looked.
func Left(ctx context.Context, ids []*gid.ID) (left []*gid.ID, err error) {
	f := followerOf(ctx)
	if Opening(ctx) {
		if len(ids) > maxWatched {
			return nil, fault.LimitExceeded.Errorf("rowsLeft watches at most %d rows", maxWatched)
		}
		for _, id := range ids {
			if id.Row == 0 {
				return nil, fault.Invalid("ids", "ids holds something that is no id")
			}
			if !slices.Contains(f.watched, *id) {
				f.watched = append(f.watched, *id)
			}
		}
		return nil, nil
	}
	visible, err := orm.Visible(ctx, f.watched)
	if err != nil {
		return nil, err
	}
	f.More, f.watched = false, slices.DeleteFunc(f.watched, func(id gid.ID) bool {
		if !visible[id] {
			left = append(left, &id)
		}
		return !visible[id]
	})
	return left, nil
}
