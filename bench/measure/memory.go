package measure

import (
	"context"
	"fmt"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/authz"
)

func (r *run) memory(ctx context.Context) error {
	var actors []authz.ID
	for id, actor := range r.Large.Facts.Actors {
		if !actor.Disabled {
			actors = append(actors, id)
		}
	}
	reads := make([]load.Request, len(actors))
	err := load.Each(ctx, len(actors), func(ctx context.Context, i int) error {
		caller, err := r.Large.SignIn(ctx, actors[i])
		reads[i] = caller.Request(stage.PageQuery, nil, "edges")
		return err
	})
	if err != nil {
		return err
	}
	if err := load.Each(ctx, len(reads), func(ctx context.Context, i int) error { return reads[i](ctx) }); err != nil {
		return err
	}
	peak, err := r.Large.Server.PeakMemory()
	if err == nil {
		r.Add(report.Row{
			Measure: fmt.Sprintf("Server's peak memory, all %d enabled actors active", len(actors)),
			Ours:    report.Quantity(peak, " MiB"), Target: report.Under(500, " MiB"),
		})
	}
	return err
}
