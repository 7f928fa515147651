package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/practice"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

type (
	engagementLine struct {
		clientRecord[*ent.EngagementLine]
	}
	workItem struct{ linkable[*ent.WorkItem] }
)

func (root) WorkItem() generated.WorkItemResolver             { return workItem{} }
func (root) EngagementLine() generated.EngagementLineResolver { return engagementLine{} }

func (query) EngagementLines(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter,
) (*page.Connection[*ent.EngagementLine], error) {
	return listOf(ctx, orm.Client.EngagementLine.Query, filter, page.Ask(first, after, last, before))
}

func (query) WorkItems(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter, in *lifecycle.Work, mine *bool,
) (*page.Connection[*ent.WorkItem], error) {
	return listOf(ctx, orm.Client.WorkItem.Query, filter, page.Ask(first, after, last, before), clause.Given("state = ?", in),
		clause.If(mine != nil, clause.New("coalesce(? IN (owner_id, assignee_id), false) = ?", access.From(ctx).ActorID(), mine)))
}

func (engagement) Lines(ctx context.Context, row *ent.Engagement, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.EngagementLine], error) {
	return under(ctx, row, orm.Client.EngagementLine.Query, "coalesce(engagement_id, account_id)", page.Ask(first, after, last, before))
}

func (engagement) WorkItems(ctx context.Context, row *ent.Engagement, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.WorkItem], error) {
	return under(ctx, row, orm.Client.WorkItem.Query, "coalesce(engagement_id, account_id)", page.Ask(first, after, last, before))
}

func (workItem) Owner(ctx context.Context, row *ent.WorkItem) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.WorkItem) authz.ID { return r.OwnerID })
}

func (workItem) Assignee(ctx context.Context, row *ent.WorkItem) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.WorkItem) authz.ID { return r.AssigneeID })
}

func (workItem) ApprovedBy(ctx context.Context, row *ent.WorkItem) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.WorkItem) authz.ID { return r.ApprovedBy })
}

func (mutation) CreateEngagementLine(ctx context.Context, in practice.CreateEngagementLineInput) (*ent.EngagementLine, error) {
	return practice.CreateEngagementLine(ctx, in)
}

func (mutation) UpdateEngagementLine(ctx context.Context, id gid.ID, in practice.UpdateEngagementLineInput) (*ent.EngagementLine, error) {
	return practice.UpdateEngagementLine(ctx, id, in)
}

func (mutation) TransitionEngagementLine(ctx context.Context, id gid.ID, to lifecycle.Line) (*ent.EngagementLine, error) {
	return practice.TransitionEngagementLine(ctx, id, to)
}

func (mutation) CreateWorkItem(ctx context.Context, in practice.CreateWorkItemInput) (*ent.WorkItem, error) {
	return practice.CreateWorkItem(ctx, in)
}

func (mutation) UpdateWorkItem(ctx context.Context, id gid.ID, in practice.UpdateWorkItemInput) (*ent.WorkItem, error) {
	return practice.UpdateWorkItem(ctx, id, in)
}

func (mutation) TransitionWorkItem(ctx context.Context, id gid.ID, to lifecycle.Work) (*ent.WorkItem, error) {
	return practice.TransitionWorkItem(ctx, id, to)
}

func (mutation) AssignWorkItem(ctx context.Context, id gid.ID, in practice.AssignWorkItemInput) (*ent.WorkItem, error) {
	return practice.AssignWorkItem(ctx, id, in)
}

func (mutation) ApproveWorkItem(ctx context.Context, id gid.ID) (*ent.WorkItem, error) {
	return practice.ApproveWorkItem(ctx, id)
}
