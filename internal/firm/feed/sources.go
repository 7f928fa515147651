package feed

import (
	"context"
	"slices"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/ent/activity"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// source is some runs of one index of activities.
type source struct {
	column string
	// values is an array, of about so many.
	values clause.SQL
	count  int
}

// sources is where all the wanted activities lie, if that is much less than the firm. It makes the feed quick, not safe.
type sources []source

func atIDs(column string, ids []authz.ID) source {
	return source{column, clause.New("?::bigint[]", ids), len(ids)}
}

func nearby(v *access.Viewer, f *access.RecordFilter) sources {
	if f != nil && f.EngagementID != nil {
		return sources{atIDs("spot", v.EngagementsOf(f))}
	} else if f != nil && f.AccountID != nil {
		return sources{atIDs("account_id", []authz.ID{f.AccountID.Row})}
	}
	spots, subjects := v.NewsSources()
	// Most of a firm's news is of these.
	if slices.Contains(subjects, gid.Document) && slices.Contains(subjects, recordtype.Messages.Kind) {
		return nil
	}
	near := sources{atIDs("spot", spots)}
	if v.Reach(authz.ConversationRead).Channels {
		near[0].values = clause.New("(? || ARRAY(SELECT id FROM conversations WHERE firm_id = ? AND account_id IS NULL AND members @> to_jsonb(?::bigint)))",
			near[0].values, v.FirmID, v.ActorID())
	}
	if len(subjects) > 0 {
		near = append(near, source{"subject_kind", clause.New("?::text[]", subjects), len(subjects)})
	}
	return near
}

func (all sources) holding() clause.SQL {
	var tests []clause.SQL
	for _, s := range all {
		tests = append(tests, clause.New(s.column+" = ANY (?)", s.values))
	}
	return clause.If(len(all) > 0, clause.Or(tests...))
}

// Near is to activities what Viewer.Near is to records.
func Near(v *access.Viewer) clause.SQL { return nearby(v, nil).holding() }

// walk is a direction through time.
type walk struct{ order, beyond, within, end string }

var (
	forward  = walk{" ORDER BY 1", ">", "<=", "'infinity'"}
	backward = walk{" ORDER BY 1 DESC", "<", ">=", "'-infinity'"}
)

// next yields the first so many times that meet a condition. A few from each run bound them, so that no run is read far beyond the rest.
func (s source) next(w walk, where clause.SQL, most int) clause.SQL {
	runs := func(where clause.SQL, each int) clause.SQL {
		return clause.New("SELECT found.* FROM unnest(?) run (value), LATERAL (SELECT created_at FROM candidate_activities WHERE "+s.column+" = run.value AND ?"+w.order+" LIMIT ?) found"+w.order,
			s.values, where, each)
	}
	if s.count > fewRuns {
		where = clause.New("? AND created_at "+w.within+" (SELECT coalesce((? OFFSET ? LIMIT 1), "+w.end+"))", where, runs(where, 2*most/s.count+1), most-1)
	}
	return clause.New("(? LIMIT ?)", runs(where, most), most)
}

const (
	fewRuns        = 8
	mostCandidates = 5000
)

// rows takes the next times from the indexes, and looks at ever more of them until the page is full.
func (all sources) rows(ctx context.Context, window page.Window, where clause.SQL) (rows []*ent.Activity, err error) {
	w, audience, from := forward, clause.New("for_staff"), clause.True
	if window.Descending() {
		w = backward
	}
	if access.From(ctx).Actor().Kind == authz.Portal {
		audience = clause.New("for_clients")
	}
	if start := window.Start(); start != nil {
		from = clause.New("created_at "+w.beyond+"= ?", start.Key)
	}
	// Some of them are above the reader's clearance, or walled.
	for most := 2*window.Limit() + 2; len(rows) < window.Limit(); most = min(2*most, mostCandidates) {
		var runs []clause.SQL
		for _, s := range all {
			runs = append(runs, s.next(w, clause.And(from, audience), most))
		}
		var times []time.Time
		err := page.Fenced(ctx, clause.New("SELECT ARRAY(SELECT * FROM (?) every"+w.order+" LIMIT ?)", clause.Join(" UNION ALL ", runs...), most), &times)
		if err != nil || len(times) == 0 {
			return rows, err
		}
		found, err := fetchAt(ctx, window, where, slices.CompactFunc(slices.Clone(times), time.Time.Equal), window.Limit()-len(rows))
		if rows = append(rows, found...); err != nil || len(times) < most {
			return rows, err
		}
		from = clause.New("created_at "+w.beyond+" ?", times[len(times)-1])
	}
	return rows, nil
}

// fetchAt is fetch among some times, which are in order, and are read no further than is needed. No two activities of a firm have one time.
func fetchAt(ctx context.Context, w page.Window, where clause.SQL, times []time.Time, most int) ([]*ent.Activity, error) {
	firm := access.From(ctx).FirmID
	return orm.Client.Activity.Query().Fetch(ctx, where.Where, w.Between("created_at", "id").Where, func(s *sql.Selector) {
		s.SelectExpr(sql.Raw("DISTINCT ON (turn) " + strings.Join(activity.Columns, ", "))).OrderExpr(sql.Raw("turn")).Limit(most).FromExpr(clause.New(
			`unnest(?::timestamptz[]) WITH ORDINALITY wanted (at, turn), LATERAL (
				SELECT * FROM activities WHERE firm_id = ? AND created_at = wanted.at ORDER BY `+orderOfRows(w)+` OFFSET 0) activities`, times, firm).Expr())
	})
}
