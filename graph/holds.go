package graph

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/value/gid"
)

type hold struct{}

func (root) Hold() generated.HoldResolver { return hold{} }

func (query) Holds(ctx context.Context, first *int, after *cursor, last *int, before *cursor, live *bool, over *gid.ID) (*page.Connection[*ent.Hold], error) {
	bearing, err := documents.HoldsOver(ctx, over)
	if err != nil {
		return nil, err
	}
	return page.From(orm.Client.Hold.Query, unrevoked(live), bearing).Page(page.Ask(first, after, last, before))
}

func (hold) Target(ctx context.Context, h *ent.Hold) (model.Node, error) {
	return nodeEvenInTrash(ctx, h, documents.TargetOfHold)
}

func (hold) Live(_ context.Context, h *ent.Hold) (bool, error) { return h.RevokedAt == nil, nil }

func (hold) PlacedBy(ctx context.Context, h *ent.Hold) (*ent.Actor, error) {
	return relatedActor(ctx, h, func(h *ent.Hold) authz.ID { return h.PlacedByID })
}

func (hold) ReleasedBy(ctx context.Context, h *ent.Hold) (*ent.Actor, error) {
	return relatedActor(ctx, h, func(h *ent.Hold) authz.ID { return h.ReleasedByID })
}

// LegalHold leaves out a hold that bears only through a hidden link, since it would tell of that link.
func (document) LegalHold(ctx context.Context, d *ent.Document) (*bool, error) {
	v := access.From(ctx)
	holds, err := ent.LoadWithPeers(d, asked(ctx), func(peers []*ent.Document) (access.LiveHolds, error) {
		about, err := resourcesOf(ctx, peers)
		if err != nil {
			return access.LiveHolds{}, err
		}
		return v.Holds(ctx, about...)
	})
	about, aboutErr := resourceOf(ctx, d)
	if err := cmp.Or(err, aboutErr); err != nil {
		return nil, err
	}
	return new(len(holds.On(v.AsSeen(about))) > 0), nil
}

func (mutation) PlaceHold(ctx context.Context, in documents.PlaceHoldInput) (*ent.Hold, error) {
	return documents.PlaceHold(ctx, in)
}

func (mutation) ReleaseHold(ctx context.Context, id gid.ID, reason string) (*ent.Hold, error) {
	return documents.ReleaseHold(ctx, id, reason)
}

func (query) RetentionDue(ctx context.Context, first *int, after *cursor, last *int, before *cursor, by *time.Time) (*page.Connection[*ent.Engagement], error) {
	due, err := documents.RetentionDue(ctx, by)
	if err != nil {
		return nil, err
	}
	return page.From(orm.Client.Engagement.Query, due).Page(page.Ask(first, after, last, before))
}

func (engagement) Retention(ctx context.Context, e *ent.Engagement) (*documents.Retention, error) {
	found, err := ent.LoadWithPeers(e, asked(ctx), func(peers []*ent.Engagement) (map[authz.ID]*documents.Retention, error) {
		return documents.Retentions(ctx, peers)
	})
	return found[e.ID], err
}

func (mutation) RetainEngagement(ctx context.Context, id gid.ID, in documents.RetainEngagementInput) (*ent.Engagement, error) {
	return documents.Retain(ctx, id, in)
}

func (mutation) DisposeOfEngagement(ctx context.Context, id gid.ID, reason string) (*ent.Engagement, error) {
	return documents.Dispose(ctx, id, reason)
}
