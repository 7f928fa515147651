package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"privity/bench/firm"
	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/firm/documents/files/extract"
	"privity/internal/testkit/sample"
)

const (
	contentQuery = `query($text:String!){search(text:$text,first:20){nodes{field snippet matches{start length} node{id ...on Document{title}}}}}`
	// The newest hundred are ranked, and twenty get a snippet, as ours do.
	plainSearch = `SELECT document_id, title, ts_headline('simple', body, websearch_to_tsquery('simple', $1)) FROM (
		SELECT * FROM (SELECT * FROM plain.texts WHERE vector @@ websearch_to_tsquery('simple', $1) ORDER BY created_at DESC, document_id DESC LIMIT 100) newest
		ORDER BY ts_rank(vector, websearch_to_tsquery('simple', $1)) DESC LIMIT 20) best`
	searchers = 12
)

func (r *run) content(ctx context.Context) error {
	if err := r.Large.AddTexts(ctx); err != nil {
		return err
	}
	for _, kind := range r.Large.Kinds {
		var ours, theirs [3]load.Side
		for _, m := range kind.Members[:min(searchers, len(kind.Members))] {
			rare, err := r.rareContentOf(ctx, m)
			if err != nil {
				return err
			}
			for i, words := range []string{rare + " ", firm.CommonContent + " ", `"` + firm.ContentPhrase + `"`} {
				request := m.Request(contentQuery, load.Variables{"text": words}, strings.Trim(words, ` "`))
				// A small client may have no text with the phrase, and one who may not download has none at all.
				if request(ctx) == nil {
					ours[i].Requests, theirs[i].Requests = append(ours[i].Requests, request), append(theirs[i].Requests, r.searchPlainly(words))
				}
			}
		}
		for i, what := range []string{"a rare word", "a common word", "a phrase"} {
			if len(ours[i].Requests) == 0 {
				return fmt.Errorf("no %s finds %s", kind.Name, what)
			}
			row := report.Row{Measure: "Content search for " + what + ", " + kind.Name, Beside: "PostgreSQL's own, in SQL", Target: report.AtMost(3)}
			if err := r.compareLatency(ctx, row, ours[i], theirs[i]); err != nil {
				return err
			}
		}
	}
	index, whole, err := r.Large.TextSizes(ctx)
	r.Add(report.Row{Measure: fmt.Sprintf("Index of the words of %d texts", r.Large.Documents/firm.TextEvery), Ours: report.Quantity(index, " MiB")})
	r.Add(report.Row{Measure: "Those texts, their terms and all indexes", Ours: report.Quantity(whole, " MiB")})
	return err
}

// rareContentOf is the rare word of the actor's oldest text.
func (r *run) rareContentOf(ctx context.Context, m *stage.Member) (string, error) {
	oldest, err := stage.ReadPage(ctx, m.Caller, `{documents(first:200,orderBy:{field:CREATED_AT}){edges{node{title}}}}`, nil)
	for _, edge := range oldest.Edges {
		if number, _ := strconv.Atoi(firm.RareWord(edge.Node.Title)); number%firm.TextEvery == 0 {
			return firm.RareContent(number, r.Large.Documents), nil
		}
	}
	return "", cmp.Or(err, errors.New("an actor has no document with a text"))
}

func (r *run) searchPlainly(words string) load.Request {
	return func(ctx context.Context) error {
		// Planned for its words, or a common one would be searched for as a rare one is.
		found, err := r.Large.Admin.Exec(ctx, plainSearch, pgx.QueryExecModeExec, words)
		if err == nil && found.RowsAffected() == 0 {
			return fmt.Errorf("PostgreSQL finds no %s", words)
		}
		return err
	}
}

const pdfPages = 300

func (r *run) extraction(ctx context.Context) error {
	pages := make([]string, pdfPages)
	for i := range pages {
		for line := range slices.Chunk(strings.Fields(firm.Text(i, pdfPages)), 12) {
			pages[i] += "(" + strings.Join(line, " ") + ") ' "
		}
		pages[i] = "BT /F 10 Tf 14 TL 40 800 Td " + pages[i] + "ET"
	}
	file, reader := sample.PDF(pages...), &extract.Reader{}
	defer reader.Close()
	results, err := r.Latency(ctx, load.Side{Requests: []load.Request{func(ctx context.Context) error {
		result, err := reader.Read(ctx, strings.NewReader(file))
		if err == nil && len(strings.Fields(result.Text)) < 500*pdfPages {
			return fmt.Errorf("the PDF is %s, with %d bytes of text", result.Status, len(result.Text))
		}
		return err
	}}})
	if err == nil {
		r.Add(report.Row{Measure: "Pages of a PDF read, 500 words each", Ours: report.Quantity(pdfPages/results[0].Median.Seconds(), "/s")})
	}
	return err
}
