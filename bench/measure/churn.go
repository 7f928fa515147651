package measure

import (
	"context"
	"errors"
	"fmt"
	"time"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

const changeInterval = time.Second / 10

func (r *run) duringChanges(ctx context.Context) error {
	for _, kind := range r.Large.Kinds {
		walls, err := r.wallsFor(ctx, kind)
		if err != nil {
			return err
		}
		changes := &churn{walls: walls}
		disturbed := load.Side{Alongside: changes.run}
		for _, m := range kind.Members {
			disturbed.Requests = append(disturbed.Requests, m.Request(stage.PageQuery, nil, "edges"))
		}
		results, err := r.Throughput(ctx, disturbed, kind.PlainPage())
		if err != nil {
			return err
		}
		r.Add(report.Row{
			Measure: fmt.Sprintf("Newest 50 during %.1f access changes a second, %s", float64(changes.made)/changes.elapsed.Seconds(), kind.Name),
			Beside:  "with none", Ours: report.Rate(results[0]), Theirs: report.Rate(results[1]),
		})
	}
	return nil
}

// churn raises and lifts the readers' walls in turn, and keeps count, since a busy server may not keep up.
type churn struct {
	walls   []*wall
	turn    int
	made    int
	elapsed time.Duration
}

func (c *churn) run(ctx context.Context, stop <-chan struct{}) error {
	started, ticker := time.Now(), time.NewTicker(changeInterval)
	defer ticker.Stop()
	for {
		w := c.walls[c.turn%len(c.walls)]
		if err := w.toggle(ctx); err != nil {
			return errors.Join(err, w.lift(ctx))
		}
		if c.made++; w.raised == "" {
			c.turn++
		}
		// Waiting out the interval first gives every change its share of the elapsed time.
		<-ticker.C
		select {
		case <-stop:
			c.elapsed += time.Since(started)
			return w.lift(ctx)
		default:
		}
	}
}
