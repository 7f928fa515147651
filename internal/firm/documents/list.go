// Package documents holds documents, their links and their files.
package documents

import (
	"context"
	"slices"

	"privity/ent"
	"privity/ent/document"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
)

// The conditions that nest a list under an engagement, an account, a folder or a record.
var (
	AtParentEngagement = clause.New("place = parent.id")
	InParentAccount    = clause.New("account_id = parent.id")
	InParentFolder     = clause.New("folder_id = parent.id")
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
	// tests are the conditions that only the document can answer.
	tests  []clause.SQL
	nested bool
	bits   int64
	// indexed yields the candidates, if an index of words is the quickest way. counted does so for a count alone.
	indexed, counted clause.SQL
}

// List returns the documents that the viewer may read. A nested list names its parent's condition.
func List(ctx context.Context, filter *Filter, order page.Order, nested ...clause.SQL) (page.Source[*ent.Document], error) {
	v := access.From(ctx)
	l := &listing{viewer: v, finder: v.Finder(), order: order, through: nested, nested: len(nested) > 0}
	return l.source(ctx, filter)
}

// InParentConversation is List for the documents that are linked to a conversation, and those that clients sent to it.
func InParentConversation(ctx context.Context, filter *Filter, order page.Order) (page.Source[*ent.Document], error) {
	// These are asked of the link to the conversation, which a document that was sent to it lacks.
	if filter != nil && (filter.InFolder != nil || filter.Shared != nil) {
		return List(ctx, filter, order, OfParentRecord)
	}
	v := access.From(ctx)
	l := &listing{viewer: v, finder: v.Finder(), order: order, nested: true}
	l.tests = []clause.SQL{clause.Or(clause.New("conversation_id = parent.id"), l.hasLink(ctx, OfParentRecord))}
	l.indexed = clause.New("SELECT created_at, id FROM documents WHERE firm_id = ? AND conversation_id = parent.id UNION ALL (?)",
		v.FirmID, l.finder.Linked(access.LinkScan{Where: OfParentRecord}))
	return l.source(ctx, filter)
}

func (l *listing) source(ctx context.Context, filter *Filter) (page.Source[*ent.Document], error) {
	source := page.Source[*ent.Document]{Order: l.order, Rows: l.rows, Count: l.count}
	if filter == nil {
		return source, nil
	}
	l.filter = *filter
	for _, prepare := range []func(context.Context) error{l.prepareLinks, l.prepareFacts, l.prepareField, l.prepareSearch, l.prepareTag, l.prepareContent} {
		if err := prepare(ctx); err != nil {
			return source, err
		}
	}
	return source, nil
}

// Trash returns the deleted documents that the viewer could delete.
func Trash() page.Source[*ent.Document] {
	return page.From(orm.Client.Document.Query).Within(access.InTrash)
}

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
	parts, unmet := slices.Clone(l.tests), l.through
	if l.indexed.IsEmpty() && len(unmet) > 0 {
		unmet = unmet[1:] // The candidates meet the first.
	}
	if triage := l.filter.InTriage; triage != nil {
		parts = append(parts, clause.If(*triage, clause.New("triage")), clause.If(!*triage, clause.New("NOT triage")))
	}
	for _, link := range unmet {
		parts = append(parts, l.hasLink(ctx, link))
	}
	return clause.And(parts...)
}

func (l *listing) hasLink(ctx context.Context, where clause.SQL) clause.SQL {
	return clause.New("EXISTS (SELECT FROM document_links WHERE firm_id = ? AND document_id = documents.id AND ? OFFSET 0)",
		l.viewer.FirmID, clause.And(where, access.Links(ctx, l.viewer)))
}

func (l *listing) onlyTriage() bool {
	return l.filter.IntakeID != nil || l.filter.InTriage != nil && *l.filter.InTriage
}

// linksDecide reports whether one link is enough to know that its document is in the list.
func (l *listing) linksDecide() bool {
	return len(l.tests) == 0 && len(l.through) <= 1 && !l.onlyTriage()
}

// candidates yields (created_at, id) of a superset of the list, or is empty
// where reading the documents in order is quicker.
func (l *listing) candidates(scan access.LinkScan) clause.SQL {
	scan.Where = clause.And(scan.Where, l.onBoth("document_"), clause.If(l.bits != 0, clause.New("document_word_bits & ? = ?", l.bits, l.bits)))
	switch {
	case !l.indexed.IsEmpty():
		return l.indexed
	case len(l.through) > 0:
		scan.Where = clause.And(l.through[0], scan.Where)
		return l.finder.Linked(scan)
	case l.onlyTriage():
		return l.finder.Unlinked()
	case l.finder.FirmWide():
		return clause.SQL{}
	}
	return l.finder.Nearby(scan)
}

func (l *listing) among(candidates clause.SQL) page.Shape {
	return page.Among(document.Table, l.viewer.FirmID, candidates, "")
}

func (l *listing) rows(ctx context.Context, w page.Window, nest page.Shape) ([]*ent.Document, error) {
	scan := access.LinkScan{Descending: w.Descending()}
	if l.order.ByCreation() {
		scan.Where = w.Between("document_created_at", "document_id")
		if l.linksDecide() {
			scan.Limit = w.Limit()
		}
	}
	where := clause.And(l.onBoth(""), l.onDocument(ctx), arrived)
	fetch := func(candidates clause.SQL) ([]*ent.Document, error) {
		return orm.Client.Document.Query().Fetch(ctx, where.Where, w.Among(document.Table, l.viewer.FirmID, candidates), nest)
	}
	if first := l.firstByName(w); !first.IsEmpty() {
		if rows, err := fetch(first); err != nil || len(rows) == w.Limit() {
			return rows, err
		}
	}
	return fetch(l.candidates(scan))
}

// firstByName is a short cut to a page by natural title, where all of a narrow actor's documents would otherwise be sorted.
func (l *listing) firstByName(w page.Window) clause.SQL {
	if !l.order.Key.Is("sort_name") || l.finder.FirmWide() || len(l.through)+len(l.tests) > 0 || l.onlyTriage() {
		return clause.SQL{}
	}
	// Some of those at the right places are above the actor's clearance, or walled.
	most := w.Limit() + w.Limit()/2 + 10
	if from := w.Start(); from != nil {
		name, _ := from.Key.(string)
		return l.finder.FirstByName(w.Descending(), &name, from.ID, most)
	}
	return l.finder.FirstByName(w.Descending(), nil, 0, most)
}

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
		rest, err := page.Count(ctx, orm.Client.Document.Query(), "count(*)", l.among(l.finder.Unlinked()), l.finder.NotByLink().Where, arrived.Where)
		return append(rest, page.Tally{Total: linked}), err
	}
	candidates := l.candidates(access.LinkScan{})
	if candidates.IsEmpty() {
		candidates = l.counted
	}
	return page.Count(ctx, orm.Client.Document.Query(), "count(*)", l.among(candidates), where.Where, arrived.Where, nest)
}
