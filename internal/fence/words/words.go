// Package words finds rows by their terms. Indexes yield candidates, hidden ones among them, and
// so only ever choose a plan: whether a row is a hit is tested on that row alone, after privacy.
package words

import (
	"context"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/text"
)

// Patterns gives, for each phrase, what spellings(terms) must be LIKE. No term holds a wildcard.
func Patterns(q text.Query) []string {
	patterns := q.Needles()
	for i, needle := range patterns {
		patterns[i] = "%" + needle + "%"
	}
	return patterns
}

// In is the condition that some terms hold all of a query. Null terms hold nothing.
func In(terms clause.SQL, q text.Query) clause.SQL {
	return clause.New("coalesce(spellings(?) LIKE ALL (?::text[]), false)", terms, Patterns(q))
}

// InEither is the condition that each phrase is in a row's names or in its long text.
func InEither(names, long clause.SQL, q text.Query) clause.SQL {
	return clause.New(`(SELECT bool_and(spelled.names LIKE wanted.short OR spelled.long LIKE wanted.long)
		FROM (SELECT spellings(?) AS names, spellings(coalesce(?, '')) AS long OFFSET 0) spelled, unnest(?::text[], ?::text[]) wanted (short, long))`,
		names, long, Patterns(q), Patterns(q.ForLongText()))
}

// Source names an index of words, as find_by_words knows it.
type Source string

// The index of documents' titles, file names and tags, and that of the text of their newest released versions.
const (
	DocumentNames Source = "documents.terms"
	NewestTexts   Source = "newest texts"
)

// Column is the index of a column of terms.
func Column(table, column string) Source { return Source(table + "." + column) }

// Texts is the index of the texts that a viewer searches: for a client, the newest is not always theirs.
func Texts(v *access.Viewer) Source {
	if v.Actor().Kind == authz.Portal {
		return "all texts"
	}
	return NewestTexts
}

// Lookup is some questions to indexes. Their answers together hold every hit.
type Lookup []question

type question struct {
	source Source
	keys   []string
}

// Lookups gives the ways of asking an index for a query, any of which will do.
func (s Source) Lookups(q text.Query) (lookups []Lookup) {
	if s != DocumentNames {
		return []Lookup{{{s, q.Longest(mostAsked * mostAsked).Keys()}}}
	}
	keys := slices.SortedStableFunc(slices.Values(q.Keys()), func(a, b string) int { return len(b) - len(a) })
	for _, key := range keys[:min(len(keys), mostAsked)] {
		lookups = append(lookups, Lookup{{s, []string{key}}})
	}
	return lookups
}

// The words or phrases of a query that are looked up singly. The rest are only tested.
const mostAsked = 4

// EitherLookups is Lookups for InEither, where names alone do not hold all of the query.
func EitherLookups(names, long Source, q text.Query) (lookups []Lookup) {
	if len(q) == 1 || names == "" {
		return long.Lookups(q.ForLongText())
	}
	for _, phrase := range q.Longest(mostAsked) {
		lookups = append(lookups, slices.Concat(names.Lookups(text.Query{phrase})[0], long.Lookups(text.Query{phrase}.ForLongText())[0]))
	}
	return lookups
}

func (l Lookup) rows(most *int) clause.SQL {
	var parts []clause.SQL
	for _, q := range l {
		parts = append(parts, clause.New("SELECT * FROM find_by_words(?, ?, ?)", string(q.source), q.keys, most))
	}
	return clause.Join(" UNION ALL ", parts...)
}

// Found is what the indexes say of a query.
type Found struct {
	// Candidates yields (created_at, id).
	Candidates clause.SQL
	// None and Few count hidden rows too.
	None, Few bool
}

// Fewer candidates than this are quicker to follow than rows in order.
const few = 1000

// Probe finds the best of each set of lookups, in one statement.
func Probe(ctx context.Context, sets ...[]Lookup) ([]Found, error) {
	var counting []clause.SQL
	for _, lookup := range slices.Concat(sets...) {
		counting = append(counting, clause.New("(SELECT count(*) FROM (?) found)", lookup.rows(new(few))))
	}
	var counts []int
	if err := page.Fenced(ctx, clause.New("SELECT ARRAY[?]::integer[]", clause.Join(", ", counting...)), &counts); err != nil {
		return nil, err
	}
	found := make([]Found, len(sets))
	for i, set := range sets {
		least := slices.Min(counts[:len(set)])
		if least < few {
			found[i] = Found{set[slices.Index(counts, least)].rows(nil), least == 0, true}
		} else {
			found[i] = Found{Candidates: All(set)}
		}
		counts = counts[len(set):]
	}
	return found, nil
}

// All yields the candidates that every one of some lookups gives.
func All(set []Lookup) clause.SQL {
	var each []clause.SQL
	for _, lookup := range set {
		each = append(each, clause.New("(?)", lookup.rows(nil)))
	}
	return clause.Join(" INTERSECT ", each...)
}

// Parse reads the argument of a search. It gives nothing to look for in blank text, and says so; and none in punctuation, which matches no row.
func Parse(name string, search *string, parse func(string) text.Query) (q text.Query, asked bool, err error) {
	if search == nil || strings.TrimSpace(*search) == "" {
		return nil, false, nil
	}
	if err := text.Search.Check(name, *search); err != nil {
		return nil, false, err
	}
	return parse(*search), true, nil
}
