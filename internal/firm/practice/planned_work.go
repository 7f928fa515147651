package practice

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/firm/refs"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// WorkPlanner plans many work items, at a few statements for each assignee and none for each item.
type WorkPlanner struct{ assignees map[gid.ID]*authz.Snapshot }

// NewWorkPlanner returns one for one attempt at a change.
func NewWorkPlanner() *WorkPlanner { return &WorkPlanner{map[gid.ID]*authz.Snapshot{}} }

// PlannedWork is a work item that has been decided on, and whose events have been recorded.
type PlannedWork struct {
	Create *ent.WorkItemCreate

	planner *WorkPlanner
	about   *authz.Resource
	life    lifecycle.Machine[lifecycle.Work]
}

// Plan is CreateWorkItem short of the insert, at a place that exists.
func (p *WorkPlanner) Plan(ctx context.Context, at authz.Anchor, shown bool, in CreateWorkItemInput) (*PlannedWork, error) {
	v, id := access.From(ctx), gid.New()
	if err := cmp.Or(v.Require(authz.WorkItemCreate, v.Place(at)), refs.Check(v, in.Ref), text.Title.Require("title", in.Title), text.Notes.Optional("notes", in.Notes)); err != nil {
		return nil, err
	}
	w := &PlannedWork{
		Create: orm.Client.WorkItem.Create().SetID(id).SetNillableRef(in.Ref).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetTitle(in.Title).
			SetNillableNotes(in.Notes).SetNillableDueAt(in.DueAt).SetState(lifecycle.WorkOpen).SetOwnerID(v.ActorID()).SetClientVisible(shown).SetNillableNeedsApproval(in.NeedsApproval),
		planner: p, about: &authz.Resource{Type: authz.TypeWorkItem, Firm: v.FirmID, ID: id, Anchor: at, Internal: !shown, Owners: []authz.ID{v.ActorID()}},
		life: lifeOf(&ent.WorkItem{NeedsApproval: in.NeedsApproval == nil || *in.NeedsApproval}),
	}
	w.record(ctx, audit.Changes{"clientVisible": shown}, audit.News{Verb: news.Created})
	return w, nil
}

func (w *PlannedWork) record(ctx context.Context, changes audit.Changes, told audit.News) {
	told.Internal = w.about.Internal
	audit.Record(ctx, audit.Event{Target: recordtype.WorkItems.Kind.ID(w.about.ID), At: w.about.Anchor, Changes: changes, News: told})
}

// Transition is TransitionWorkItem for planned work.
func (w *PlannedWork) Transition(ctx context.Context, to lifecycle.Work) error {
	from, _ := w.Create.Mutation().State()
	if err := cmp.Or(access.From(ctx).Require(authz.WorkItemTransition, w.about), w.life.Check(from, to)); err != nil {
		return err
	}
	w.Create.SetState(to)
	w.record(ctx, audit.Changes{"state": audit.Change(from, to)}, audit.News{Verb: news.StateChanged})
	return nil
}

// Assign is AssignWorkItem for planned work. As in Involve, one refusal serves for every cause.
func (w *PlannedWork) Assign(ctx context.Context, id gid.ID) error {
	if err := access.From(ctx).Require(authz.WorkItemAssign, w.about); err != nil {
		return err
	}
	assignee, err := w.planner.assignee(ctx, id)
	if err != nil {
		return err
	}
	if assignee.Actor().Kind != authz.Staff || !assignee.Sees(&authz.Resource{Type: authz.TypeWorkItem, Firm: w.about.Firm, Anchor: w.about.Anchor}) {
		return fault.BadInput.Errorf("that is not a member of staff who may see the work item; the simulator can say why")
	}
	w.Create.SetAssigneeID(id.Row)
	w.record(ctx, audit.Changes{"assignee_id": &id, "fields": []string{"assignee_id"}}, audit.News{Verb: news.Assigned, Concerns: id.Row})
	return nil
}

func (p *WorkPlanner) assignee(ctx context.Context, id gid.ID) (*authz.Snapshot, error) {
	if known := p.assignees[id]; known != nil {
		return known, nil
	}
	v := access.From(ctx)
	actor, err := governance.FindActor(ctx, id)
	if err != nil {
		return nil, err
	}
	facts, err := v.Present().Facts(ctx, []authz.ID{actor.ID})
	if err != nil {
		return nil, err
	}
	p.assignees[id] = authz.NewSnapshot(v.Firm(), *facts[actor.ID], v.Now)
	return p.assignees[id], nil
}
