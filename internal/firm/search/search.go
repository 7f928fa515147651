// Package search finds rows by words: across the firm, and within one list.
//
// Hits come in five tiers. First are those whose name or ref is exactly the text, then those whose names hold all
// of it, then those with a defined field that does, each tier type by type and newest first. Then come the newest hits in the
// long texts of each type, merged by relevance, and last the rest of those. A hit's place depends
// only on rows that the viewer may read.
package search

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/fence/words"
	"privity/internal/firm/documents"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Ranked is how many of the newest hits in each type's long texts are ordered by relevance.
const Ranked = 100

// The first rank of each tier. Within a tier, a rank is a subject's number or, among the ranked, how far it falls short of the best.
const (
	exactTier  = 0
	namesTier  = 20
	fieldsTier = 40
	rankedTier = 100
	restTier   = 2000

	bestRelevance = 1000
)

// Request is what to search for.
type Request struct {
	Text string
	// Types is nil for all of them.
	Types     []authz.ResourceType
	NamesOnly bool
}

// candidate is a hit before its row has been fetched.
type candidate struct {
	ID        authz.ID  `sql:"id"`
	At        time.Time `sql:"created_at"`
	Relevance int       `sql:"relevance"`
	of        *subject
	rank      int
}

func (c candidate) cursor() page.Cursor {
	return page.Cursor{Key: page.Ranked{Rank: uint16(c.rank), At: c.At}, ID: c.ID}
}

func (c candidate) compare(other candidate) int {
	return cmp.Or(cmp.Compare(c.rank, other.rank), other.At.Compare(c.At), cmp.Compare(other.ID, c.ID))
}

// position is the candidate's place in an order by time.
func (c candidate) position() *page.Cursor { return &page.Cursor{Key: c.At, ID: c.ID} }

// searching is one search, whose page and count may be asked for side by side.
type searching struct {
	query text.Query
	// names, fields and long give those segments that may hold a hit.
	names, fields, long func() ([]*segment, error)
	inFiles             bool
	// after ranks before every hit, unless a cursor was given.
	after candidate
}

// Hits returns one page of a search.
func Hits(ctx context.Context, request Request, args page.Args) (*page.Connection[*Hit], error) {
	q, _, err := words.Parse("text", &request.Text, text.ParseTyped)
	subjects, typesErr := subjectsOf(access.From(ctx), request.Types)
	if err := cmp.Or(err, typesErr); err != nil {
		return nil, err
	}
	s := &searching{query: q, after: candidate{rank: -1}}
	if args.After != nil {
		key, _ := args.After.Key.(page.Ranked)
		s.after = candidate{ID: args.After.ID, At: key.At, rank: int(key.Rank)}
	}
	var names, fields, long []*segment
	for _, subject := range subjects {
		if len(q) > 0 && !subject.names.IsEmpty() {
			names = append(names, subject.inNames(q, request.Text))
		}
		if len(q) > 0 && subject.withField != nil && !request.NamesOnly {
			fields = append(fields, subject.inFields(q))
		}
		if len(q) > 0 && !subject.mayReadLong.IsFalse() && !request.NamesOnly {
			long, s.inFiles = append(long, subject.inLongText(q)), s.inFiles || subject.kind == gid.Document
		}
	}
	probed := sync.OnceValue(func() error { return probe(ctx, slices.Concat(names, fields, long)) })
	promising := func(segments []*segment) func() ([]*segment, error) {
		return func() ([]*segment, error) {
			err := probed()
			return slices.DeleteFunc(slices.Clone(segments), func(g *segment) bool { return err != nil || g.found.None }), err
		}
	}
	s.names, s.fields, s.long = promising(names), promising(fields), promising(long)
	return page.OfRanked(args, s.page, s.count)
}

func (s *searching) page(ctx context.Context, limit int) ([]page.Edge[*Hit], error) {
	var found []candidate
	var err error
	if s.after.rank < rankedTier {
		found, err = s.inNames(ctx, limit)
	}
	if err == nil && len(found) < limit {
		var more []candidate
		more, err = s.inLongTexts(ctx, limit-len(found))
		found = append(found, more...)
	}
	if err != nil {
		return nil, err
	}
	return s.edges(ctx, found, limit-1)
}

// extend adds the hits that a segment has at one rank, beyond the search's cursor and a position, until there are enough.
func (s *searching) extend(ctx context.Context, found []candidate, limit int, g *segment, rank int, from *page.Cursor) ([]candidate, error) {
	if len(found) >= limit || rank < s.after.rank {
		return found, nil
	}
	if rank == s.after.rank {
		from = s.after.position()
	}
	more, err := g.newest(ctx, from, limit-len(found), false)
	for _, hit := range more {
		hit.rank = rank
		found = append(found, hit)
	}
	return found, err
}

func (s *searching) inNames(ctx context.Context, limit int) (found []candidate, err error) {
	segments, err := s.names()
	for _, g := range segments {
		if err == nil && g.found.Also {
			found, err = s.extend(ctx, found, limit, g.onlyExact(), exactTier+g.number, nil)
		}
	}
	for _, g := range segments {
		if err == nil {
			found, err = s.extend(ctx, found, limit, g.withoutExact(), namesTier+g.number, nil)
		}
	}
	if err == nil {
		segments, err = s.fields()
	}
	for _, g := range segments {
		if err == nil {
			found, err = s.extend(ctx, found, limit, g, fieldsTier+g.number, nil)
		}
	}
	return found, err
}

func (s *searching) inLongTexts(ctx context.Context, limit int) (found []candidate, err error) {
	segments, err := s.long()
	rest := map[*segment]*page.Cursor{}
	for _, g := range segments {
		head, err := g.newest(ctx, nil, Ranked, true)
		if err != nil {
			return nil, err
		}
		if len(head) == Ranked {
			rest[g] = head[Ranked-1].position()
		}
		for _, hit := range head {
			if hit.rank = rankedTier + bestRelevance - hit.Relevance; hit.compare(s.after) > 0 {
				found = append(found, hit)
			}
		}
	}
	slices.SortFunc(found, candidate.compare)
	found = found[:min(len(found), limit)]
	for _, g := range segments {
		if err == nil && rest[g] != nil {
			found, err = s.extend(ctx, found, limit, g, restTier+g.number, rest[g])
		}
	}
	return found, err
}

// The phrases of a query that count towards relevance.
const mostWeighed = 8

func (s *searching) count(ctx context.Context) (total int, err error) {
	names, err := s.names()
	fields, fieldsErr := s.fields()
	long, longErr := s.long()
	if err := cmp.Or(err, fieldsErr, longErr); err != nil {
		return 0, err
	}
	// Whatever it comes to, or the event would tell a walled reader of the log that something was found.
	if s.inFiles {
		documents.RecordSearch(ctx, gid.ID{})
	}
	for _, g := range slices.Concat(names, fields, long) {
		hits, err := g.count(ctx)
		if err != nil {
			return 0, err
		}
		total += hits
	}
	return total, nil
}
