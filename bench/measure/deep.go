package measure

import (
	"context"
	"fmt"
	"slices"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

const (
	deepestPage = 200
	// Reaching the page takes fifty requests an actor, so fewer take part.
	deepReaders = 12
)

// A small client has no page far enough from the first to tell anything.
func (r *run) deepPage(ctx context.Context) error {
	for _, kind := range r.Large.Kinds[stage.LargeClient:] {
		kind.Members = kind.Members[max(0, len(kind.Members)-deepReaders):]
		deep := load.Side{Requests: make([]load.Request, len(kind.Members))}
		numbers := make([]int, len(kind.Members))
		err := load.Each(ctx, len(kind.Members), func(ctx context.Context, i int) (err error) {
			deep.Requests[i], numbers[i], err = deepestFullPage(ctx, kind.Members[i])
			return err
		})
		if err != nil {
			return err
		}
		pages := fmt.Sprint("Page ", slices.Max(numbers))
		if slices.Min(numbers) != slices.Max(numbers) {
			pages = fmt.Sprintf("Pages %d to %d", slices.Min(numbers), slices.Max(numbers))
		}
		row := report.Row{Measure: pages + " by cursor, " + kind.Name, Beside: "page 1", Target: report.AtMost(1.5)}
		if err := r.compareLatency(ctx, row, deep, kind.PlainPage()); err != nil {
			return err
		}
	}
	return nil
}

// deepestFullPage walks in the longest strides allowed, and expects the same rows of a page asked for alone.
func deepestFullPage(ctx context.Context, m *stage.Member) (request load.Request, number int, err error) {
	const stride = `query($after:Cursor){documents(first:200,after:$after){edges{cursor node{title}} pageInfo{hasNextPage endCursor}}}`
	var edges []stage.Edge
	for variables, more := (load.Variables{}), true; more && len(edges) < deepestPage*stage.PageSize; {
		page, err := stage.ReadPage(ctx, m.Caller, stride, variables)
		if err != nil {
			return nil, 0, err
		}
		edges, variables["after"], more = append(edges, page.Edges...), page.PageInfo.EndCursor, page.PageInfo.HasNextPage
	}
	number = len(edges) / stage.PageSize
	variables, through := load.Variables{}, stage.Page{Edges: edges[:number*stage.PageSize]}
	if number > 1 {
		variables["after"] = edges[(number-1)*stage.PageSize-1].Cursor
	}
	return m.Request(stage.PageQuery, variables, through.LastTitle()), number, nil
}
