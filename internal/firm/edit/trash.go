package edit

import (
	"cmp"
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// Trashing asks to move a row to the trash, or back.
type Trashing struct {
	ID     gid.ID
	Delete bool
	Reason *string
}

// Check refuses a move that would change nothing.
func (t Trashing) Check(deleted bool) error {
	if deleted == t.Delete {
		return fault.Conflict.Errorf("it is in that state already")
	}
	return text.Reason.Optional("reason", t.Reason)
}

// Patch makes the move.
func (t Trashing) Patch(ctx context.Context, mutation ent.Mutation) *Patch {
	var at *time.Time
	if t.Delete {
		at = &access.From(ctx).Now
	}
	return Nullable(On(mutation), "deleted_at", graphql.OmittableOf(at))
}

// Event records the move.
func (t Trashing) Event() audit.Event {
	verb := news.Restored
	if t.Delete {
		verb = news.Deleted
	}
	return audit.Event{Reason: audit.Text(t.Reason), Changes: audit.Changes{"deleted": t.Delete}, News: audit.News{Verb: verb}}
}

// FindToTrash requires the action that deletes a kind of record, and fetches one that can be moved.
// Nothing comes back to a place that is in the trash itself.
func FindToTrash[T Row, Q page.Query[T]](ctx context.Context, kind gid.Kind, t Trashing, query Q) (row T, err error) {
	v := access.From(ctx)
	shown, about, err := access.AuthorizeEvenInTrash(ctx, authz.ResourceType(kind).Delete(), kind.ID(t.ID.As(kind)))
	if err != nil {
		return row, err
	}
	if err := t.Check(about.Trashed); err != nil {
		return row, err
	}
	if above := placeAbove(v, kind, about.Anchor); !t.Delete && above.Row != 0 {
		place, err := v.Present().Resource(ctx, above)
		if err != nil || place.Deleted && v.Sees(place.Restored()) {
			return row, cmp.Or(err, fault.Conflict.Errorf("its %s is in the trash; restore that first", above.Kind))
		}
	}
	return orm.One(shown, query, t.ID.Row)
}

func placeAbove(v *access.Viewer, kind gid.Kind, at authz.Anchor) gid.ID {
	switch lineage := v.Firm().Tree.Lineage(at.Engagement); {
	case kind == gid.Account:
		return gid.ID{}
	case kind != gid.Engagement:
		return gid.Place(at)
	case len(lineage) > 1:
		return gid.Engagement.ID(lineage[1])
	}
	return gid.Account.ID(at.Account)
}
