package search

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/text"
)

// passage is what a document's snippet is cut from: part of its text, or the names of its files.
type passage struct {
	Document authz.ID `sql:"document_id"`
	Number   int      `sql:"number"`
	Start    int      `sql:"start"`
	Text     string   `sql:"passage"`
}

// passageLoader reads the passages of one page's documents.
type passageLoader struct {
	query             text.Query
	byName, inContent []authz.ID

	once     sync.Once
	passages map[authz.ID]passage
	err      error
}

func (l *passageLoader) load(ctx context.Context) (map[authz.ID]passage, error) {
	l.once.Do(func() {
		l.passages = map[authz.ID]passage{}
		l.err = cmp.Or(l.loadFileNames(ctx), l.loadTexts(ctx))
	})
	return l.passages, l.err
}

func (l *passageLoader) loadFileNames(ctx context.Context) error {
	if len(l.byName) == 0 {
		return nil
	}
	versions, err := orm.Client.DocumentVersion.Query().Fetch(ctx, clause.New("document_id = ANY (?)", l.byName).Where, ent.Asc("number"))
	names := map[authz.ID][]string{}
	for _, version := range versions {
		if !slices.Contains(names[version.DocumentID], version.FileName) {
			names[version.DocumentID] = append(names[version.DocumentID], version.FileName)
		}
	}
	for document, own := range names {
		l.passages[document] = passage{Text: strings.Join(own, nameSeparator)}
	}
	return err
}

// The characters that are read before a passage and after it, so that a match at its edge has its context.
const lead, trail = 200, 800

// loadTexts reads, of each text, only the passage in which the longest of the phrases that it holds first occurs.
func (l *passageLoader) loadTexts(ctx context.Context) error {
	if len(l.inContent) == 0 {
		return nil
	}
	v, needles := access.From(ctx), l.query.ForLongText().Longest(mostWeighed).Needles()
	var patterns []string
	for _, needle := range needles {
		// In the stored terms a word may hold apostrophes, and one may stand for a space.
		patterns = append(patterns, strings.ReplaceAll(strings.Join(strings.Split(needle, ""), "'?"), " ", "[ ']"))
	}
	var found []passage
	err := orm.Client.DocumentText.Query().Aggregated(ctx, &found, func(s *sql.Selector) {
		s.SelectExpr(clause.New("document_id, number, start, substr(body, start, ?::integer) AS passage", lead+text.Passage+trail).Expr())
		s.FromExpr(clause.New(`(SELECT ? AS wanted FROM documents WHERE firm_id = ? AND id = ANY (?) OFFSET 0) hits,
			LATERAL (SELECT * FROM document_texts WHERE firm_id = ? AND id = wanted OFFSET 0) document_texts,
			LATERAL (SELECT ' ' || terms || ' ' AS padded OFFSET 0) whole,
			LATERAL (SELECT greatest(1, (width_bucket((SELECT at - 1 FROM (
				SELECT coalesce(nullif(strpos(padded, needle), 0), regexp_instr(padded, pattern)) AS at FROM unnest(?::text[], ?::text[]) sought (needle, pattern) OFFSET 0
			) tried WHERE at > 0 LIMIT 1), marks) - 1) * ?::integer - ?::integer) AS start OFFSET 0) placed`,
			v.CurrentText("id"), v.FirmID, l.inContent, v.FirmID, needles, patterns, text.Passage, lead).Expr())
	})
	for _, p := range found {
		// It may begin in the middle of a word.
		if space := strings.IndexAny(p.Text, " \n"); p.Start > 1 && space < lead {
			p.Text = p.Text[space+1:]
		}
		l.passages[p.Document] = p
	}
	return err
}
