package lists

import (
	"context"
	"regexp"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/firm/practice"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

var engagements = list{
	columns: slices.Concat([]sheet.Column{
		{
			Name: "ref", Kind: sheet.Key, Own: true, Aliases: each("reference, number, matter ref, matter number, engagement ref, code"),
			Also: each("engagement number, display number, custom number, matter id, file number, case number, job number, work id"),
		},
	}, ofAccount, []sheet.Column{
		{Name: "parent", Guards: true, Aliases: each("parent ref, parent matter"), Also: each("parent engagement, parent matter number")},
		{
			Name: "name", Own: true, Aliases: each("matter, matter name, engagement, engagement name, title"),
			Also: each("work title, matter title, case name, project name, job name, project, matter description, description"),
		},
		{Name: "state", Aliases: each("status"), Also: each("matter status, work status, primary status")}, notesColumn,
		{Name: "starts", Kind: sheet.Date, Aliases: each("start, start date, starts at, opened"), Also: each("open date, date opened, opened on")},
		dueColumn, shownColumn, archivedColumn,
		// It gives access, so no other heading is taken for it unasked.
		{Name: "engagement owner"},
	}, visibilityColumns),
	needs:     [][]string{accountNeeded, {"name"}},
	refColumn: "ref", titles: each("engagements, matters, cases, projects, jobs, work, matter list"), fieldsOn: authz.TypeEngagement, plan: planEngagements,
	// A parent that is left out no longer shields it.
	wary: regexp.MustCompile(waryOfPlaces.String() + `|parent|sub ?matter|part of`),
}

var states = wordsOf("DRAFT: pending, planned, ready to start, not started, proposed", "ACTIVE: open, opened, in progress, ongoing", "PAUSED: on hold, waiting, suspended",
	"COMPLETED: closed, complete, done, finished", "CANCELLED: canceled")

func heldEngagement(v *access.Viewer, e *ent.Engagement) *held {
	cells := map[string]string{
		"ref": cell(e.Ref), "name": e.Name, "state": string(e.State), "starts": moment(e.StartsAt), "due": moment(e.DueAt), "archived": yesIf(e.ArchivedAt != nil),
	}
	if v.Can(authz.EngagementReadInternal, v.Place(e.Anchor())) {
		cells["notes"], cells["visibility"], cells["client visible"] = cell(e.InternalNotes), string(e.Visibility), yesIf(e.ClientVisible)
	}
	// One whose parent is hidden is matched as one that has none.
	under := e.AccountID
	if _, seen := v.Seen(gid.Engagement.ID(e.ParentID)); seen {
		under = e.ParentID
	}
	return &held{id: e.GlobalID(), at: e.Anchor(), ref: cell(e.Ref), key: identityOf(under, e.Name), cells: cells}
}

// matter is what a row says of an engagement.
type matter struct {
	*row
	in       practice.CreateEngagementInput
	state    lifecycle.Engagement
	archived bool
	owner    *holder
	// account is zero if the row has none that can be found. Above is its parent or else its account, once that is known.
	account authz.ID
	above   *place
}

func readMatter(r *row, accounts places, staff holders) *matter {
	m := &matter{row: r}
	if r.was == nil && r.ref != nil && r.run.options.Existing == updateExisting && r.accountNamed().text() == "" && r.Cells["name"] == "" {
		r.note("ref", fault.NotFound.Errorf("no engagement that you can see has the ref %q, and a new one needs an account and a name", *r.ref))
		return m
	}
	if named := r.accountNamed(); named.text() == "" && r.was != nil {
		m.account = r.was.at.Account
	} else if m.above = accounts.lookUp(r, 0, named); m.above != nil {
		if m.account = m.above.ID; r.was != nil {
			r.staysAt("account", m.account, r.was.at.Account)
		}
	}
	m.in = practice.CreateEngagementInput{
		Ref: r.ref, Name: r.need("name", r.Cells["name"], text.Name), InternalNotes: r.optional("notes", text.Notes), StartsAt: r.date("starts"), DueAt: r.date("due"),
	}
	m.state = lifecycle.Engagement(r.word("state", states))
	m.in.Visibility, m.in.ClientVisible, m.archived = r.visibility(), r.flag("client visible"), r.archived()
	if r.Cells["engagement owner"] != "" {
		m.owner = staff.lookUp(r, "engagement owner")
	}
	return m
}

// wayTo lists the moves from one state to another. They go straight there if they can, and otherwise by way of ACTIVE.
func wayTo(from, to lifecycle.Engagement) []lifecycle.Engagement {
	switch {
	case to == "" || to == from:
		return nil
	case !slices.Contains(lifecycle.Engagements[from], to) && slices.Contains(lifecycle.Engagements[from], lifecycle.EngagementActive) &&
		slices.Contains(lifecycle.Engagements[lifecycle.EngagementActive], to):
		return []lifecycle.Engagement{lifecycle.EngagementActive, to}
	}
	return []lifecycle.Engagement{to}
}

func (m *matter) update() {
	id := m.was.id
	m.updateDefined()
	if m.changes("name", "notes", "starts", "due", "client visible") {
		m.run.ordered = m.run.ordered || m.changes("client visible")
		m.then("", func(ctx context.Context) error {
			return errOf(practice.UpdateEngagement(ctx, id, practice.UpdateEngagementInput{
				Name: ifChanged(m.row, "name", &m.in.Name), ClientVisible: ifChanged(m.row, "client visible", m.in.ClientVisible),
				InternalNotes: setIfChanged(m.row, "notes", m.in.InternalNotes), StartsAt: setIfChanged(m.row, "starts", m.in.StartsAt), DueAt: setIfChanged(m.row, "due", m.in.DueAt),
			}))
		})
	}
	for _, next := range wayTo(lifecycle.Engagement(m.was.cells["state"]), m.state) {
		m.thenAlone("state", func(ctx context.Context) error { return errOf(practice.TransitionEngagement(ctx, id, next)) })
	}
	if m.changes("archived") {
		m.thenAlone("archived", func(ctx context.Context) error { return errOf(practice.ArchiveEngagement(ctx, id, m.archived)) })
	}
}

// checkOwners asks about an engagement that is there already and lacks the owner whom its row names, since only a new one is given one.
func checkOwners(ctx context.Context, all []*matter) error {
	var named []assignment
	for _, m := range all {
		if m.owner != nil && m.was != nil && m.sound() {
			named = append(named, assignment{row: m.row, post: post{m.owner.id, m.was.id.Row, authz.RoleEngagementOwner}})
		}
	}
	if len(named) == 0 {
		return nil
	}
	present, err := loadPosts(ctx, named)
	for _, a := range named {
		const instead = "name them in a list of assignments, with handOver=true, and leave this column out"
		if present[a.post] == nil && a.run.options.Existing == updateExisting {
			a.ask("engagement owner", fault.Conflict.Errorf("they do not own it, and only a new engagement is given its owner here"), instead)
		} else if present[a.post] == nil {
			a.remark("the engagement is there already, and the row's owner does not own it; " + instead)
		}
	}
	return err
}

// updateVisibilities comes after all other steps, since a private engagement may leave its importer's sight. The deepest go first.
// Each is decided on the tree as it was, so a file may not both open and shield engagements of one account.
func updateVisibilities(v *access.Viewer, all []*matter) {
	all = slices.DeleteFunc(slices.Clone(all), func(m *matter) bool { return m.outcome != updated || !m.changes("visibility") })
	depth := func(m *matter) int { return len(v.Firm().Tree.Lineage(m.was.id.Row)) }
	first := map[authz.ID]*matter{}
	for _, m := range all {
		if other := first[m.account]; other == nil {
			first[m.account] = m
		} else if *other.in.Visibility != *m.in.Visibility {
			m.note("visibility", fault.Conflict.Errorf("row %d changes a visibility in the same account the other way; make the two changes in turn", other.Number))
		}
	}
	slices.SortStableFunc(all, func(a, b *matter) int { return depth(b) - depth(a) })
	for _, m := range all {
		m.remark("the visibility becomes " + string(*m.in.Visibility))
		m.thenAlone("visibility", func(ctx context.Context) error {
			return errOf(practice.SetEngagementVisibility(ctx, m.was.id, *m.in.Visibility))
		})
	}
}
