package measure

import (
	"context"
	"fmt"
	"runtime"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/spicedb"
	"privity/bench/stage"
	"privity/internal/value/gid"
)

// Enough that SpiceDB, whose caches stay on, is seldom asked the same thing twice.
const manyQuestions = 20_000

func (r *run) besideSpiceDB(ctx context.Context) error {
	version, err := spicedb.Version()
	if err != nil {
		return err
	}
	server, err := spicedb.Start(ctx, r.Stage, r.Tenth)
	if err != nil {
		return err
	}
	defer server.Stop()
	r.Notef("SpiceDB %s.", version)
	corners, err := r.Tenth.CornerQuestions(ctx)
	if err != nil {
		return err
	}
	questions, err := r.Tenth.Questions(ctx, manyQuestions)
	if err != nil {
		return err
	}
	ours, theirs, err := r.checks(ctx, server, corners)
	if err != nil {
		return err
	}
	for _, requests := range [][]load.Request{ours.Requests, theirs.Requests} {
		if err := load.Each(ctx, len(requests), func(ctx context.Context, i int) error { return requests[i](ctx) }); err != nil {
			return err
		}
	}
	if ours, theirs, err = r.checks(ctx, server, questions); err != nil {
		return err
	}
	runtime.GC() // What loading left would otherwise be collected during a round.
	results, err := r.Throughput(ctx, ours, theirs)
	if err == nil {
		r.Add(report.Row{
			Measure: fmt.Sprintf("`check` over HTTP, %d documents", r.Tenth.Documents), Beside: "SpiceDB over gRPC, fully consistent",
			Ours: report.Rate(results[0]), Theirs: report.Rate(results[1]), Target: report.AtLeast(2),
		})
	}
	return err
}

// checks puts each question to both servers, and expects Decide's answer of both.
func (r *run) checks(ctx context.Context, server *spicedb.Server, questions []stage.Question) (ours, theirs load.Side, err error) {
	const query = `query($id:ID){check(action:DOCUMENT_READ,resourceId:$id){allowed}}`
	for _, q := range questions {
		// Privity refuses a disabled actor the query itself.
		if q.Actor.Disabled {
			continue
		}
		caller, err := r.Tenth.SignIn(ctx, q.Actor.ID)
		if err != nil {
			return ours, theirs, err
		}
		ours.Requests = append(ours.Requests, caller.Request(query, load.Variables{"id": gid.Document.ID(q.Document.ID)}, allowedField(q)))
		theirs.Requests = append(theirs.Requests, server.Check(q))
	}
	return ours, theirs, nil
}

func allowedField(q stage.Question) string { return fmt.Sprintf(`"allowed":%t`, q.Allowed) }
