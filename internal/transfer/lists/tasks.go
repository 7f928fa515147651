package lists

import (
	"cmp"
	"context"
	"regexp"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/practice"
	"privity/internal/recordtype"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

var tasks = list{
	columns: slices.Concat([]sheet.Column{{Name: "task ref", Kind: sheet.Key, Own: true, Also: each("ref, task id, task number")}}, ofEngagement, []sheet.Column{
		{Name: "title", Own: true, Also: each("task, task name, subject, name, summary")},
		{Name: "notes", Kind: sheet.Paragraphs, Aliases: notesColumn.Aliases, Also: each("description, details")}, dueColumn,
		{Name: "assignee", Also: each("assigned to, assignee email, assigned to user")}, {Name: "state", Also: each("status")},
		{Name: "done", Also: each("completed, complete")}, shownColumn, {Name: "needs approval"},
	}),
	needs:     [][]string{slices.Concat(engagementNeeded, accountNeeded), {"title"}},
	refColumn: "task ref", titles: each("tasks, work items, to do"), plan: planTasks,
	// A task whose matter is left out would sit at its client, where more people see it.
	wary: regexp.MustCompile(waryOfPlaces.String() + `|matter|engagement|\b(case|file|job|project)\b`),
}

const taskOver = "DONE"

var taskStates = wordsOf("OPEN: pending, not started, to do, new, planned, ready to start", "IN_PROGRESS: started, active", taskOver+": complete, completed, closed, approved, cancelled, canceled")

func heldTask(v *access.Viewer, w *ent.WorkItem) *held {
	cells := map[string]string{"title": w.Title, "due": moment(w.DueAt), "state": string(w.State)}
	if v.Can(authz.WorkItemReadInternal, &authz.Resource{
		Type: authz.TypeWorkItem, Firm: w.FirmID, ID: w.ID, Anchor: w.Anchor(), Internal: !w.ClientVisible, Owners: []authz.ID{w.OwnerID, w.AssigneeID},
	}) {
		cells["notes"], cells["assignee"] = cell(w.Notes), gid.Actor.ID(w.AssigneeID).String()
		cells["client visible"], cells["needs approval"] = yesIf(w.ClientVisible), yesIf(w.NeedsApproval)
	}
	return &held{id: w.GlobalID(), at: w.Anchor(), ref: cell(w.Ref), key: identityOf(w.Anchor().Place(), w.Title), cells: cells}
}

// task is what a row says of a work item.
type task struct {
	in       practice.CreateWorkItemInput
	at       authz.Anchor
	state    lifecycle.Work
	assignee *holder
}

func planTasks(ctx context.Context, run *run) error {
	g, err := newRegister(ctx, run, recordtype.WorkItems.Kind, "task ref", orm.Client.WorkItem.Query, heldTask)
	if err != nil {
		return err
	}
	known, err := loadSites(ctx)
	if err != nil {
		return err
	}
	staff, err := loadStaff(ctx)
	if err != nil {
		return err
	}
	said := map[*row]task{}
	var within []authz.ID
	for _, r := range open(run.rows) {
		said[r] = readTask(r, known, staff)
		within = append(within, said[r].at.Account)
	}
	if err := loadHeld(ctx, g, "account_id", within); err != nil {
		return err
	}
	g.sort(run.rows)
	var creates []*ent.WorkItemCreate
	planner := practice.NewWorkPlanner()
	for _, r := range open(run.rows) {
		if r.outcome == updated {
			said[r].update(r)
		} else if create := said[r].plan(ctx, r, planner); r.sound() && g.mayTakeRef(r) {
			creates = append(creates, create)
		}
	}
	run.inserts = append(run.inserts, inSets(creates, orm.Client.WorkItem.CreateBulk))
	return nil
}

func readTask(r *row, known sites, staff holders) (t task) {
	state, done := r.word("state", taskStates), r.flag("done")
	if delete(r.given, "done"); r.sound() && (state == taskOver || done != nil && *done) {
		r.passOver("only open tasks are imported")
		return t
	}
	if r.was != nil && r.accountNamed().text() == "" && r.engagementNamed().text() == "" {
		t.at = r.was.at
	} else if where := known.lookUp(r); where != nil {
		if t.at = where.anchor(); r.was != nil {
			r.staysAt("engagement", where.ID, r.was.at.Place())
		}
	}
	t.state, t.in = lifecycle.Work(state), practice.CreateWorkItemInput{
		Ref: r.ref, Title: r.need("title", r.Cells["title"], text.Title), Notes: r.optional("notes", text.Notes), DueAt: r.date("due"),
		ClientVisible: r.flag("client visible"), NeedsApproval: r.flag("needs approval"),
	}
	if r.Cells["assignee"] != "" {
		if t.assignee = staff.lookUp(r, "assignee"); t.assignee != nil {
			r.given["assignee"] = t.assignee.id.String()
		}
	}
	r.key = identityOf(t.at.Place(), t.in.Title)
	return t
}

// plan keeps a task from clients unless its row says otherwise, whatever the firm's default: it was written where no client looked.
func (t task) plan(ctx context.Context, r *row, planner *practice.WorkPlanner) *ent.WorkItemCreate {
	r.defaults("client visible", no)
	r.show("state", string(cmp.Or(t.state, lifecycle.WorkOpen)))
	work, err := planner.Plan(ctx, t.at, t.in.ClientVisible != nil && *t.in.ClientVisible, t.in)
	if !r.note("", err) {
		return nil
	}
	if t.state != "" && t.state != lifecycle.WorkOpen {
		r.note("state", work.Transition(ctx, t.state))
	}
	if t.assignee != nil && r.sound() {
		r.note("assignee", work.Assign(ctx, t.assignee.id))
	}
	return work.Create
}

func (t task) update(r *row) {
	id := r.was.id
	if r.changes("title", "notes", "due", "client visible", "needs approval") {
		r.then("", func(ctx context.Context) error {
			return errOf(practice.UpdateWorkItem(ctx, id, practice.UpdateWorkItemInput{
				Title: ifChanged(r, "title", &t.in.Title), Notes: setIfChanged(r, "notes", t.in.Notes), DueAt: setIfChanged(r, "due", t.in.DueAt),
				ClientVisible: ifChanged(r, "client visible", t.in.ClientVisible), NeedsApproval: ifChanged(r, "needs approval", t.in.NeedsApproval),
			}))
		})
	}
	if r.changes("state") {
		r.thenAlone("state", func(ctx context.Context) error { return errOf(practice.TransitionWorkItem(ctx, id, t.state)) })
	}
	if r.changes("assignee") {
		r.thenAlone("assignee", func(ctx context.Context) error {
			return errOf(practice.AssignWorkItem(ctx, id, practice.AssignWorkItemInput{AssigneeID: setIfChanged(r, "assignee", &t.assignee.id)}))
		})
	}
}
