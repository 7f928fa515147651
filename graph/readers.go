package graph

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/fence/page"
	"privity/internal/firm/simulate"
)

type readersKey struct{}

// readersOf loads the facts once for a row and all its peers.
func readersOf[T page.Parent[T]](ctx context.Context, row T, first *int, after *cursor, ofDocuments bool) (*page.Connection[*ent.Actor], error) {
	readers, err := ent.LoadWithPeers(row, readersKey{}, func(peers []T) (*simulate.Readers, error) {
		about, err := resourcesOf(ctx, peers)
		if err != nil {
			return nil, err
		}
		return simulate.LoadReaders(ctx, about...)
	})
	about, aboutErr := resourceOf(ctx, row)
	if err := cmp.Or(err, aboutErr); err != nil {
		return nil, err
	}
	return readers.Of(ctx, about, ofDocuments).Page(page.Args{First: first, After: after})
}

func (place[P]) Readers(ctx context.Context, row P, first *int, after *cursor, ofDocuments bool) (*page.Connection[*ent.Actor], error) {
	return readersOf(ctx, row, first, after, ofDocuments)
}

func (document) Readers(ctx context.Context, d *ent.Document, first *int, after *cursor) (*page.Connection[*ent.Actor], error) {
	return readersOf(ctx, d, first, after, false)
}

func (query) PreviewReaders(ctx context.Context, in simulate.PreviewReadersInput) (*simulate.ReadersPreview, error) {
	return simulate.PreviewReaders(ctx, in)
}
