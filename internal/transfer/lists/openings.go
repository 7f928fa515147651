package lists

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/firm/practice"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

// openings plans a file of engagements.
type openings struct {
	run      *run
	opener   *practice.Opener
	assigner *governance.Assigner
	register *register
	parents  places
	// Of the places that rows go into, opened are new, reopened are archived, and beneath are the rest, which must not be archived meanwhile.
	opened, reopened, beneath map[authz.ID]bool

	creates          []*ent.EngagementCreate
	creators, owners []*ent.BindingCreate
}

// planEngagements goes a generation at a time, so that a parent may stand anywhere in the file.
func planEngagements(ctx context.Context, run *run) error {
	o := &openings{run: run, parents: places{}, opened: map[authz.ID]bool{}, beneath: map[authz.ID]bool{}, reopened: map[authz.ID]bool{}}
	all, err := o.load(ctx)
	if err != nil {
		return err
	}
	waiting := all
	for depth := 0; len(waiting) > 0; depth++ {
		ready, later := firstGeneration(waiting)
		if len(ready) == 0 || depth > authz.MaxDepth {
			cause := fault.BadInput.Errorf("its parents lead round in a circle")
			if len(ready) > 0 {
				cause = fault.LimitExceeded.Errorf("engagements nest at most %d deep", authz.MaxDepth)
			}
			for _, m := range waiting {
				m.note("parent", cause)
			}
			break
		}
		o.open(ctx, ready)
		waiting = later
	}
	if err := checkOwners(ctx, all); err != nil {
		return err
	}
	updateVisibilities(access.From(ctx), all)
	run.inserts = append(run.inserts, inSets(o.creates, orm.Client.Engagement.CreateBulk), consequent(o.creators), inSets(o.owners, orm.Client.Binding.CreateBulk), o.checkUnarchived)
	return nil
}

func (o *openings) load(ctx context.Context) (all []*matter, err error) {
	if o.opener, err = practice.NewOpener(ctx); err != nil {
		return nil, err
	}
	if o.register, err = newRegister(ctx, o.run, gid.Engagement, "ref", orm.Client.Engagement.Query, heldEngagement); err != nil {
		return nil, err
	}
	accounts, err := loadAccounts(ctx)
	if err != nil {
		return nil, err
	}
	var staff holders
	if slices.ContainsFunc(o.run.rows, func(r *row) bool { return r.Cells["engagement owner"] != "" }) {
		if staff, err = loadStaff(ctx); err != nil {
			return nil, err
		}
		if o.assigner, err = governance.NewAssigner(ctx); err != nil {
			return nil, err
		}
	}
	var within, nesting []authz.ID
	for _, r := range open(o.run.rows) {
		m := readMatter(r, accounts, staff)
		if all, within = append(all, m), append(within, m.account); r.Cells["parent"] != "" {
			nesting = append(nesting, m.account)
		}
	}
	if err := loadHeld(ctx, o.register, "account_id", within); err != nil {
		return nil, err
	}
	return all, eachPlace(ctx, orm.Client.Engagement.Query(), "account_id", oneOf("account_id", nesting), func(p *place) { o.parents.add(p.Account, p) })
}

// checkUnarchived comes last, since nothing kept the places from being archived while the rows went in.
func (o *openings) checkUnarchived(ctx context.Context) error {
	var archived bool
	err := door.Get(ctx, clause.Raw(`SELECT EXISTS (SELECT FROM unnest($2::bigint[]) place
		WHERE EXISTS (SELECT FROM accounts WHERE firm_id = $1 AND id = place AND archived_at IS NOT NULL OFFSET 0)
			OR EXISTS (SELECT FROM engagements WHERE firm_id = $1 AND id = place AND archived_at IS NOT NULL OFFSET 0))`,
		access.From(ctx).FirmID, slices.Collect(maps.Keys(o.beneath))), &archived)
	if archived {
		return session.ErrBeginAgain
	}
	return err
}

// firstGeneration parts the rows whose parent is none of the others of their account from the rest.
func firstGeneration(all []*matter) (ready, later []*matter) {
	calls := func(m *matter) []identity {
		return slices.Compact([]identity{identityOf(m.account, m.Cells["ref"]), identityOf(m.account, m.Cells["name"])})
	}
	refs, others := map[identity]bool{}, map[identity]int{}
	for _, m := range all {
		refs[identity{m.account, m.Cells["ref"]}] = true
		for _, called := range calls(m) {
			others[called]++
		}
	}
	for _, m := range all {
		named := m.Cells["parent"]
		parent := identityOf(m.account, named)
		// A row may have its parent's name, but not its ref.
		if own := sheet.Spelling(m.Cells["name"]) == parent.name; named != "" && (refs[identity{m.account, named}] || others[parent] > map[bool]int{true: 1}[own]) {
			later = append(later, m)
		} else {
			ready = append(ready, m)
		}
	}
	return ready, later
}

// open plans one generation. From then on the importer has those engagements, as parents and to move on.
func (o *openings) open(ctx context.Context, generation []*matter) {
	rows := make([]*row, len(generation))
	for i, m := range generation {
		rows[i] = m.row
		o.place(m)
	}
	o.register.sort(rows)
	planned := map[*matter]*practice.Opening{}
	var all []*practice.Opening
	for _, m := range generation {
		if m.outcome == updated {
			m.update()
		}
		if m.outcome == created {
			if opening := o.plan(ctx, m); opening != nil {
				planned[m], all = opening, append(all, opening)
			}
		} else if standIn := (spelling{m.account, exactRef, m.Cells["ref"]}); m.was != nil && m.ref == nil && standIn.text != "" {
			o.parents[standIn] = []*place{{ID: m.was.id.Row, Account: m.account, Name: m.in.Name, Archived: m.was.cells["archived"] == yes}}
		}
	}
	if len(all) > 0 {
		practice.Suppose(ctx, all...)
	}
	for _, m := range generation {
		if opening := planned[m]; opening != nil {
			o.complete(ctx, m, opening)
		}
	}
}

func (o *openings) place(m *matter) {
	if named := m.Cells["parent"]; named != "" && m.account != 0 {
		if m.above = o.parents.lookUp(m.row, m.account, naming{column: "parent", either: named}); m.above != nil && m.was != nil {
			m.staysAt("parent", m.above.ID, m.was.key.under)
		}
	}
	if m.above != nil {
		m.key = identityOf(m.above.ID, m.in.Name)
	}
}

func (o *openings) plan(ctx context.Context, m *matter) *practice.Opening {
	v, at := access.From(ctx), m.above.anchor()
	m.defaults("visibility", string(authz.VisibilityFirm))
	m.defaults("client visible", yesIf(o.opener.SharesByDefault()))
	m.show("state", string(cmp.Or(m.state, lifecycle.EngagementDraft)))
	// An export has the engagements of archived clients too.
	if m.above.Archived && o.run.exported && !o.reopened[m.above.ID] {
		o.reopened[m.above.ID] = m.note("", practice.OpenArchived(ctx, at))
		m.remark("it goes into an archived " + string(gid.Place(at).Kind) + ", which stays so")
	}
	if !m.sound() {
		return nil
	}
	plan := o.opener.Plan
	if m.owner != nil && m.owner.id.Row != v.ActorID() {
		plan = o.opener.PlanForAnother
	} else {
		m.owner = nil
	}
	opening, err := plan(ctx, at, m.above.Archived && !o.reopened[m.above.ID], m.in)
	if !m.note("", err) || !o.register.mayTakeRef(m.row) {
		return nil
	}
	if !m.above.Archived && !o.opened[m.above.ID] {
		o.beneath[m.above.ID] = true
	}
	return opening
}

// complete does what its creator would do to an engagement next.
func (o *openings) complete(ctx context.Context, m *matter, opening *practice.Opening) {
	v := access.From(ctx)
	opened := &place{ID: opening.At.Engagement, Account: m.account, Ref: m.Cells["ref"], Name: m.in.Name}
	o.opened[opened.ID] = true
	if m.note("", opening.CheckSeen(v)) && v.Sees(v.Place(opening.At)) {
		o.parents.add(m.account, opened)
	}
	for _, next := range wayTo(lifecycle.EngagementDraft, m.state) {
		if m.sound() {
			m.note("state", opening.Transition(ctx, next))
		}
	}
	if m.sound() && m.planDefined(ctx, authz.TypeEngagement, opened.ID, opening.At, opening.Create.Mutation()) && m.archived {
		m.note("archived", opening.Archive(ctx))
	}
	if o.creates = append(o.creates, opening.Create); opening.Binding != nil {
		role, _ := opening.Binding.Mutation().Role()
		o.run.confer(v.Name+" (you)", role, opened.label(), endOf(opening.Binding))
		o.creators = append(o.creators, opening.Binding)
	}
	if m.owner == nil || !m.sound() {
		return
	}
	binding, err := o.assigner.Plan(ctx, opening.At, governance.AssignRoleInput{HolderID: m.owner.id, Role: authz.RoleEngagementOwner})
	if m.note("engagement owner", err) {
		o.run.confer(m.owner.label, authz.RoleEngagementOwner, opened.label(), endOf(binding))
		o.owners = append(o.owners, binding)
	}
}
