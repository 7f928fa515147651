package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/firm/feed"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

type activity struct{ anchored[*ent.Activity] }

func (root) Activity() generated.ActivityResolver { return activity{} }

func (query) Activity(
	ctx context.Context, first *int, after *cursor, filter *access.RecordFilter, oldestFirst *bool, patterns []string,
) (*page.Connection[*ent.Activity], error) {
	kinds, err := news.Expand(patterns)
	if err != nil {
		return nil, err
	}
	return feed.Activities(ctx, feed.Asked{Filter: filter, Kinds: kinds, OldestFirst: oldestFirst != nil && *oldestFirst}).Page(page.Args{First: first, After: after})
}

func (query) ActivityKinds(context.Context) (kinds []string, _ error) {
	for _, kind := range news.All() {
		kinds = append(kinds, string(kind))
	}
	return kinds, nil
}

func (subscription) ActivityAdded(ctx context.Context, after *cursor, filter *access.RecordFilter, patterns []string) (<-chan *ent.Activity, error) {
	kinds, err := news.Expand(patterns)
	if err != nil {
		return nil, err
	}
	next, err := feed.NextActivity(ctx, feed.Asked{Filter: filter, Kinds: kinds}, after)
	if next != nil {
		recordBreakGlass(ctx, authz.ProfileRead, subjectOf(next))
	}
	return atMostOne(next), err
}

func (subscription) RowsLeft(ctx context.Context, ids []*gid.ID) (<-chan []*gid.ID, error) {
	left, err := feed.Left(ctx, ids)
	events := make(chan []*gid.ID, 1)
	if len(left) > 0 {
		events <- left
	}
	close(events)
	return events, err
}

func subjectOf(a *ent.Activity) gid.ID { return a.Kind.Subject().ID(a.SubjectID) }

func (activity) Kind(_ context.Context, a *ent.Activity) (string, error) { return string(a.Kind), nil }

func (activity) Cursor(_ context.Context, a *ent.Activity) (*cursor, error) {
	return new(feed.CursorOf(a)), nil
}

func (activity) SubjectID(_ context.Context, a *ent.Activity) (*gid.ID, error) {
	return new(subjectOf(a)), nil
}

func (activity) Subject(ctx context.Context, a *ent.Activity) (model.Node, error) {
	return nodeOf(ctx, a, subjectOf)
}

func (activity) Actor(ctx context.Context, a *ent.Activity) (*ent.Actor, error) {
	return relatedActor(ctx, a, func(a *ent.Activity) authz.ID { return a.ActorID })
}

func (r activity) ActorName(ctx context.Context, a *ent.Activity) (*string, error) {
	doer, err := r.Actor(ctx, a)
	if doer == nil {
		return a.ActorName, err
	}
	return &doer.Name, nil
}
