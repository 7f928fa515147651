package search

import (
	"context"
	"strings"
	"sync"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Field is where a hit's snippet comes from.
type Field string

// A record's names, a defined field, the notes of one, a message's body, and the text of a file.
const (
	InName    Field = "NAME"
	InField   Field = "FIELD"
	InNotes   Field = "NOTES"
	InBody    Field = "BODY"
	InContent Field = "CONTENT"
)

// Hit is a row that a search has found.
type Hit struct {
	Node  page.Row
	Field Field

	query text.Query
	// passages is shared by the hits of a page, and loaded when one of them is first asked for its snippet.
	passages func(context.Context) (map[authz.ID]passage, error)

	// values likewise gives, for the hits in defined fields, the value that holds the words.
	values func(context.Context) (map[authz.ID]string, error)

	once sync.Once
	cut  text.Snippet
	err  error
}

// edges fetches the rows of the first hits, and audits those that tell of what is in a file. The others only say that more follow.
func (s *searching) edges(ctx context.Context, found []candidate, shown int) ([]page.Edge[*Hit], error) {
	edges, ids := make([]page.Edge[*Hit], len(found)), make([]gid.ID, min(shown, len(found)))
	for i := range ids {
		ids[i] = found[i].of.kind.ID(found[i].ID)
	}
	rows, err := orm.Rows(ctx, ids)
	if err != nil {
		return nil, err
	}
	loader, values := &passageLoader{query: s.query}, &valueLoader{query: s.query}
	for i, c := range found {
		hit := &Hit{Field: c.field(), query: s.query, passages: loader.load, values: values.load}
		edges[i] = page.Edge[*Hit]{Node: hit, Cursor: c.cursor()}
		switch {
		case i >= shown && hit.Field == InContent && len(loader.inContent) == 0:
			documents.RecordSearch(ctx, gid.Document.ID(c.ID))
		case i >= shown:
			continue
		case hit.Field == InContent:
			documents.RecordSearch(ctx, ids[i])
			loader.inContent = append(loader.inContent, c.ID)
		case hit.Field == InField:
			values.records = append(values.records, c.ID)
		case c.of.kind == gid.Document:
			loader.byName = append(loader.byName, c.ID)
		}
		if i < shown {
			hit.Node = rows[ids[i]]
		}
	}
	return edges, nil
}

func (c candidate) field() Field {
	switch {
	case c.rank < fieldsTier:
		return InName
	case c.rank < rankedTier:
		return InField
	case c.of.kind == gid.Document:
		return InContent
	case c.of.kind == recordtype.Messages.Kind:
		return InBody
	}
	return InNotes
}

// Snippet is the part of the field in which the words were found.
func (h *Hit) Snippet(ctx context.Context) (*string, error) {
	snippet, err := h.snippet(ctx)
	return &snippet.Text, err
}

// Matches are the words' places in the snippet.
func (h *Hit) Matches(ctx context.Context) ([]*text.Match, error) {
	snippet, err := h.snippet(ctx)
	return snippet.Matches, err
}

// Version is the number of the version whose text was found.
func (h *Hit) Version(ctx context.Context) (*int, error) {
	if h.Field != InContent {
		return nil, nil
	}
	passages, err := h.passages(ctx)
	return new(passages[h.Node.GlobalID().Row].Number), err
}

func (h *Hit) snippet(ctx context.Context) (text.Snippet, error) {
	h.once.Do(func() { h.cut, h.err = h.cutSnippet(ctx) })
	return h.cut, h.err
}

func (h *Hit) cutSnippet(ctx context.Context) (text.Snippet, error) {
	if h.Field == InField {
		values, err := h.values(ctx)
		return h.query.Snippet(values[h.Node.GlobalID().Row]), err
	}
	var names, long []*string
	switch row := h.Node.(type) {
	case *ent.Account:
		names, long = []*string{&row.Name, row.Ref}, []*string{row.InternalNotes}
	case *ent.Engagement:
		names, long = []*string{&row.Name, row.Ref}, []*string{row.InternalNotes}
	case *ent.Contact:
		names = []*string{&row.Name, row.Ref, row.Email, row.Phone}
	case *ent.WorkItem:
		names, long = []*string{&row.Title, row.Ref}, []*string{row.Notes}
	case *ent.Conversation:
		names = []*string{&row.Title, row.Ref}
	case *ent.Message:
		long = []*string{&row.Body}
	case *ent.Document:
		if names = []*string{&row.Title}; h.Field == InContent || !h.query.Matches(text.Terms(row.Title)) {
			passages, err := h.passages(ctx)
			if err != nil {
				return text.Snippet{}, err
			}
			long = []*string{new(passages[row.ID].Text)}
			names = append(names, long[0])
		}
	}
	if h.Field != InName {
		return h.query.ForLongText().Snippet(audit.Text(long[0])), nil
	}
	var given []string
	for _, name := range names {
		if name != nil && *name != "" && !h.Node.GlobalID().Kind.IsStandIn(*name) {
			given = append(given, *name)
		}
	}
	return h.query.Snippet(strings.Join(given, nameSeparator)), nil
}

const nameSeparator = " · "
