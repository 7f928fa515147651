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
	"privity/internal/firm/practice"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

type (
	engagementLine struct {
		clientRecord[*ent.EngagementLine]
		edited[*ent.EngagementLine]
	}
	workItem struct {
		linkable[*ent.WorkItem]
		edited[*ent.WorkItem]
	}
)

func (root) WorkItem() generated.WorkItemResolver             { return workItem{} }
func (root) EngagementLine() generated.EngagementLineResolver { return engagementLine{} }

func lines(
	_ context.Context, state *lifecycle.Line, ref *string, order *model.Order,
) search.List[*ent.EngagementLine, *ent.EngagementLineQuery] {
	return search.List[*ent.EngagementLine, *ent.EngagementLineQuery]{
		Kind: recordtype.EngagementLines.Kind, Query: orm.Client.EngagementLine.Query, Order: order.Order(), Ref: ref,
		Where: clause.Given("state = ?", state),
	}
}

func (query) EngagementLines(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, state *lifecycle.Line, ref *string, order *model.Order,
) (*page.Connection[*ent.EngagementLine], error) {
	return lines(ctx, state, ref, order).In(ctx, filter).Page(ctx, page.Ask(first, after, last, before))
}

func workItems(
	ctx context.Context, state *lifecycle.Work, mine, open *bool, assignee, owner *gid.ID, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order,
) search.List[*ent.WorkItem, *ent.WorkItemQuery] {
	v := access.From(ctx)
	among, where := whether(mine, clause.New("(owner_id = ? OR assignee_id = ?)", v.ActorID(), v.ActorID()))
	return search.List[*ent.WorkItem, *ent.WorkItemQuery]{
		Kind: recordtype.WorkItems.Kind, Query: orm.Client.WorkItem.Query, Order: order.Order(), Search: words, Ref: ref,
		At: clause.And(namingActor(ctx, "assignee_id", assignee), namingActor(ctx, "owner_id", owner)), Among: among,
		Where: clause.And(where, clause.Given("state = ?", state), clause.Given("(state NOT IN ('APPROVED', 'DONE', 'CANCELLED')) = ?", open), due(dueFrom, dueBefore),
			clause.If(assignee != nil || owner != nil, v.Field(authz.WorkItemReadInternal))),
	}
}

func (query) WorkItems(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, state *lifecycle.Work, mine, open *bool, assignee, owner *gid.ID, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order, trashed bool,
) (*page.Connection[*ent.WorkItem], error) {
	return workItems(ctx, state, mine, open, assignee, owner, dueFrom, dueBefore, words, ref, order).In(ctx, filter).Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func (place[P]) WorkItems(
	ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor,
	state *lifecycle.Work, mine, open *bool, assignee, owner *gid.ID, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order,
) (*page.Connection[*ent.WorkItem], error) {
	return atPlace(ctx, row, workItems(ctx, state, mine, open, assignee, owner, dueFrom, dueBefore, words, ref, order), page.Ask(first, after, last, before))
}

func (engagement) Lines(
	ctx context.Context, row *ent.Engagement, first *int, after *cursor, last *int, before *cursor, state *lifecycle.Line, ref *string, order *model.Order,
) (*page.Connection[*ent.EngagementLine], error) {
	return atPlace(ctx, row, lines(ctx, state, ref, order), page.Ask(first, after, last, before))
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

func (mutation) UpdateEngagementLine(ctx context.Context, id gid.ID, in practice.UpdateEngagementLineInput, _ *string) (*ent.EngagementLine, error) {
	return practice.UpdateEngagementLine(ctx, id, in)
}

func (mutation) TransitionEngagementLine(ctx context.Context, id gid.ID, to lifecycle.Line) (*ent.EngagementLine, error) {
	return practice.TransitionEngagementLine(ctx, id, to)
}

func (mutation) CreateWorkItem(ctx context.Context, in practice.CreateWorkItemInput) (*ent.WorkItem, error) {
	return practice.CreateWorkItem(ctx, in)
}

func (mutation) UpdateWorkItem(ctx context.Context, id gid.ID, in practice.UpdateWorkItemInput, _ *string) (*ent.WorkItem, error) {
	return practice.UpdateWorkItem(ctx, id, in)
}

func (mutation) TransitionWorkItem(ctx context.Context, id gid.ID, to lifecycle.Work) (*ent.WorkItem, error) {
	return practice.TransitionWorkItem(ctx, id, to)
}

func (mutation) AssignWorkItem(ctx context.Context, id gid.ID, in practice.AssignWorkItemInput, _ *string) (*ent.WorkItem, error) {
	return practice.AssignWorkItem(ctx, id, in)
}

func (mutation) ApproveWorkItem(ctx context.Context, id gid.ID) (*ent.WorkItem, error) {
	return practice.ApproveWorkItem(ctx, id)
}
