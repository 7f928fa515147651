package feed

import (
	"context"
	"math"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/ent/activity"
	"privity/internal/authz"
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
			if near.ids.IsEmpty() || where.IsFalse() {
				return fetch(ctx, w, where)
			}
			return near.rows(ctx, w, where)
		},
		Count: func(ctx context.Context, _ page.Shape) ([]page.Tally, error) {
			return page.Count(ctx, orm.Client.Activity.Query(), "count(DISTINCT id)", clause.And(where, near.holding()).Where)
		},
	}
}

// fetch takes, of the rows that an activity has, the first that the viewer may see.
func fetch(ctx context.Context, w page.Window, where clause.SQL) ([]*ent.Activity, error) {
	return orm.Client.Activity.Query().Fetch(ctx, where.Where, w.Between("created_at", "id").Where, func(s *sql.Selector) {
		part := ", part"
		if w.Descending() {
			part += " DESC"
		}
		s.SelectExpr(sql.Raw("DISTINCT ON (created_at, id) " + strings.Join(activity.Columns, ", "))).OrderExpr(sql.Raw(w.OrderBy("created_at", "id") + part)).Limit(w.Limit())
	})
}

// places is where all the wanted activities lie, if that is less than the firm. It makes the feed quick, not safe.
type places struct {
	column string
	// ids is an array, or empty.
	ids      clause.SQL
	audience string
}

func nearby(v *access.Viewer, f *access.RecordFilter) places {
	near := places{column: "place", audience: "for_staff"}
	if v.Actor().Kind == authz.Portal {
		near.audience = "for_clients"
	}
	switch ids, isAll := v.NewsPlaces(); {
	case f != nil && f.EngagementID != nil:
		near.ids = clause.New("?::bigint[]", v.EngagementsOf(f))
	case f != nil && f.AccountID != nil:
		near.column, near.ids = "account_id", clause.New("?::bigint[]", []authz.ID{f.AccountID.Row})
	case isAll && v.Reach(authz.ConversationRead).Channels:
		near.ids = clause.New("(?::bigint[] || ARRAY(SELECT id FROM conversations WHERE firm_id = ? AND account_id IS NULL AND members @> to_jsonb(?::bigint)))",
			append([]authz.ID{}, ids...), v.FirmID, v.ActorID())
	case isAll:
		near.ids = clause.New("?::bigint[]", append([]authz.ID{}, ids...))
	}
	return near
}

func (p places) holding() clause.SQL {
	return clause.If(!p.ids.IsEmpty(), clause.New(p.column+" = ANY (?)", p.ids))
}

// Near is to activities what Viewer.Near is to records.
func Near(v *access.Viewer) clause.SQL { return nearby(v, nil).holding() }

const mostCandidates = 5000

// rows takes the next times at the places from an index, and looks at ever more of them until the page is full.
func (p places) rows(ctx context.Context, w page.Window, where clause.SQL) (rows []*ent.Activity, err error) {
	order, beyond := "created_at", ">"
	if w.Descending() {
		order, beyond = "created_at DESC", "<"
	}
	from := clause.True
	if start := w.Start(); start != nil {
		from = clause.New("created_at "+beyond+"= ?", start.Key)
	}
	for most := w.Limit() + w.Limit()/2 + 2; len(rows) < w.Limit(); most = min(4*most, mostCandidates) {
		var times []time.Time
		err := page.Fenced(ctx, clause.New(`SELECT ARRAY(SELECT created_at FROM unnest(?) near (id), LATERAL (
			SELECT created_at FROM candidate_activities WHERE `+p.column+` = near.id AND ? AND `+p.audience+` ORDER BY `+order+` LIMIT ?) found
			ORDER BY `+order+` LIMIT ?)`, p.ids, from, most, most), &times)
		if err != nil || len(times) == 0 {
			return rows, err
		}
		found, err := fetch(ctx, w, clause.And(clause.New("created_at = ANY (?)", times), where))
		if rows = append(rows, found...); err != nil || len(times) < most {
			return rows, err
		}
		from = clause.New("created_at "+beyond+" ?", times[len(times)-1])
	}
	return rows, nil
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
