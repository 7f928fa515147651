package graph

import (
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/offboarding"
	"privity/internal/firm/reviews"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

type (
	accessReview struct{ anchored[*ent.AccessReview] }
	reviewItem   struct{ anchored[*ent.ReviewItem] }
)

func (root) AccessReview() generated.AccessReviewResolver { return accessReview{} }
func (root) ReviewItem() generated.ReviewItemResolver     { return reviewItem{} }

func (query) AccessReviews(_ context.Context, first *int, after *cursor, last *int, before *cursor, open *bool) (*page.Connection[*ent.AccessReview], error) {
	return page.From(orm.Client.AccessReview.Query, clause.Given("(closed_at IS NULL) = ?", open)).Page(page.Ask(first, after, last, before))
}

func (query) ReviewItems(ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *reviews.Filter) (*page.Connection[*ent.ReviewItem], error) {
	where, err := filter.Where(ctx)
	if err != nil {
		return nil, err
	}
	return page.From(orm.Client.ReviewItem.Query, where).Page(page.Ask(first, after, last, before))
}

func (accessReview) Items(
	ctx context.Context, r *ent.AccessReview, first *int, after *cursor, last *int, before *cursor, filter *reviews.Filter,
) (*page.Connection[*ent.ReviewItem], error) {
	where, err := filter.Where(ctx)
	if err != nil {
		return nil, err
	}
	return under(ctx, r, orm.Client.ReviewItem.Query, "review_id", page.Ask(first, after, last, before), where)
}

func (accessReview) StartedBy(ctx context.Context, r *ent.AccessReview) (*ent.Actor, error) {
	return relatedActor(ctx, r, func(r *ent.AccessReview) authz.ID { return r.StartedByID })
}

func (accessReview) ClosedBy(ctx context.Context, r *ent.AccessReview) (*ent.Actor, error) {
	return relatedActor(ctx, r, func(r *ent.AccessReview) authz.ID { return r.ClosedByID })
}

func (reviewItem) Review(ctx context.Context, item *ent.ReviewItem) (*ent.AccessReview, error) {
	return related(ctx, item, func(item *ent.ReviewItem) authz.ID { return item.ReviewID }, orm.Client.AccessReview.Query)
}

func (reviewItem) Grant(ctx context.Context, item *ent.ReviewItem) (model.Node, error) {
	return nodeOf(ctx, item, reviews.GrantOf)
}

func (reviewItem) LastUsedAt(ctx context.Context, item *ent.ReviewItem) (*time.Time, error) {
	uses, err := ent.LoadWithPeers(item, asked(ctx), func(items []*ent.ReviewItem) (map[authz.ID]time.Time, error) { return reviews.LastUses(ctx, items) })
	if at, used := uses[item.ID]; used {
		return &at, err
	}
	return nil, err
}

func (reviewItem) Verdict(_ context.Context, item *ent.ReviewItem) (*lifecycle.Verdict, error) {
	return unlessEmpty(item.Verdict), nil
}

func (reviewItem) Reason(ctx context.Context, item *ent.ReviewItem) (*string, error) {
	v, err := session.From(ctx).Actor()
	if err != nil {
		return nil, err
	}
	return reviews.ReasonOf(v, item), nil
}

func (reviewItem) DecidedBy(ctx context.Context, item *ent.ReviewItem) (*ent.Actor, error) {
	return relatedActor(ctx, item, func(item *ent.ReviewItem) authz.ID { return item.DecidedByID })
}

func (mutation) StartAccessReview(ctx context.Context, in reviews.StartAccessReviewInput) (*ent.AccessReview, error) {
	return reviews.Start(ctx, in)
}

func (mutation) DecideReviewItems(ctx context.Context, ids []*gid.ID, verdict lifecycle.Verdict, reason *string) ([]*ent.ReviewItem, error) {
	return reviews.Decide(ctx, ids, verdict, reason)
}

func (mutation) CloseAccessReview(ctx context.Context, id gid.ID) (*ent.AccessReview, error) {
	return reviews.Close(ctx, id)
}

func (query) Offboarding(ctx context.Context, actor gid.ID) (*offboarding.Offboarding, error) {
	return offboarding.Of(ctx, actor)
}

func (mutation) Offboard(ctx context.Context, in offboarding.OffboardInput) (*ent.Actor, error) {
	return offboarding.Offboard(ctx, in)
}
