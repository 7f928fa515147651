package practice

import (
	"cmp"
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/governance"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreateWorkItemInput is a work item to add.
type CreateWorkItemInput struct {
	TargetID                     gid.ID
	Title                        string
	Notes, Ref                   *string
	DueAt                        *time.Time
	ClientVisible, NeedsApproval *bool
}

// UpdateWorkItemInput is what to change of a work item.
type UpdateWorkItemInput struct {
	Title                        *string
	Notes                        graphql.Omittable[*string]
	DueAt                        graphql.Omittable[*time.Time]
	ClientVisible, NeedsApproval *bool
}

// AssignWorkItemInput is who is to have a work item.
type AssignWorkItemInput struct{ OwnerID, AssigneeID graphql.Omittable[*gid.ID] }

// CreateWorkItem adds a work item that the caller owns.
func CreateWorkItem(ctx context.Context, in CreateWorkItemInput) (*ent.WorkItem, error) {
	at, err := access.AuthorizeAt(ctx, authz.WorkItemCreate, in.TargetID)
	if err != nil {
		return nil, err
	}
	shown, err := governance.SharedUnlessSaid(ctx, in.ClientVisible)
	if err != nil {
		return nil, err
	}
	work, err := NewWorkPlanner().Plan(ctx, at, shown, in)
	if err != nil {
		return nil, err
	}
	return work.Create.Save(ctx)
}

func openWork(ctx context.Context, a authz.Action, id gid.ID) (*ent.WorkItem, error) {
	item, err := edit.Find(ctx, a, id, orm.Client.WorkItem.Query())
	if err != nil {
		return nil, err
	}
	return item, lifecycle.Works.CheckOpen(item.State)
}

func lifeOf(item *ent.WorkItem) lifecycle.Machine[lifecycle.Work] {
	if item.NeedsApproval {
		return lifecycle.Works
	}
	return lifecycle.Tasks
}

// UpdateWorkItem edits a work item. Whether clients see it can still change once it is closed.
func UpdateWorkItem(ctx context.Context, id gid.ID, in UpdateWorkItemInput) (*ent.WorkItem, error) {
	item, err := edit.Find(ctx, authz.WorkItemUpdate, id, orm.Client.WorkItem.Query())
	if err != nil {
		return nil, err
	}
	update, event := item.Update(), audit.Event{Target: id, At: item.Anchor()}
	changes := edit.On(update.Mutation())
	if in.ClientVisible == nil || in.Title != nil || in.Notes.IsSet() || in.DueAt.IsSet() || in.NeedsApproval != nil {
		changes.Check(lifecycle.Works.CheckOpen(item.State))
	}
	edit.Nullable(changes.Name("title", text.Title, in.Title).Text("notes", text.Notes, in.Notes), "due_at", in.DueAt)
	setClientVisible(access.From(ctx), changes, &event, item.ClientVisible, in.ClientVisible)
	// Or an assignee could approve their own work by saying that it needs no approval.
	if edit.Value(changes, "needs_approval", in.NeedsApproval); item.NeedsApproval && in.NeedsApproval != nil && !*in.NeedsApproval {
		_, err := access.Authorize(ctx, authz.WorkItemApprove, id)
		changes.Check(err)
	}
	if item.ClientVisible && in.ClientVisible != nil && !*in.ClientVisible {
		event.AlsoNews = audit.News{Verb: news.Removed, OnlyClients: true}
	}
	return edit.Apply(ctx, changes, update.Save, event)
}

// AssignWorkItem sets a work item's owner or assignee, to staff who can see it.
func AssignWorkItem(ctx context.Context, id gid.ID, in AssignWorkItemInput) (*ent.WorkItem, error) {
	item, err := openWork(ctx, authz.WorkItemAssign, id)
	if err != nil {
		return nil, err
	}
	update, facts, told := item.Update(), audit.Changes{}, audit.News{Verb: news.Assigned}
	changes := edit.On(update.Mutation())
	for _, part := range []struct {
		column string
		actor  graphql.Omittable[*gid.ID]
	}{{"owner_id", in.OwnerID}, {"assignee_id", in.AssigneeID}} {
		if !part.actor.IsSet() {
			continue
		}
		var row *authz.ID
		if named := part.actor.Value(); named != nil {
			found, err := Involve(ctx, *named, authz.Staff, &authz.Resource{Type: authz.TypeWorkItem, Firm: item.FirmID, Anchor: item.Anchor()})
			row, told.Concerns = &found, found
			changes.Check(fault.In(recordtype.CamelCase(part.column), err))
		}
		facts[part.column] = part.actor.Value()
		edit.Nullable(changes, part.column, graphql.OmittableOf(row))
	}
	return edit.Apply(ctx, changes, update.Save, audit.Event{Target: id, At: item.Anchor(), Changes: facts, News: told})
}

// TransitionWorkItem moves a work item on, short of approval.
func TransitionWorkItem(ctx context.Context, id gid.ID, to lifecycle.Work) (*ent.WorkItem, error) {
	item, err := edit.Find(ctx, authz.WorkItemTransition, id, orm.Client.WorkItem.Query())
	if err == nil && to == lifecycle.WorkDone && item.NeedsApproval {
		err = fault.Conflict.Errorf("it needs approval, so submit it instead")
	} else if err == nil {
		err = cmp.Or(lifeOf(item).CheckOpen(item.State), lifeOf(item).Check(item.State, to))
	}
	if err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.StateChanged, item.Update().SetState(to).Save, audit.Changes{"state": audit.Change(item.State, to)})
}

// ApproveWorkItem approves submitted work.
func ApproveWorkItem(ctx context.Context, id gid.ID) (*ent.WorkItem, error) {
	item, err := openWork(ctx, authz.WorkItemApprove, id)
	if err != nil {
		return nil, err
	}
	if item.State != lifecycle.WorkSubmitted {
		return nil, fault.Conflict.Errorf("only submitted work is approved; this is %s", item.State)
	}
	return edit.Save(ctx, news.StateChanged, item.Update().SetState(lifecycle.WorkApproved).SetApprovedBy(access.From(ctx).ActorID()).Save,
		audit.Changes{"state": audit.Change(item.State, lifecycle.WorkApproved)})
}
