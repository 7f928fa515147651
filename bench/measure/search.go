package measure

import (
	"context"
	"fmt"
	"slices"

	"privity/bench/firm"
	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

const searchQuery = `query($word:String){documents(first:50,filter:{search:$word})` + stage.PageSelection + `}`

func (r *run) search(ctx context.Context) error {
	for _, kind := range r.Large.Kinds {
		var rare, common load.Side
		for _, m := range kind.Members {
			// The oldest document is the last that a scan in order would find.
			oldest, err := stage.ReadPage(ctx, m.Caller, `{documents(last:1){edges{node{title}}}}`, nil)
			if err != nil {
				return err
			}
			forRare, err := searchFor(ctx, m, firm.RareWord, oldest.Edges[0].Node.Title)
			if err != nil {
				return err
			}
			forCommon, err := searchFor(ctx, m, firm.CommonWord, m.Page.Edges[0].Node.Title)
			if err != nil {
				return err
			}
			rare.Requests, common.Requests = append(rare.Requests, forRare), append(common.Requests, forCommon)
		}
		results, err := r.Latency(ctx, rare, common, kind.PlainPage())
		if err != nil {
			return err
		}
		for i, word := range []string{"rare", "common"} {
			r.Add(report.Row{
				Measure: "Search for a " + word + " word, " + kind.Name, Beside: "their plain page",
				Ours: report.Latency(results[i]), Theirs: report.Latency(results[2]), Target: report.AtMost(3),
			})
		}
	}
	return nil
}

// searchFor prepares a search for a word of a title, which must be the newest to have it.
func searchFor(ctx context.Context, m *stage.Member, wordOf func(title string) string, title string) (load.Request, error) {
	variables := load.Variables{"word": wordOf(title)}
	found, err := stage.ReadPage(ctx, m.Caller, searchQuery, variables)
	if err != nil {
		return nil, err
	}
	lacksWord := func(e stage.Edge) bool { return wordOf(e.Node.Title) != wordOf(title) }
	if len(found.Edges) == 0 || found.Edges[0].Node.Title != title || slices.ContainsFunc(found.Edges, lacksWord) {
		return nil, fmt.Errorf("a search for %q should start with %q and hold only matches, but gave %v", wordOf(title), title, found.Edges)
	}
	return m.Request(searchQuery, variables, found.LastTitle()), nil
}
