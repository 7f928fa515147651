package graph

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type screen struct{ anchored[*ent.Screen] }

func (root) Screen() generated.ScreenResolver { return screen{} }

// unrevoked is the condition of an optional filter on rows that never expire.
func unrevoked(live *bool) clause.SQL { return clause.Given("(revoked_at IS NULL) = ?", live) }

func (query) Screens(_ context.Context, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.Screen], error) {
	return page.From(orm.Client.Screen.Query, unrevoked(live)).Page(page.Ask(first, after, last, before))
}

func (screen) Source(ctx context.Context, s *ent.Screen) (model.Node, error) {
	return nodeEvenInTrash(ctx, s, governance.SourceOf)
}

func (screen) Live(_ context.Context, s *ent.Screen) (bool, error) { return s.RevokedAt == nil, nil }

func (screen) RaisedBy(ctx context.Context, s *ent.Screen) (*ent.Actor, error) {
	return relatedActor(ctx, s, func(s *ent.Screen) authz.ID { return s.RaisedByID })
}

func (screen) LiftedBy(ctx context.Context, s *ent.Screen) (*ent.Actor, error) {
	return relatedActor(ctx, s, func(s *ent.Screen) authz.ID { return s.LiftedByID })
}

func (screen) Walls(ctx context.Context, s *ent.Screen, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.Wall], error) {
	return under(ctx, s, orm.Client.Wall.Query, "screen_id", page.Ask(first, after, last, before), access.From(ctx).Live(live))
}

func (wall) Screen(ctx context.Context, w *ent.Wall) (*ent.Screen, error) {
	return related(ctx, w, func(w *ent.Wall) authz.ID { return w.ScreenID }, orm.Client.Screen.Query)
}

func (wall) Notice(ctx context.Context, w *ent.Wall) (*ent.WallNotice, error) {
	notices, err := all(ctx, w, orm.Client.WallNotice.Query, "wall_id", func(n *ent.WallNotice) authz.ID { return n.WallID })
	return cmp.Or(notices...), err
}

func (wall) DownloadsBefore(ctx context.Context, w *ent.Wall, first *int, after *cursor) (*page.Connection[*documents.PriorDownload], error) {
	if _, err := session.From(ctx).Actor(); err != nil {
		return nil, err
	}
	return documents.DownloadsBefore(ctx, w, page.Args{First: first, After: after})
}

func (query) WallNotices(ctx context.Context, first *int, after *cursor, last *int, before *cursor, acknowledged *bool) (*page.Connection[*ent.WallNotice], error) {
	return page.From(orm.Client.WallNotice.Query, clause.New("actor_id = ?", access.From(ctx).ActorID()), clause.Given("(acknowledged_at IS NOT NULL) = ?", acknowledged)).
		Page(page.Ask(first, after, last, before))
}

func (mutation) RaiseScreen(ctx context.Context, in governance.RaiseScreenInput) (*ent.Screen, error) {
	return governance.RaiseScreen(ctx, in)
}

func (mutation) LiftScreen(ctx context.Context, id gid.ID, reason string) (*ent.Screen, error) {
	return governance.LiftScreen(ctx, id, reason)
}

func (mutation) AcknowledgeWallNotice(ctx context.Context, id gid.ID) (*ent.WallNotice, error) {
	return governance.AcknowledgeNotice(ctx, id)
}
