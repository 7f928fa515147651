package graph

import (
	"context"

	"privity/ent"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/documents"
	"privity/internal/page"
)

type (
	account    struct{ governed[*ent.Account] }
	engagement struct {
		governed[*ent.Engagement]
		anchored[*ent.Engagement]
	}
)

func (query) Accounts(_ context.Context, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Account], error) {
	return page.From(db.Client.Account.Query).Page(page.Ask(first, after, last, before))
}

func (query) Engagements(_ context.Context, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Engagement], error) {
	return page.From(db.Client.Engagement.Query).Page(page.Ask(first, after, last, before))
}

func (account) Engagements(ctx context.Context, a *ent.Account, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Engagement], error) {
	return under(ctx, a, db.Client.Engagement.Query, "account_id", page.Ask(first, after, last, before))
}

func (account) Documents(
	ctx context.Context, a *ent.Account, first *int, after *cursor, last *int, before *cursor, order *model.DocumentOrder, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	return documentsUnder(ctx, a, documents.InParentAccount, page.Ask(first, after, last, before), order, filter)
}

func (engagement) Parent(ctx context.Context, e *ent.Engagement) (*ent.Engagement, error) {
	return related(ctx, e, func(e *ent.Engagement) authz.ID { return e.ParentID }, db.Client.Engagement.Query)
}

func (engagement) Children(ctx context.Context, e *ent.Engagement, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Engagement], error) {
	return under(ctx, e, db.Client.Engagement.Query, "parent_id", page.Ask(first, after, last, before))
}

func (engagement) Documents(
	ctx context.Context, e *ent.Engagement, first *int, after *cursor, last *int, before *cursor, order *model.DocumentOrder, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	return documentsUnder(ctx, e, documents.AtParentEngagement, page.Ask(first, after, last, before), order, filter)
}
