package measure

import (
	"context"
	"fmt"
	"slices"
	"time"

	"privity/bench/firm"
	"privity/bench/load"
	"privity/bench/report"
)

const storedNames, checksOfEach = 500_000, 40

// conflicts times single checks, since the hourly limit allows no rounds. Each must find its name.
func (r *run) conflicts(ctx context.Context) error {
	site, err := r.Kept(ctx, "names", func() []any { return firm.Names(storedNames) })
	if err != nil {
		return err
	}
	if err := site.Start(ctx); err != nil {
		return err
	}
	defer site.Server.Stop()
	slipped := func(n int) string { return "x" + firm.StoredName(n) }
	for kind, c := range []struct {
		measure       string
		names, checks int
		name          func(n int) string
	}{
		{"a company", 1, checksOfEach, func(n int) string { return firm.StoredName(2 * n) }},
		{"a person, with a slip", 1, checksOfEach, func(n int) string { return slipped(2*n + 1) }},
		{"a party to a hidden matter", 1, checksOfEach, func(n int) string { return firm.StoredName(n/50*50 + 3) }},
		{"ten names at once", 10, 5, slipped},
	} {
		checker, err := site.As(ctx, fmt.Sprintf("checker%d@names.example", kind))
		var times []time.Duration
		for i := 0; err == nil && i < c.checks; i++ {
			names := make([]string, c.names)
			for j := range names {
				names[j] = c.name((i*c.names + j) * 4999 % (storedNames / 2))
			}
			expected := `"asked":"` + names[0] + `"`
			var took time.Duration
			took, err = load.Time(ctx, checker.Request(`query($names:[String!]!){conflictCheck(names:$names){asked node{id} ask{name}}}`, load.Variables{"names": names}, expected))
			times = append(times, took)
		}
		if err != nil {
			return err
		}
		slices.Sort(times)
		r.Add(report.Row{Measure: fmt.Sprintf("`conflictCheck` among %d names: %s, median", storedNames, c.measure), Ours: report.Elapsed(times[len(times)/2]), Target: report.Under(1, " s")})
		r.Add(report.Row{Measure: "… the slowest", Ours: report.Elapsed(times[len(times)-1]), Target: report.Under(1, " s")})
	}
	return nil
}
