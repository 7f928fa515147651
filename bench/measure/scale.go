package measure

import (
	"context"
	"fmt"

	"privity/bench/report"
)

func (r *run) scale(ctx context.Context) error {
	for i, kind := range r.Large.Kinds {
		row := report.Row{
			Measure: fmt.Sprintf("Newest 50 of %d, %s", r.Large.Documents, kind.Name),
			Beside:  fmt.Sprintf("of %d", r.Tenth.Documents), Target: report.AtMost(1.5),
		}
		if err := r.compareLatency(ctx, row, kind.PlainPage(), r.Tenth.Kinds[i].PlainPage()); err != nil {
			return err
		}
	}
	return nil
}
