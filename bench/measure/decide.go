package measure

import (
	"context"
	"runtime"
	"slices"

	"privity/bench/cedar"
	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/authz"
)

// One decision is quicker than reading the clock, so a request is a pass over this many.
const decisionsInAPass = 2000

func (r *run) besideCedar(ctx context.Context) error {
	authorizer, err := cedar.New(r.Large.Facts)
	if err != nil {
		return err
	}
	r.Notef("cedar-go %s.", report.ModuleVersion("github.com/cedar-policy/cedar-go"))
	corners, err := r.Large.CornerQuestions(ctx)
	if err != nil {
		return err
	}
	if err := cedarPass(authorizer, corners)(ctx); err != nil {
		return err
	}
	questions, err := r.Large.Questions(ctx, decisionsInAPass)
	if err != nil {
		return err
	}
	ours, theirs := decidePass(questions), cedarPass(authorizer, questions)
	results, err := r.Latency(ctx, load.Side{Requests: []load.Request{ours}}, load.Side{Requests: []load.Request{theirs}})
	if err != nil {
		return err
	}
	r.Add(report.Row{
		Measure: "`Decide` in process", Beside: "cedar-go", Target: report.AtLeast(10),
		Ours: report.BatchRate(results[0], decisionsInAPass), Theirs: report.BatchRate(results[1], decisionsInAPass),
	})
	row := report.Row{Measure: "Allocations a decision", Beside: "cedar-go", Target: report.None()}
	if row.Ours, err = allocations(ctx, ours); err != nil {
		return err
	}
	if row.Theirs, err = allocations(ctx, theirs); err != nil {
		return err
	}
	r.Add(row)
	return nil
}

func decidePass(questions []stage.Question) load.Request {
	return func(context.Context) error {
		for _, q := range questions {
			if q.Actor.Snapshot.Decide(authz.DocumentRead, q.Document).Allowed != q.Allowed {
				return q.Contradicted("a second call")
			}
		}
		return nil
	}
}

func cedarPass(authorizer *cedar.Authorizer, questions []stage.Question) load.Request {
	requests := make([]cedar.Request, len(questions))
	for i, q := range questions {
		requests[i] = authorizer.Prepare(q.Actor, q.Document)
	}
	return func(context.Context) error {
		for i, q := range questions {
			if allowed, err := authorizer.Allows(requests[i]); err != nil {
				return err
			} else if allowed != q.Allowed {
				return q.Contradicted("cedar-go")
			}
		}
		return nil
	}
}

// allocations takes the least of several passes, since the count includes other goroutines'.
func allocations(ctx context.Context, pass load.Request) (report.Figure, error) {
	counts := make([]uint64, 5)
	for i := range counts {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if err := pass(ctx); err != nil {
			return report.Figure{}, err
		}
		runtime.ReadMemStats(&after)
		counts[i] = after.Mallocs - before.Mallocs
	}
	return report.Quantity(float64(slices.Min(counts))/decisionsInAPass, ""), nil
}
