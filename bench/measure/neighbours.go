package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/testkit/bulk"
	"privity/internal/testkit/randomfirm"
)

func (r *run) besideLargeFirms(ctx context.Context) error {
	small, times := randomfirm.New(0), min(20, max(2, r.Large.Documents/50_000))
	var sites [2]*stage.Site
	for i, neighbours := range [][]int{{100 * times, 10 * times}, nil} {
		site, err := r.Shared(ctx, fmt.Sprint("neighbours", i))
		if err != nil {
			return err
		}
		for n, size := range neighbours {
			err = errors.Join(err, site.AddMultiple(ctx, randomfirm.New(int64(4+4*n)), size))
		}
		if err := cmp.Or(err, site.AddMultiple(ctx, small, times), site.Settle(ctx), site.Start(ctx)); err != nil {
			return err
		}
		defer site.Server.Stop()
		sites[i] = site
	}
	schema, err := readSchema()
	if err != nil {
		return err
	}
	var rows []report.Row
	for _, ref := range []string{"owner", "staff-2", "staff-3", "client-2"} {
		beside, besideErr := sites[0].As(ctx, small.Actor(ref).Email)
		alone, aloneErr := sites[1].As(ctx, small.Actor(ref).Email)
		if err := errors.Join(besideErr, aloneErr); err != nil {
			return err
		}
		for _, list := range bulk.Lists(schema) {
			sides := [2]load.Request{beside.Request(list.Query, nil, "data"), alone.Request(list.Query, nil, "data")}
			if sides[1](ctx) != nil {
				continue // It is not this actor's to ask.
			}
			took, err := inTurn(ctx, sides)
			if err != nil {
				return err
			}
			rows = append(rows, report.Row{Measure: "`" + list.Name + "` for " + ref, Ours: latency(took[0]), Theirs: latency(took[1])})
		}
	}
	if len(rows) == 0 {
		return errors.New("no list was answered")
	}
	slices.SortFunc(rows, func(a, b report.Row) int {
		return cmp.Compare(a.Ours.Value/a.Theirs.Value, b.Ours.Value/b.Theirs.Value)
	})
	for i, row := range []report.Row{rows[len(rows)/2], rows[len(rows)-1]} {
		row.Measure = fmt.Sprintf("The %s of %d lists and counts, beside firms of 10 and 100 times the size: %s", []string{"middle", "worst"}[i], len(rows), row.Measure)
		row.Beside, row.Target = fmt.Sprintf("alone, with %d engagements", times*len(small.Engagements)), report.AtMost(1.5)
		r.Add(row)
	}
	return nil
}

// inTurn alternates single requests, since there are too many lists to give each its rounds. The first few only warm the plans.
func inTurn(ctx context.Context, sides [2]load.Request) (took [2][]time.Duration, err error) {
	const warming, timed = 6, 25
	for range warming + timed {
		for i, request := range sides {
			elapsed, err := load.Time(ctx, request)
			if err != nil {
				return took, err
			}
			took[i] = append(took[i], elapsed)
		}
	}
	return [2][]time.Duration{took[0][warming:], took[1][warming:]}, nil
}

func readSchema() (*ast.Schema, error) {
	paths, err := filepath.Glob("schema/*.graphql")
	var sources []*ast.Source
	for _, path := range paths {
		text, readErr := os.ReadFile(path)
		sources, err = append(sources, &ast.Source{Name: path, Input: string(text)}), errors.Join(err, readErr)
	}
	if err != nil {
		return nil, err
	}
	return gqlparser.LoadSchema(sources...)
}
