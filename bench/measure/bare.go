package measure

import (
	"context"
	"fmt"
	"net"

	"privity/bench/child"
	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

func (r *run) besideBare(ctx context.Context) error {
	anyone, server, err := r.startBare(ctx)
	if err != nil {
		return err
	}
	defer server.Stop()

	// Nothing is hidden from the owner, so theirs is the page with no authorization.
	page, err := stage.ReadPage(ctx, anyone, stage.PageQuery, nil)
	if err != nil {
		return err
	}
	if err := r.Large.Owner.Page.Differ(page); err != nil {
		return fmt.Errorf("the owner's page differs from the bare one: %w", err)
	}
	sides := []load.Side{{Requests: []load.Request{anyone.Request(stage.PageQuery, nil, page.LastTitle())}}}
	for _, kind := range r.Large.Kinds {
		sides = append(sides, kind.PlainPage())
	}
	results, err := r.Throughput(ctx, sides...)
	if err != nil {
		return err
	}
	for i, kind := range r.Large.Kinds {
		r.Add(report.Row{
			Measure: "Newest 50, " + kind.Name, Beside: "bare gqlgen and ent",
			Ours: report.Rate(results[i+1]), Theirs: report.Rate(results[0]), Target: report.AtLeast(0.8),
		})
	}
	return nil
}

func (r *run) startBare(ctx context.Context) (load.Caller, *child.Process, error) {
	address, err := child.FreeAddress(ctx)
	if err != nil {
		return load.Caller{}, nil, err
	}
	_, port, _ := net.SplitHostPort(address)
	anyone := load.Caller{URL: "http://" + address}
	command := r.Command("bare", "bin/bare", "-port", port, "-firm", fmt.Sprint(r.Large.ID))
	command.Env = []string{"DATABASE_URL=" + r.Cluster.AdminURL(r.Large.Database)}
	server, err := command.Serve(ctx, anyone.Request(stage.PageQuery, nil, "edges"))
	return anyone, server, err
}
