package search

import (
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/words"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// subject is a kind of row, as one viewer may search it.
type subject struct {
	number int
	kind   gid.Kind
	table  string
	firm   authz.ID
	// names and longText are terms. Either may be empty.
	names, longText       clause.SQL
	namesIndex, longIndex words.Source
	listed, mayReadLong   clause.SQL
	// near yields candidates for all that the viewer reads. It is empty where they read whole classes of place.
	near       clause.SQL
	manyPlaces bool
	// exactIn lists the columns that a hit of the first tier equals.
	exactIn []string
	// withField is nil unless the viewer reads a defined field of the type.
	withField func(test clause.SQL) clause.SQL
}

// The kinds in the order of their hits.
var kinds = []gid.Kind{gid.Account, gid.Engagement, recordtype.Contacts.Kind, gid.Document, recordtype.WorkItems.Kind, recordtype.Conversations.Kind, recordtype.Messages.Kind}

// Covers reports whether a search finds rows of a type by their names.
func Covers(t authz.ResourceType) bool { return slices.Contains(kinds, gid.Kind(t)) }

func typeOf(kind gid.Kind) authz.ResourceType { return access.ReadActionOf(kind).Spec().Type }

func subjectsOf(v *access.Viewer, types []authz.ResourceType) (subjects []*subject, err error) {
	for _, t := range types {
		if !slices.ContainsFunc(kinds, func(kind gid.Kind) bool { return typeOf(kind) == t }) {
			return nil, fault.Invalid("types", "%s is not searched: types can hold ACCOUNT, ENGAGEMENT, CONTACT, DOCUMENT, WORK_ITEM and CONVERSATION, which takes in messages",
				strings.ToUpper(string(t)))
		}
	}
	for number, kind := range kinds {
		if types != nil && !slices.Contains(types, typeOf(kind)) {
			continue
		}
		s := &subject{number: number, kind: kind, table: recordtype.TableOf(kind), firm: v.FirmID}
		if kind == gid.Document {
			s.describeDocuments(v)
		} else {
			s.describe(v, recordtype.SearchedOf(kind))
		}
		if t := authz.ResourceType(kind); len(v.ReadableFields(t)) > 0 {
			s.withField = func(test clause.SQL) clause.SQL { return v.WithField(t, test) }
		}
		subjects = append(subjects, s)
	}
	return subjects, nil
}

func (s *subject) describe(v *access.Viewer, declared *recordtype.Searched) {
	if len(declared.Names) > 0 {
		s.names, s.namesIndex = clause.New("terms"), words.Column(s.table, "terms")
	}
	if declared.ByName {
		s.exactIn = append(s.exactIn, "sort_name")
	}
	if declared.ByRef {
		s.exactIn = append(s.exactIn, "sort_ref")
	}
	s.longText, s.longIndex, s.mayReadLong = clause.New("body_terms"), words.Column(s.table, "body_terms"), clause.True
	if declared.Body == "" {
		s.mayReadLong = clause.False
	} else if declared.BodyNeeds != 0 {
		s.mayReadLong = v.Field(declared.BodyNeeds)
	}
	if near := v.Near(s.kind); !near.IsEmpty() {
		s.near, s.manyPlaces = s.rows(near), len(v.Reach(access.ReadActionOf(s.kind)).Granted.IDs) > fewNamedPlaces
	}
}

// Up to so many places, an actor's own texts are quicker to test than a sparse word's candidates are to list, and their own names than an index is to ask.
const fewTextPlaces, fewNamedPlaces = 30, 300

func (s *subject) describeDocuments(v *access.Viewer) {
	s.names, s.namesIndex, s.exactIn = v.DocumentNames(), words.DocumentNames, []string{"sort_name"}
	s.longText, s.longIndex, s.mayReadLong = v.CurrentText("terms"), words.Texts(v), v.Field(authz.DocumentDownload)
	s.listed = clause.New("deleted_at IS NULL AND NOT pending")
	if finder := v.Finder(); !finder.FirmWide() {
		s.near, s.manyPlaces = finder.Nearby(access.LinkScan{}), v.Actor().Kind != authz.Portal && len(v.Reach(authz.DocumentRead).Granted.IDs) > fewTextPlaces
	}
}

// rows yields as candidates those that meet a condition.
func (s *subject) rows(where clause.SQL) clause.SQL {
	return clause.New("SELECT created_at, id FROM "+s.table+" WHERE firm_id = ? AND ?", s.firm, clause.And(s.listed, where))
}

func (s *subject) inNames(q text.Query, typed string) *segment {
	g := &segment{subject: s, test: words.In(s.names, q), lookups: s.namesIndex.Lookups(q), inOrder: s.rows(clause.True)}
	// A short prefix would find most of the firm, where a whole word often rules the type out.
	if s.kind != gid.Document && !s.near.IsEmpty() && !s.manyPlaces && len(q.WholeWords()) == 0 {
		g.lookups = nil
	}
	var equal []clause.SQL
	for _, column := range s.exactIn {
		equal = append(equal, clause.New(column+" = ?", text.NaturalKey(strings.Trim(typed, ` "`))))
	}
	g.exact = clause.Or(equal...)
	return g
}

// inField is the test that one defined field holds all of a query.
func (s *subject) inField(q text.Query) clause.SQL {
	return s.withField(words.In(clause.New("field_values.terms"), q))
}

func (s *subject) inFields(q text.Query) *segment {
	test := clause.And(clause.New("NOT ?", words.In(s.names, q)), s.inField(q))
	return &segment{subject: s, test: test, lookups: words.Fields(authz.ResourceType(s.kind)).Lookups(q), inOrder: s.rows(clause.True)}
}

func (s *subject) inLongText(q text.Query) *segment {
	g := &segment{subject: s, lookups: words.EitherLookups(s.namesIndex, s.longIndex, q), inOrder: s.rows(clause.True)}
	g.test = clause.And(s.mayReadLong, clause.If(!s.names.IsEmpty(), clause.New("NOT ?", words.In(s.names, q))))
	if s.withField != nil {
		g.test = clause.And(g.test, clause.New("NOT ?", s.inField(q)))
	}
	g.relevance = clause.New("relevance(?, ?::text[])", s.longText, q.ForLongText().Longest(mostWeighed).Needles())
	switch {
	case len(q) == 1:
		g.holds = words.In(s.longText, q.ForLongText())
	case s.names.IsEmpty():
		g.test = clause.And(g.test, words.In(s.longText, q.ForLongText()))
	default:
		g.test = clause.And(g.test, words.InEither(s.names, s.longText, q))
	}
	if s.kind == gid.Document {
		// Of several phrases, any but one may be in the names.
		mayHold := clause.And(clause.If(len(q) == 1, words.MayHold(q.ForLongText())))
		g.inOrder = clause.New("SELECT created_at, id FROM candidate_texts WHERE ?", mayHold)
		g.promising = clause.New("EXISTS (SELECT FROM candidate_texts t WHERE t.created_at = found_at AND t.id = found_id AND ? OFFSET 0)", mayHold)
		g.wellFiltered = len(q) == 1 && len(q.WholeWords()) > 1
		g.indexIsExact = len(q.Keys()) == 1 && s.longIndex == words.NewestTexts
	}
	return g
}
