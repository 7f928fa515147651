package measure

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

func (r *run) afterChange(ctx context.Context) error {
	for _, kind := range r.Large.Kinds {
		walls, err := r.wallsFor(ctx, kind)
		if err != nil {
			return err
		}
		var first, second []time.Duration
		started := time.Now()
		for i := 0; i == 0 || time.Since(started) < time.Duration(r.Rounds)*r.Round; i++ {
			w := walls[i%len(walls)]
			for range 2 {
				cold, warm, err := w.toggleAndRead(ctx)
				if err != nil {
					return errors.Join(err, w.lift(ctx))
				}
				first, second = append(first, cold), append(second, warm)
			}
		}
		r.Add(report.Row{
			Measure: "First page after their access changes, " + kind.Name, Beside: "their next request",
			Ours: report.Latency(load.Summarize(first)), Theirs: report.Latency(load.Summarize(second)),
		})
	}
	return nil
}

func (w *wall) toggleAndRead(ctx context.Context) (first, second time.Duration, err error) {
	if err := w.toggle(ctx); err != nil {
		return 0, 0, err
	}
	if first, err = load.Time(ctx, w.readObeying); err != nil {
		return 0, 0, err
	}
	second, err = load.Time(ctx, w.readObeying)
	return first, second, err
}

func (w *wall) readObeying(ctx context.Context) error {
	return w.member.Inspect(stage.PageQuery, nil, func(answer []byte) error {
		if shown, stands := bytes.Contains(answer, []byte(w.hides)), w.raised != ""; shown == stands {
			return fmt.Errorf("stale access: %s is shown: %t; its wall stands: %t", w.hides, shown, stands)
		}
		return nil
	})(ctx)
}
