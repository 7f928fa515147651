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
	// holds, if set, is the dear part of the test. Any relevance proves it, and so does an index that is exact.
	holds, relevance clause.SQL
	indexIsExact     bool
	// promising, if set, passes over many candidates before their rows are read.
	promising clause.SQL
	// wellFiltered is set where several words let inOrder pass over nearly all that are no hit.
	wellFiltered bool
	lookups      []words.Lookup
	found        words.Found
	// inOrder yields, from an index in the order of creation, every row that could be a hit.
	inOrder clause.SQL
}

// probe asks the indexes about some segments, and whether each may have an exact hit. Few do, so that saves several statements.
func probe(ctx context.Context, segments []*segment) error {
	questions := make([]words.Question, len(segments))
	for i, g := range segments {
		questions[i] = words.Question{Lookups: g.lookups, Also: clause.If(!g.exact.IsEmpty() && !g.exact.IsFalse(), g.rows(g.exact))}
	}
	found, err := words.ProbeAll(ctx, questions)
	for i := range found {
		segments[i].found = found[i]
	}
	return err
}

func (g segment) onlyExact() *segment {
	g.found = words.Found{Candidates: g.rows(g.exact), Few: true, Sparse: true}
	return &g
}

func (g segment) withoutExact() *segment {
	g.test = clause.And(clause.New("NOT ?", g.exact), g.test)
	return &g
}

// plan gives candidates that hold all of the segment, and says whether they are the index's own.
func (g *segment) plan() (candidates clause.SQL, indexed bool) {
	switch {
	case g.found.Few || g.near.IsEmpty():
		return g.found.Candidates, true
	case g.promising.IsEmpty():
		if g.found.Sparse && g.manyPlaces {
			return clause.New("(?) INTERSECT (?)", g.near, g.found.Candidates), false
		}
		return g.near, false
	}
	return clause.New("SELECT * FROM (SELECT DISTINCT * FROM (?) near (found_at, found_id) ORDER BY 1 DESC, 2 DESC OFFSET 0) near WHERE ?", g.near, g.promising), false
}

// tested is all that a candidate must meet.
func (g *segment) tested(indexed bool) clause.SQL {
	return clause.And(g.listed, g.test, clause.If(!indexed || !g.indexIsExact, g.holds))
}

// The rows that are tried in order for each hit that is wanted, before all of a common word's candidates are sorted instead.
const triesPerHit = 20

// newest gives up to limit hits beyond a position, with their relevance if they are to be ranked.
func (g *segment) newest(ctx context.Context, from *page.Cursor, limit int, ranked bool) ([]candidate, error) {
	w := page.Older(from, limit)
	fetch := func(candidates clause.SQL, indexed bool) (hits []candidate, err error) {
		test, score := g.tested(indexed), clause.New("0")
		switch {
		case ranked && g.holds.IsEmpty():
			// The phrases that are weighed may all be in the names.
			score = clause.New("coalesce(?, 0)", g.relevance)
		case ranked:
			test, score = clause.And(g.listed, g.test, clause.New("relevance IS NOT NULL")), g.relevance
		}
		err = orm.Client.QueryOf(g.kind).Aggregated(ctx, &hits, test.Where, w.Among(g.table, g.firm, candidates), func(s *sql.Selector) {
			s.SelectExpr(sql.Raw("id, created_at, relevance")).AppendFromExpr(clause.New("LATERAL (SELECT ? AS relevance OFFSET 0) scored", score).Expr())
		})
		for i := range hits {
			hits[i].of = g.subject
		}
		return hits, err
	}
	if (!g.found.Sparse || g.wellFiltered && !g.found.Few) && g.near.IsEmpty() {
		first := clause.New("SELECT * FROM (?) ordered WHERE ? ORDER BY 1 DESC, 2 DESC LIMIT ?::integer", g.inOrder, w.Between("created_at", "id"), triesPerHit*limit)
		if hits, err := fetch(first, false); err != nil || len(hits) == limit {
			return hits, err
		}
	}
	return fetch(g.plan())
}

func (g *segment) count(ctx context.Context) (int, error) {
	var totals []int
	candidates, indexed := g.plan()
	err := orm.Client.QueryOf(g.kind).Aggregated(ctx, &totals, g.tested(indexed).Where, page.Among(g.table, g.firm, candidates, ""),
		func(s *sql.Selector) { s.SelectExpr(sql.Raw("count(*)")) })
	if err != nil {
		return 0, err
	}
	return totals[0], nil
}
