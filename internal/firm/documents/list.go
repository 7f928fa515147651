// Package documents holds documents, their links and their files.
package documents

import (
	"context"
	"slices"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/ent/document"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Filter narrows a list of documents.
type Filter struct {
	AccountID       *gid.ID
	EngagementID    *gid.ID
	Search          *string
	Classifications []authz.Classification
	CreatedFrom     *time.Time
	CreatedBefore   *time.Time
	InTriage        *bool
}

// ByTitle is the order of titles, without case or accents.
var ByTitle = page.Order{Column: "sort_title", IsText: true}

// The conditions that nest a list under an engagement, an account or another record.
var (
	AtParentEngagement = clause.New("place = parent.id")
	InParentAccount    = clause.New("account_id = parent.id")
	OfParentRecord     = clause.New("record_id = parent.id")
)

var arrived = clause.New("NOT pending")

// listing is a filter, sorted by where each part of it can be tested.
type listing struct {
	viewer *access.Viewer
	finder access.Finder
	order  page.Order
	filter Filter
	// through holds conditions that some visible link must meet, each.
	through []clause.SQL
	nested  bool
	terms   []string
	// byWord is the term whose documents are the candidates, if that is the quickest way.
	byWord string
}

// List returns the documents that the viewer may read. A nested list names its parent's condition.
func List(ctx context.Context, filter *Filter, order page.Order, nested ...clause.SQL) (page.Source[*ent.Document], error) {
	v := access.From(ctx)
	l := &listing{viewer: v, finder: v.Finder(), order: order, through: nested, nested: len(nested) > 0}
	if filter != nil {
		l.filter = *filter
	}
	if id := l.filter.EngagementID; id != nil {
		l.through = append(l.through, v.IfSeen(gid.Engagement, id, "place = ?"))
	}
	if id := l.filter.AccountID; id != nil {
		l.through = append(l.through, v.IfSeen(gid.Account, id, "account_id = ?"))
	}
	source := page.Source[*ent.Document]{Order: order, TextKey: sortTitle, Rows: l.rows, Count: l.count}
	if search := l.filter.Search; search != nil {
		return source, l.prepareSearch(ctx, *search)
	}
	return source, nil
}

// Trash returns the deleted documents that the viewer could delete.
func Trash() page.Source[*ent.Document] {
	return page.From(orm.Client.Document.Query).Within(access.InTrash)
}

func (l *listing) prepareSearch(ctx context.Context, search string) error {
	if err := (text.Limit{Max: text.Title.Max, Multiline: true}).Check("search", search); err != nil {
		return err
	}
	if l.terms = text.Terms(search); len(l.terms) == 0 {
		// Blank text asks for nothing in particular; punctuation alone asks for a word that no title has.
		if strings.TrimSpace(search) != "" {
			l.through = append(l.through, clause.False)
		}
		return nil
	}
	if l.nested {
		return nil
	}
	word, rare, err := l.finder.Rarest(ctx, l.terms)
	if rare || (l.finder.FirmWide() && len(l.through) == 0) {
		l.byWord = word
	}
	return err
}

func sortTitle(d *ent.Document) string { return d.SortTitle }

// onBoth is the part of the filter that a document and its links can each answer, given their columns' prefix.
func (l *listing) onBoth(prefix string) clause.SQL {
	f := l.filter
	return clause.And(
		clause.If(f.Classifications != nil, clause.New(prefix+"classification = ANY (?::smallint[])", f.Classifications)),
		clause.If(f.CreatedFrom != nil, clause.New(prefix+"created_at >= ?", f.CreatedFrom)),
		clause.If(f.CreatedBefore != nil, clause.New(prefix+"created_at < ?", f.CreatedBefore)))
}

// onDocument is the part of the filter that links cannot answer.
func (l *listing) onDocument(ctx context.Context) clause.SQL {
	var parts []clause.SQL
	unmet := l.through
	if l.byWord == "" && len(unmet) > 0 {
		unmet = unmet[1:] // The candidates meet the first.
	}
	if len(l.terms) > 0 {
		parts = append(parts, l.viewer.WithTerms(l.terms))
	}
	if triage := l.filter.InTriage; triage != nil {
		parts = append(parts, clause.If(*triage, clause.New("triage")), clause.If(!*triage, clause.New("NOT triage")))
	}
	for _, link := range unmet {
		parts = append(parts, clause.New("EXISTS (SELECT FROM document_links WHERE firm_id = ? AND document_id = documents.id AND ? OFFSET 0)",
			l.viewer.FirmID, clause.And(link, access.Links(ctx, l.viewer))))
	}
	return clause.And(parts...)
}

// linksDecide reports whether one link is enough to know that its document is in the list.
func (l *listing) linksDecide() bool {
	return len(l.terms) == 0 && len(l.through) <= 1 && (l.filter.InTriage == nil || !*l.filter.InTriage)
}

// candidates yields (created_at, id) of a superset of the list, or is empty
// where reading the documents in order is quicker.
func (l *listing) candidates(scan access.LinkScan) clause.SQL {
	bits := text.WordBits(l.terms)
	scan.Where = clause.And(scan.Where, l.onBoth("document_"), clause.If(bits != 0, clause.New("document_word_bits & ? = ?", bits, bits)))
	switch {
	case l.byWord != "":
		return l.finder.WithWord(l.byWord)
	case len(l.through) > 0:
		scan.Where = clause.And(l.through[0], scan.Where)
		return l.finder.Linked(scan)
	case l.filter.InTriage != nil && *l.filter.InTriage:
		return l.finder.Unlinked()
	case l.finder.FirmWide():
		return clause.SQL{}
	}
	return l.finder.Nearby(scan)
}

// among makes a query read only the candidates, in the given order and no further than it needs.
func (l *listing) among(candidates clause.SQL, order string) page.Shape {
	return func(s *sql.Selector) {
		if !candidates.IsEmpty() {
			s.FromExpr(clause.New(`(SELECT DISTINCT * FROM (?) found (found_at, found_id)`+order+`) candidate,
				LATERAL (SELECT * FROM documents WHERE firm_id = ? AND id = found_id OFFSET 0) documents`, candidates, l.viewer.FirmID).Expr())
		}
	}
}

func (l *listing) rows(ctx context.Context, w page.Window, nest page.Shape) ([]*ent.Document, error) {
	scan, window, order := access.LinkScan{Descending: w.Descending()}, w.Shape, ""
	if !l.order.IsText {
		scan.Where = w.Between("document_created_at", "document_id")
		if l.linksDecide() {
			scan.Limit = w.Limit()
		}
	}
	candidates := l.candidates(scan)
	if !l.order.IsText && !candidates.IsEmpty() {
		window, order = w.ShapeBy("found_at", "found_id"), " ORDER BY "+w.OrderBy("1", "2")
	}
	where := clause.And(l.onBoth(""), l.onDocument(ctx), arrived)
	query := orm.Client.Document.Query()
	if !l.order.IsText {
		query.Select(shownColumns...)
	}
	return query.Fetch(ctx, l.among(candidates, order), where.Where, window, nest)
}

// shownColumns leaves out those that serve only to search and to sort by title.
var shownColumns = slices.DeleteFunc(slices.Clone(document.Columns), func(column string) bool {
	return slices.Contains([]string{document.FieldSortTitle, document.FieldTerms, document.FieldTitleTerms, document.FieldWordBits}, column)
})

func (l *listing) count(ctx context.Context, nest page.Shape) ([]page.Tally, error) {
	where := clause.And(l.onBoth(""), l.onDocument(ctx))
	switch {
	case len(l.through) == 1 && l.linksDecide():
		onLink := clause.And(l.through[0], l.onBoth("document_"))
		return page.Count(ctx, orm.Client.DocumentLink.Query(), "count(DISTINCT document_id)", onLink.Where, nest)
	case len(l.through) == 0 && where.IsTrue() && l.finder.HasTotals():
		linked, err := l.finder.CountLinked(ctx)
		if err != nil {
			return nil, err
		}
		rest, err := page.Count(ctx, orm.Client.Document.Query(), "count(*)", l.among(l.finder.Unlinked(), ""), l.finder.NotByLink().Where, arrived.Where)
		return append(rest, page.Tally{Total: linked}), err
	}
	return page.Count(ctx, orm.Client.Document.Query(), "count(*)", l.among(l.candidates(access.LinkScan{}), ""), where.Where, arrived.Where, nest)
}
