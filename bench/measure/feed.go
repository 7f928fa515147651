package measure

import (
	"context"
	"fmt"

	"privity/bench/load"
	"privity/bench/report"
)

const feedQuery = `{activity(first:50){edges{cursor node{id kind createdAt subjectId}} pageInfo{hasNextPage endCursor}}}`

func (r *run) feed(ctx context.Context) error {
	events, err := r.Large.AddActivities(ctx)
	for i := 0; err == nil && i < len(r.Large.Kinds); i++ {
		kind, feed := r.Large.Kinds[i], load.Side{}
		for _, m := range kind.Members {
			feed.Requests = append(feed.Requests, m.Request(feedQuery, nil, "document.created"))
		}
		row := report.Row{Measure: fmt.Sprintf("First page of %d activities, %s", events, kind.Name), Beside: "their plain page", Target: report.AtMost(3)}
		err = r.compareLatency(ctx, row, feed, kind.PlainPage())
	}
	return err
}
