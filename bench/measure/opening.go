package measure

import (
	"context"
	"errors"
	"fmt"
	"time"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/value/gid"
)

// A number and not a time, since each one stays in its firm.
const openings = 80

func (r *run) opening(ctx context.Context) error {
	sites := [2]*stage.Site{r.Large, r.Tenth}
	accounts := [2][]gid.ID{accountsOf(r.Large), accountsOf(r.Tenth)}
	var opened, read [2][]time.Duration
	for n := range openings {
		for i, site := range sites {
			members := site.Kinds[n%len(site.Kinds)].Members
			page := members[n/len(site.Kinds)%len(members)].Request(stage.PageQuery, nil, "edges")
			warming := page(ctx)
			opening, openErr := load.Time(ctx, func(ctx context.Context) error { return openMatter(ctx, site, accounts[i][n%len(accounts[i])]) })
			reading, readErr := load.Time(ctx, page)
			if err := errors.Join(warming, openErr, readErr); err != nil {
				return err
			}
			opened[i], read[i] = append(opened[i], opening), append(read[i], reading)
		}
	}
	for i, times := range [][2][]time.Duration{opened, read} {
		r.Add(report.Row{
			Measure: fmt.Sprintf([]string{"Opening a matter, among %d", "The firm's first page after it, among %d"}[i], len(r.Large.Facts.Engagements)),
			Beside:  fmt.Sprintf("among %d", len(r.Tenth.Facts.Engagements)),
			Ours:    report.Latency(load.Summarize(times[0])), Theirs: report.Latency(load.Summarize(times[1])), Target: report.AtMost(1.5),
		})
	}
	return errors.Join(unbindOwner(ctx, r.Large), unbindOwner(ctx, r.Tenth))
}

const openedName = "Opened by the benchmark"

func openMatter(ctx context.Context, site *stage.Site, account gid.ID) error {
	_, err := site.Owner.Make(ctx, "createEngagement(input:{accountId:%q,name:%q})", account, openedName)
	return err
}

// unbindOwner leaves the owner as they were, for the next measure.
func unbindOwner(ctx context.Context, site *stage.Site) error {
	_, err := site.Admin.Exec(ctx, `DELETE FROM bindings WHERE firm_id = $1 AND actor_id = $2
		AND engagement_id IN (SELECT id FROM engagements WHERE firm_id = $1 AND name = $3)`, site.ID, site.Owner.ID, openedName)
	return err
}
