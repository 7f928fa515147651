package graph

import (
	"context"

	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/page"
	"privity/internal/firm/search"
)

type searchHit struct{}

func (root) SearchHit() generated.SearchHitResolver { return searchHit{} }

func (query) Search(ctx context.Context, text string, types []authz.ResourceType, namesOnly bool, first *int, after *cursor) (*page.Connection[*search.Hit], error) {
	return search.Hits(ctx, search.Request{Text: text, Types: types, NamesOnly: namesOnly}, page.Args{First: first, After: after})
}

func (searchHit) Node(_ context.Context, hit *search.Hit) (model.Node, error) { return hit.Node, nil }
