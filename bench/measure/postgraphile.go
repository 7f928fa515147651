package measure

import (
	"context"
	"fmt"
	"math"
	"time"

	"privity/bench/load"
	"privity/bench/postgraphile"
	"privity/bench/report"
	"privity/bench/stage"
)

// A count under a policy may read the whole table, so only a few of each kind are compared.
const countedOfAKind = 2

func (r *run) besidePostGraphile(ctx context.Context) error {
	server, err := postgraphile.Start(ctx, r.Stage, r.Large)
	if err != nil {
		return err
	}
	defer server.Stop()
	version, err := postgraphile.Version(ctx)
	if err != nil {
		return err
	}
	r.Notef("%s.", version)
	// Node compiles hot code as it runs, and the cheapest page gets it there soonest.
	firmWide := r.Large.Kinds[stage.FirmWideStaff]
	warmUp := load.Plan{Rounds: 1, Round: max(6*r.Round, 3*time.Second)}
	if _, err := warmUp.Throughput(ctx, pagesUnder(server, firmWide, postgraphile.Plans(firmWide.Members[0].Actor)[0])); err != nil {
		return err
	}
	ours, theirs := 1.0, 1.0
	for _, kind := range r.Large.Kinds {
		plan, err := r.fastestPlan(ctx, server, kind)
		if err != nil {
			return err
		}
		if err := samePages(ctx, server, kind, plan); err != nil {
			return fmt.Errorf("%s: %w", kind.Name, err)
		}
		results, err := r.Throughput(ctx, kind.PlainPage(), pagesUnder(server, kind, plan))
		if err != nil {
			return err
		}
		r.Add(report.Row{
			Measure: "Newest 50, " + kind.Name, Beside: "PostGraphile, by " + plan.Name,
			Ours: report.Rate(results[0]), Theirs: report.Rate(results[1]), Target: report.AtLeast(1.3),
		})
		ours, theirs = ours*results[0].PerSecond, theirs*results[1].PerSecond
	}
	root := 1 / float64(len(r.Large.Kinds))
	r.Add(report.Row{
		Measure: "Newest 50, geometric mean", Beside: "PostGraphile",
		Ours: report.Quantity(math.Pow(ours, root), "/s"), Theirs: report.Quantity(math.Pow(theirs, root), "/s"), Target: report.AtLeast(2.3),
	})
	return nil
}

func pagesUnder(server *postgraphile.Server, kind stage.Kind, plan postgraphile.Plan) (side load.Side) {
	for _, m := range kind.Members {
		side.Requests = append(side.Requests, server.As(m.Actor, plan).Request(postgraphile.PageQuery, nil, m.Page.LastTitle()))
	}
	return side
}

// Which plan wins depends on the firm's size, so each run holds a trial.
func (r *run) fastestPlan(ctx context.Context, server *postgraphile.Server, kind stage.Kind) (postgraphile.Plan, error) {
	plans := postgraphile.Plans(kind.Members[0].Actor)
	if len(plans) == 1 {
		return plans[0], nil
	}
	var sides []load.Side
	for _, plan := range plans {
		sides = append(sides, pagesUnder(server, kind, plan))
	}
	results, err := load.Plan{Rounds: 1, Round: 2 * r.Round}.Throughput(ctx, sides...)
	if err != nil {
		return postgraphile.Plan{}, err
	}
	best, trial := 0, ""
	for i, result := range results {
		if result.PerSecond > results[best].PerSecond {
			best = i
		}
		trial += fmt.Sprintf("; %s %.1f/s", plans[i].Name, result.PerSecond)
	}
	r.Notef("PostGraphile's trial, %s: %s.", kind.Name, trial[len("; "):])
	return plans[best], nil
}

func samePages(ctx context.Context, server *postgraphile.Server, kind stage.Kind, plan postgraphile.Plan) error {
	return load.Each(ctx, len(kind.Members), func(ctx context.Context, i int) error {
		m := kind.Members[i]
		there := server.As(m.Actor, plan)
		page, err := stage.ReadPage(ctx, there, postgraphile.PageQuery, nil)
		if err != nil {
			return err
		}
		if err := m.Page.Differ(page); err != nil {
			return fmt.Errorf("our page differs from PostGraphile's: %w", err)
		}
		if i >= countedOfAKind {
			return nil
		}
		counted, err := stage.ReadPage(ctx, m.Caller, countQuery, nil)
		if err != nil {
			return err
		}
		return there.Request(postgraphile.CountQuery, nil, fmt.Sprintf(`"totalCount":%d}`, counted.TotalCount))(ctx)
	})
}
