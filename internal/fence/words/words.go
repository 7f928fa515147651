// Package words finds rows by their terms. Indexes yield candidates, hidden ones among them, and
// so only ever choose a plan: whether a row is a hit is tested on that row alone, after privacy.
package words

import (
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/storage/clause"
	"privity/internal/value/text"
)

// In is the condition that some terms hold all of a query. Null terms hold nothing.
func In(terms clause.SQL, q text.Query) clause.SQL {
	if len(q) == 1 {
		return clause.New("coalesce(strpos(spellings(?), ?) > 0, false)", terms, q.Needles()[0])
	}
	return clause.New(`(SELECT bool_and(strpos(spelled, needle) > 0) FROM (SELECT spellings(coalesce(?, '')) AS spelled OFFSET 0) own, unnest(?::text[]) needle)`, terms, q.Needles())
}

// InEither is the condition that each phrase is in a row's names or in its long text.
func InEither(names, long clause.SQL, q text.Query) clause.SQL {
	return clause.New(`(SELECT bool_and(strpos(spelled.names, wanted.short) > 0 OR strpos(spelled.long, wanted.long) > 0)
		FROM (SELECT spellings(?) AS names, spellings(coalesce(?, '')) AS long OFFSET 0) spelled, unnest(?::text[], ?::text[]) wanted (short, long))`,
		names, long, q.Needles(), q.ForLongText().Needles())
}

// Source names an index of words, as find_by_words knows it.
type Source string

// The index of documents' titles, file names and tags, and that of the text of their newest released versions.
const (
	DocumentNames Source = "documents.terms"
	NewestTexts   Source = "newest texts"

	allTexts Source = "all texts"
)

// Column is the index of a column of terms.
func Column(table, column string) Source { return Source(table + "." + column) }

// Fields is the index of the values in one type's defined fields.
func Fields(t authz.ResourceType) Source { return fieldsOf + Source(t) }

const fieldsOf = "fields of "

// Texts is the index of the texts that a viewer searches: for a client, the newest is not always theirs.
func Texts(v *access.Viewer) Source {
	if v.Actor().Kind == authz.Portal {
		return allTexts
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
		function := "find_by_words"
		source, inFields := strings.CutPrefix(string(q.source), fieldsOf)
		if inFields {
			function = "find_by_fields"
		}
		parts = append(parts, clause.New("SELECT * FROM "+function+"(?, ?, ?)", source, q.keys, most))
	}
	return clause.Join(" UNION ALL ", parts...)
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

// MayHold is the condition that a row of candidate_texts could hold all of a query.
func MayHold(q text.Query) clause.SQL {
	var tests []clause.SQL
	for _, key := range q.Longest(mostAsked).Keys() {
		if bit, has := text.FilterBit(key); has && len(tests) < mostAsked {
			tests = append(tests, clause.New("get_bit(bits, ?::bigint) = 1", bit))
		}
	}
	return clause.And(tests...)
}
