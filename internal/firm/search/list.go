package search

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/fence/words"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// List is a list of one kind of row, with what its caller asked of it.
type List[T page.Row, Q page.Query[T]] struct {
	Kind  gid.Kind
	Query func() Q
	Order page.Order
	// Search is words, of which the last may be unfinished. Ref is exact.
	Search, Ref *string
	// At is a condition whose index keeps the order of creation, Among one whose index keeps no order, and Where one with no index.
	At, Among, Where clause.SQL

	trashed bool
}

// Trashed turns the list, if asked, to the deleted rows that the viewer could delete.
func (l List[T, Q]) Trashed(asked bool) List[T, Q] {
	l.trashed, l.Among = asked, clause.And(l.Among, clause.If(asked, clause.New("deleted_at IS NOT NULL")))
	return l
}

// Having narrows the list by a condition whose index keeps no order.
func (l List[T, Q]) Having(among clause.SQL) List[T, Q] {
	l.Among = clause.And(l.Among, among)
	return l
}

// In narrows the list by place.
func (l List[T, Q]) In(ctx context.Context, filter *access.RecordFilter) List[T, Q] {
	column := "engagement_id"
	if l.Kind == gid.Engagement {
		column = "id"
	}
	if placed := access.From(ctx).PlacedBy(filter, column); filter != nil && filter.WithChildren {
		l.Among = clause.And(l.Among, placed)
	} else {
		l.At = clause.And(l.At, placed)
	}
	return l
}

// Page returns one page of the list.
func (l List[T, Q]) Page(ctx context.Context, args page.Args) (*page.Connection[T], error) {
	source, err := l.Source(ctx)
	if err != nil {
		return nil, err
	}
	if l.trashed {
		source = source.Within(access.InTrash)
	}
	return source.Page(args)
}

// Source plans the list.
func (l List[T, Q]) Source(ctx context.Context) (source page.Source[T], err error) {
	v, table := access.From(ctx), recordtype.TableOf(l.Kind)
	at, among := clause.And(l.At), clause.And(l.Among, clause.Given("ref = ?", l.Ref))
	if at.IsTrue() && among.IsTrue() {
		among = clause.And(v.Near(l.Kind))
	}
	// Left to itself, the planner would walk the whole firm in order for the sake of one place's rows.
	if !l.Order.ByCreation() || !among.IsTrue() {
		at, among = clause.True, clause.And(at, among)
	}
	test, found, err := l.searched(ctx, at.IsTrue() && among.IsTrue())
	where := func(s *sql.Selector) {
		if !among.IsTrue() {
			s.FromExpr(clause.New("(SELECT * FROM "+table+" WHERE firm_id = ? AND ? OFFSET 0) "+table, v.FirmID, among).Expr())
		}
		clause.And(at, l.Where, test).Where(s)
	}
	return page.Source[T]{
		Order: l.Order,
		Rows: func(ctx context.Context, w page.Window, nest page.Shape) ([]T, error) {
			return l.Query().Fetch(ctx, where, w.Among(table, v.FirmID, clause.If(found.Few, found.Candidates)), nest)
		},
		Count: func(ctx context.Context, nest page.Shape) ([]page.Tally, error) {
			return page.Count(ctx, l.Query(), "count(*)", where, page.Among(table, v.FirmID, found.Candidates, ""), nest)
		},
	}, cmp.Or(text.Ref.Optional("ref", l.Ref), err)
}

// searched gives the condition of the search and, for a list that nothing else narrows, its candidates.
func (l List[T, Q]) searched(ctx context.Context, wide bool) (test clause.SQL, found words.Found, err error) {
	q, asked, err := words.Parse("search", l.Search, text.ParseTyped)
	if len(q) == 0 {
		return clause.If(asked, clause.False), found, err
	}
	column := "terms"
	if len(recordtype.SearchedOf(l.Kind).Names) == 0 {
		column, q = "body_terms", q.ForLongText()
	}
	if test = words.In(clause.New(column), q); !wide {
		return test, found, nil
	}
	found, err = words.Probe(ctx, words.Column(recordtype.TableOf(l.Kind), column).Lookups(q))
	return test, found, err
}

// Actors is a list of actors that goes by the names which the viewer knows them by.
func Actors(ctx context.Context, l List[*ent.Actor, *ent.ActorQuery]) (List[*ent.Actor, *ent.ActorQuery], error) {
	q, _, err := words.Parse("search", l.Search, text.ParseTyped)
	if err != nil || len(q) == 0 && l.Order.ByCreation() {
		return l, err
	}
	aliases, err := access.From(ctx).Aliases(ctx, nil)
	if err != nil || len(aliases) == 0 {
		return l, err
	}
	known, err := orm.ByID(ctx, l.Query(), slices.Collect(maps.Keys(aliases)))
	ids, keys, matching := []authz.ID{}, []string{}, []authz.ID{}
	for id, actor := range known {
		if ids, keys = append(ids, id), append(keys, text.NaturalKey(actor.Name)); q.Matches(text.Names(actor.Name, audit.Text(actor.Email))) {
			matching = append(matching, id)
		}
	}
	if !l.Order.ByCreation() {
		l.Order.Key = clause.New("coalesce((?::text[])[array_position(?::bigint[], id)], sort_name)", keys, ids)
	}
	if len(q) > 0 {
		l.Search, l.Where = nil, clause.And(l.Where, clause.New("CASE WHEN id = ANY (?) THEN id = ANY (?) ELSE ? END", ids, matching, words.In(clause.New("terms"), q)))
	}
	return l, err
}
