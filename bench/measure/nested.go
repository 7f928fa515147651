package measure

import (
	"context"

	"privity/bench/load"
	"privity/bench/report"
)

const nestedQuery = `{engagements(first:20){edges{node{id name documents(first:5){totalCount edges{node{id title classification createdAt}}}}}}}`

func (r *run) nestedPage(ctx context.Context) error {
	for _, kind := range r.Large.Kinds {
		var nested load.Side
		for _, m := range kind.Members {
			nested.Requests = append(nested.Requests, m.Request(nestedQuery, nil, "edges"))
		}
		row := report.Row{Measure: "Up to 20 engagements, 5 documents and a count each, " + kind.Name, Beside: "their plain page"}
		if err := r.compareLatency(ctx, row, nested, kind.PlainPage()); err != nil {
			return err
		}
	}
	return nil
}
