package search

import (
	"context"

	"entgo.io/ent/dialect/sql"

	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/fence/words"
	"privity/internal/storage/clause"
)

// segment is the hits of one subject in its names, or else in its long text.
type segment struct {
	*subject
	test, exact clause.SQL
	// testOfIndexed, if set, is enough for what the index has found, since that answers the rest exactly.
	testOfIndexed clause.SQL
	lookups       []words.Lookup
	found         words.Found
	// inOrder yields, from an index in the order of creation, every row that could be a hit.
	inOrder clause.SQL
}

// probe asks the indexes about some segments, and keeps those for which they have candidates.
func probe(ctx context.Context, segments []*segment) (kept []*segment, err error) {
	if len(segments) == 0 {
		return nil, nil
	}
	sets := make([][]words.Lookup, len(segments))
	for i, g := range segments {
		sets[i] = g.lookups
	}
	found, err := words.Probe(ctx, sets...)
	for i := range found {
		if segments[i].found = found[i]; !found[i].None {
			kept = append(kept, segments[i])
		}
	}
	return kept, err
}

// withExact says which of some segments may have an exact hit. Few do, so one statement here saves several.
func withExact(ctx context.Context, segments []*segment) (may []bool, err error) {
	var tests []clause.SQL
	for _, g := range segments {
		tests = append(tests, clause.New("EXISTS (?)", g.rows(g.exact)))
	}
	if len(tests) > 0 {
		err = page.Fenced(ctx, clause.New("SELECT ARRAY[?]", clause.Join(", ", tests...)), &may)
	}
	return may, err
}

func (g segment) onlyExact() *segment {
	g.found = words.Found{Candidates: g.rows(g.exact), Few: true, Sparse: true}
	return &g
}

func (g segment) withoutExact() *segment {
	g.test = clause.And(clause.New("NOT ?", g.exact), g.test)
	return &g
}

// plan gives candidates that hold all of the segment, and the test that picks its hits from them.
func (g *segment) plan() (candidates, test clause.SQL) {
	switch {
	case g.found.Few || g.near.IsEmpty():
	case g.found.Sparse && g.manyPlaces:
		return clause.New("(?) INTERSECT (?)", g.near, g.found.Candidates), g.test
	default:
		return g.near, g.test
	}
	if g.testOfIndexed.IsEmpty() {
		return g.found.Candidates, g.test
	}
	return g.found.Candidates, g.testOfIndexed
}

// The rows that are tried in order for each hit that is wanted, before all of a common word's candidates are sorted instead.
const triesPerHit = 20

// newest gives up to limit hits beyond a position, with a relevance.
func (g *segment) newest(ctx context.Context, from *page.Cursor, limit int, relevance clause.SQL) ([]candidate, error) {
	w := page.Older(from, limit)
	fetch := func(candidates, test clause.SQL) (hits []candidate, err error) {
		err = orm.Client.QueryOf(g.kind).Aggregated(ctx, &hits, clause.And(g.listed, test).Where, w.Among(g.table, g.firm, candidates), func(s *sql.Selector) {
			s.SelectExpr(clause.New("id, created_at, ? AS relevance", relevance).Expr())
		})
		for i := range hits {
			hits[i].of = g.subject
		}
		return hits, err
	}
	if !g.found.Sparse && g.near.IsEmpty() {
		first := clause.New("SELECT * FROM (?) ordered WHERE ? ORDER BY 1 DESC, 2 DESC LIMIT ?::integer", g.inOrder, w.Between("created_at", "id"), triesPerHit*limit)
		if hits, err := fetch(first, g.test); err != nil || len(hits) == limit {
			return hits, err
		}
	}
	return fetch(g.plan())
}

func (g *segment) count(ctx context.Context) (int, error) {
	var totals []int
	candidates, test := g.plan()
	err := orm.Client.QueryOf(g.kind).Aggregated(ctx, &totals, clause.And(g.listed, test).Where, page.Among(g.table, g.firm, candidates, ""),
		func(s *sql.Selector) { s.SelectExpr(sql.Raw("count(*)")) })
	if err != nil {
		return 0, err
	}
	return totals[0], nil
}
