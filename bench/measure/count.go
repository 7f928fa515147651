package measure

import (
	"context"
	"fmt"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

const countQuery = `{documents{totalCount}}`

func (r *run) count(ctx context.Context) error {
	everything, err := stage.ReadPage(ctx, r.Large.Owner.Caller, countQuery, nil)
	if err != nil {
		return err
	}
	unfiltered := func(ctx context.Context) error {
		var rows int
		err := r.Large.Admin.QueryRow(ctx, "SELECT count(*) FROM documents WHERE firm_id = $1 AND deleted_at IS NULL", r.Large.ID).Scan(&rows)
		if err == nil && rows != everything.TotalCount {
			return fmt.Errorf("the owner counts %d documents and SQL %d", everything.TotalCount, rows)
		}
		return err
	}
	kind := r.Large.Kinds[stage.FirmWideStaff]
	var ours load.Side
	for _, m := range kind.Members {
		ours.Requests = append(ours.Requests, m.Request(countQuery, nil, "totalCount"))
	}
	row := report.Row{Measure: "`totalCount`, " + kind.Name, Beside: "unfiltered `count(*)`, in SQL", Target: report.AtMost(3)}
	return r.compareLatency(ctx, row, ours, load.Side{Requests: []load.Request{unfiltered}})
}
