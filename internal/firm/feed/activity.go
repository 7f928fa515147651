package feed

import (
	"context"
	"math"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/ent/activity"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/news"
)

// Asked is which activities are wanted.
type Asked struct {
	Filter *access.RecordFilter
	// Kinds is nil for all.
	Kinds       []news.Kind
	OldestFirst bool
}

// Activities lists what has happened to the rows that the viewer may read.
func Activities(ctx context.Context, asked Asked) page.Source[*ent.Activity] {
	v, order := access.From(ctx), page.Newest
	if asked.OldestFirst {
		order = page.Oldest
	}
	where := clause.And(v.Placed(asked.Filter), clause.If(asked.Kinds != nil, clause.New("kind = ANY (?::text[])", asked.Kinds)))
	near := nearby(v, asked.Filter)
	return page.Source[*ent.Activity]{
		Order: order,
		Rows: func(ctx context.Context, w page.Window, _ page.Shape) ([]*ent.Activity, error) {
			if len(near) == 0 || where.IsFalse() {
				return fetch(ctx, w, where)
			}
			return near.rows(ctx, w, clause.And(near.holding(), where))
		},
		Count: func(ctx context.Context, _ page.Shape) ([]page.Tally, error) {
			return page.Count(ctx, orm.Client.Activity.Query(), "count(DISTINCT id)", clause.And(where, near.holding()).Where)
		},
	}
}

// fetch takes, of the rows that an activity has, the first that the viewer may see.
func fetch(ctx context.Context, w page.Window, where clause.SQL) ([]*ent.Activity, error) {
	return orm.Client.Activity.Query().Fetch(ctx, where.Where, w.Between("created_at", "id").Where, func(s *sql.Selector) {
		s.SelectExpr(sql.Raw("DISTINCT ON (created_at, id) " + strings.Join(activity.Columns, ", "))).OrderExpr(sql.Raw(orderOfRows(w))).Limit(w.Limit())
	})
}

// orderOfRows is that of the primary key.
func orderOfRows(w page.Window) string {
	if w.Descending() {
		return "created_at DESC, id DESC, part DESC"
	}
	return "created_at, id, part"
}

// CursorOf is an activity's position in either order.
func CursorOf(a *ent.Activity) page.Cursor { return page.Cursor{Key: a.CreatedAt, ID: a.ID} }

// After is the position that follows all the activities up to a time.
func After(at time.Time) *page.Cursor { return &page.Cursor{Key: at, ID: math.MaxInt64} }

// Head is the time of the firm's newest activity, whoever may see it. No later one can precede it. It must not reach a caller.
func Head(ctx context.Context) (head time.Time, err error) {
	err = page.Fenced(ctx, clause.New("SELECT coalesce(max(created_at), 'epoch') FROM candidate_activities"), &head)
	return head, err
}

// Next lists some activities that follow a position, and gives the position to go on from. That passes over those which are hidden now.
func Next(ctx context.Context, asked Asked, after *page.Cursor, most int) ([]*ent.Activity, *page.Cursor, error) {
	asked.OldestFirst = true
	list, err := Activities(ctx, asked).Page(page.Args{First: &most, After: after})
	if err != nil {
		return nil, after, err
	}
	rows, err := list.Nodes(ctx)
	if err != nil {
		return nil, after, err
	}
	if len(rows) == most {
		return rows, new(CursorOf(rows[most-1])), nil
	}
	head, err := Head(ctx)
	// A standby that is behind the one last asked must not take the position back.
	if reached, _ := after.Key.(time.Time); err != nil || head.Before(reached) {
		return rows, after, err
	}
	return rows, After(head), nil
}
