package graph

import (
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
	"privity/internal/firm/fields"
	"privity/internal/firm/practice"
	"privity/internal/firm/refs"
	"privity/internal/firm/search"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

type (
	account struct {
		governed[*ent.Account]
		place[*ent.Account]
		withFields[*ent.Account]
		edited[*ent.Account]
	}
	engagement struct {
		governed[*ent.Engagement]
		anchored[*ent.Engagement]
		place[*ent.Engagement]
		withFields[*ent.Engagement]
		edited[*ent.Engagement]
	}
)

func (root) Engagement() generated.EngagementResolver { return engagement{} }
func (root) Account() generated.AccountResolver       { return account{} }

func (query) Accounts(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, archived, mine *bool, words, ref *string, order *model.Order, trashed bool,
	field *fields.Filter,
) (*page.Connection[*ent.Account], error) {
	having, err := field.Among(ctx, authz.TypeAccount)
	if err != nil {
		return nil, err
	}
	_, served := access.From(ctx).Assignments()
	among, where := whether(mine, clause.New("id = ANY (?)", served))
	return search.List[*ent.Account, *ent.AccountQuery]{
		Kind: gid.Account, Query: orm.Client.Account.Query, Order: order.Order(), Search: words, Ref: ref, Among: clause.And(among, having), Where: clause.And(where, isArchived(archived)),
	}.Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func isArchived(archived *bool) clause.SQL {
	return clause.Given("(archived_at IS NOT NULL) = ?", archived)
}

func engagements(
	ctx context.Context, archived *bool, state *lifecycle.Engagement, mine *bool, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order,
) search.List[*ent.Engagement, *ent.EngagementQuery] {
	var assigned []authz.ID
	if mine != nil {
		assigned, _ = access.From(ctx).Assignments()
	}
	among, where := whether(mine, clause.New("id = ANY (?)", assigned))
	return search.List[*ent.Engagement, *ent.EngagementQuery]{
		Kind: gid.Engagement, Query: orm.Client.Engagement.Query, Order: order.Order(), Search: words, Ref: ref,
		Among: among, Where: clause.And(where, isArchived(archived), clause.Given("state = ?", state), due(dueFrom, dueBefore)),
	}
}

func (query) Engagements(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, archived *bool, state *lifecycle.Engagement, mine *bool, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order, trashed bool,
	field *fields.Filter,
) (*page.Connection[*ent.Engagement], error) {
	having, err := field.Among(ctx, authz.TypeEngagement)
	if err != nil {
		return nil, err
	}
	return engagements(ctx, archived, state, mine, dueFrom, dueBefore, words, ref, order).Having(having).In(ctx, filter).Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func (account) Engagements(
	ctx context.Context, a *ent.Account, first *int, after *cursor, last *int, before *cursor,
	archived *bool, state *lifecycle.Engagement, mine *bool, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order,
) (*page.Connection[*ent.Engagement], error) {
	return atPlace(ctx, a, engagements(ctx, archived, state, mine, dueFrom, dueBefore, words, ref, order), page.Ask(first, after, last, before))
}

func (account) Documents(
	ctx context.Context, a *ent.Account, first *int, after *cursor, last *int, before *cursor, order *model.Order, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	return documentsUnder(ctx, a, documents.InParentAccount, page.Ask(first, after, last, before), order, filter)
}

func (engagement) Parent(ctx context.Context, e *ent.Engagement) (*ent.Engagement, error) {
	return related(ctx, e, func(e *ent.Engagement) authz.ID { return e.ParentID }, orm.Client.Engagement.Query)
}

func (engagement) Children(
	ctx context.Context, e *ent.Engagement, first *int, after *cursor, last *int, before *cursor,
	archived *bool, state *lifecycle.Engagement, mine *bool, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order,
) (*page.Connection[*ent.Engagement], error) {
	return beneath(ctx, e, "parent_id", engagements(ctx, archived, state, mine, dueFrom, dueBefore, words, ref, order), page.Ask(first, after, last, before))
}

func (engagement) Documents(
	ctx context.Context, e *ent.Engagement, first *int, after *cursor, last *int, before *cursor, order *model.Order, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	return documentsUnder(ctx, e, documents.AtParentEngagement, page.Ask(first, after, last, before), order, filter)
}

func (mutation) CreateAccount(ctx context.Context, in practice.CreateAccountInput) (*ent.Account, error) {
	return practice.CreateAccount(ctx, in)
}

func (mutation) UpdateAccount(ctx context.Context, id gid.ID, in practice.UpdateAccountInput, _ *string) (*ent.Account, error) {
	return practice.UpdateAccount(ctx, id, in)
}

func (mutation) ArchiveAccount(ctx context.Context, id gid.ID, archived bool) (*ent.Account, error) {
	return practice.ArchiveAccount(ctx, id, archived)
}

func (mutation) SetAccountVisibility(ctx context.Context, id gid.ID, visibility authz.Visibility) (*ent.Account, error) {
	return practice.SetAccountVisibility(ctx, id, visibility)
}

func (mutation) CreateEngagement(ctx context.Context, in practice.CreateEngagementInput) (*ent.Engagement, error) {
	return practice.CreateEngagement(ctx, in)
}

func (mutation) UpdateEngagement(ctx context.Context, id gid.ID, in practice.UpdateEngagementInput, _ *string) (*ent.Engagement, error) {
	return practice.UpdateEngagement(ctx, id, in)
}

func (mutation) ArchiveEngagement(ctx context.Context, id gid.ID, archived bool) (*ent.Engagement, error) {
	return practice.ArchiveEngagement(ctx, id, archived)
}

func (mutation) SetEngagementVisibility(ctx context.Context, id gid.ID, visibility authz.Visibility) (*ent.Engagement, error) {
	return practice.SetEngagementVisibility(ctx, id, visibility)
}

func (mutation) TransitionEngagement(ctx context.Context, id gid.ID, to lifecycle.Engagement) (*ent.Engagement, error) {
	return practice.TransitionEngagement(ctx, id, to)
}

func (mutation) OverrideEngagementState(ctx context.Context, id gid.ID, to lifecycle.Engagement, reason string) (*ent.Engagement, error) {
	return practice.OverrideEngagementState(ctx, id, to, reason)
}

func (mutation) SetRef(ctx context.Context, id gid.ID, ref *string) (model.Node, error) {
	return refs.Set(ctx, id, ref)
}
