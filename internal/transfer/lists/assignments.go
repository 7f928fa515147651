package lists

import (
	"context"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

var assignments = list{
	columns: slices.Concat(ofEngagement, []sheet.Column{
		personColumn, {Name: "team", Also: each("team name, group")}, {Name: "role", Also: each("engagement role, matter role")},
		{Name: "participation", Also: each("capacity, acting as")}, expiresColumn,
	}),
	needs:  [][]string{engagementNeeded, each("person, team"), {"role"}},
	titles: each("assignments, staffing, matter teams"), wary: waryOfAccess, plan: planAssignments,
}

// post is a role that someone has on an engagement.
type post struct {
	holder     gid.ID
	engagement authz.ID
	role       string
}

// assignment is what a row says of one.
type assignment struct {
	*row
	post
	who   *holder
	where *place
	in    governance.AssignRoleInput
}

func planAssignments(ctx context.Context, run *run) error {
	run.ordered = true
	all, err := readAssignments(ctx, run)
	if err != nil {
		return err
	}
	present, err := loadPosts(ctx, all)
	if err != nil {
		return err
	}
	assigner, err := governance.NewAssigner(ctx)
	if err != nil {
		return err
	}
	var creates []*ent.BindingCreate
	for _, a := range all {
		if b := present[a.post]; b != nil {
			a.settleWith(b)
			continue
		}
		create, err := assigner.Plan(ctx, a.where.anchor(), a.in)
		if a.note("", err) {
			run.confer(a.who.label, a.role, a.where.label(), endOf(create))
			creates = append(creates, create)
		}
	}
	if run.inserts = append(run.inserts, inSets(creates, orm.Client.Binding.CreateBulk)); run.options.HandOver {
		handOver(access.From(ctx), all, present)
	}
	return nil
}

func readAssignments(ctx context.Context, run *run) (all []assignment, err error) {
	known, err := loadSites(ctx)
	if err != nil {
		return nil, err
	}
	staff, err := loadStaff(ctx)
	if err != nil {
		return nil, err
	}
	teams, err := loadTeams(ctx)
	seen := firstRows[post]{}
	for _, r := range open(run.rows) {
		a := assignment{row: r, where: known.engagementOf(r, r.accountNamed())}
		switch {
		case r.Cells["team"] == "":
			a.who = staff.lookUp(r, "person")
		case r.Cells["person"] == "":
			a.who = teams.lookUp(r, "team")
		default:
			r.ask("team", fault.BadInput.Errorf("the row has both a person and a team"), "give one of them, or leave a column out with ?column.HEADING=")
		}
		a.in = governance.AssignRoleInput{Role: r.need("role", engagementRole(r.Cells["role"]), text.Ref), Participation: r.optional("participation", text.Name), ExpiresAt: r.date("expires")}
		if r.sound() {
			if a.in.HolderID, a.post = a.who.id, (post{a.who.id, a.where.ID, a.in.Role}); seen.isFirst(r, a.post) {
				all = append(all, a)
			}
		}
	}
	return all, err
}

// engagementRole knows "owner" for engagement_owner, since no firm role is held on an engagement.
func engagementRole(written string) string {
	name := roleName("engagement " + written)
	if _, builtIn := authz.BuiltInRole(name); builtIn {
		return name
	}
	return roleName(written)
}

// loadPosts reads the live bindings on some rows' engagements that the importer can see.
func loadPosts(ctx context.Context, all []assignment) (map[post]*ent.Binding, error) {
	present, engagements := map[post]*ent.Binding{}, make([]authz.ID, len(all))
	for i, a := range all {
		engagements[i] = a.engagement
	}
	bindings, err := orm.Client.Binding.Query().Fetch(ctx, clause.And(oneOf("engagement_id", engagements), access.From(ctx).Live(new(true)), clause.New("NOT break_glass")).Where)
	for _, b := range bindings {
		present[post{governance.Holder(b), b.EngagementID, b.Role}] = b
	}
	return present, err
}

func (a assignment) settleWith(b *ent.Binding) {
	cells := map[string]string{"role": b.Role, "participation": cell(b.Participation), "expires": moment(b.ExpiresAt)}
	if slices.Contains(a.differences(cells), "expires") {
		a.settleFixed(cells, "the role", "revoke it first")
	} else if a.settle(cells, "the role"); a.outcome == updated {
		a.thenAlone("participation", func(ctx context.Context) error {
			return errOf(governance.UpdateParticipation(ctx, b.GlobalID(), governance.UpdateParticipationInput{Participation: setIfChanged(a.row, "participation", a.in.Participation)}))
		})
	}
}

// handOver revokes what the importer holds as an engagement's creator, where the file gives it a lasting owner and does not name them as one.
// The deepest go first, since revoking a parent's may end those that were lent through it.
func handOver(v *access.Viewer, all []assignment, present map[post]*ent.Binding) {
	self, staying := gid.Actor.ID(v.ActorID()), map[authz.ID]bool{}
	owners := slices.DeleteFunc(slices.Clone(all), func(a assignment) bool { return a.role != authz.RoleEngagementOwner || !a.sound() })
	for _, a := range owners {
		staying[a.engagement] = staying[a.engagement] || a.holder == self
	}
	depth := func(a assignment) int { return len(v.Firm().Tree.Lineage(a.engagement)) }
	slices.SortStableFunc(owners, func(a, b assignment) int { return depth(b) - depth(a) })
	for _, a := range owners {
		own := present[post{self, a.engagement, a.role}]
		if own == nil || own.DerivedFrom == 0 || staying[a.engagement] || a.in.ExpiresAt != nil {
			continue
		}
		if staying[a.engagement] = true; a.outcome == unchanged {
			a.outcome = updated
		}
		a.run.confer(v.Name+" (you)", "no longer "+a.role, a.where.label(), nil)
		a.thenAlone("", func(ctx context.Context) error {
			return errOf(governance.RevokeRole(ctx, own.GlobalID(), new("Handed over by an import.")))
		})
	}
}
