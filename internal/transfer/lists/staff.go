package lists

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

var staff = list{
	columns: slices.Concat([]sheet.Column{
		emailColumn, {Name: "name", Own: true, Aliases: each("full name"), Also: each("display name, employee name, employee, staff name")},
		{Name: "job title", Aliases: each("title, position")}, {Name: "roles", Aliases: each("role")}, {Name: "clearance", Guards: true}, expiresColumn,
	}, nameParts),
	needs:  [][]string{{"email"}, each("name, last name")},
	titles: each("staff, employees, users, colleagues, staff list"), refColumn: "email", wary: waryOfAccess, plan: planStaff,
}

// colleague is a member of staff as the importer or the exporter may see them.
type colleague struct {
	*ent.Actor
	// roles gives each firm role's end, if it has one.
	roles map[string]*time.Time
}

func loadColleagues(ctx context.Context, actors []*ent.Actor) ([]colleague, error) {
	bindings, err := orm.Client.Binding.Query().Fetch(ctx, access.From(ctx).Live(new(true)).Where,
		clause.New("engagement_id IS NULL AND NOT break_glass").Where, oneOf("actor_id", page.IDs(actors, func(a *ent.Actor) authz.ID { return a.ID })).Where)
	all, byID := make([]colleague, len(actors)), map[authz.ID]colleague{}
	for i, a := range actors {
		all[i] = colleague{a, map[string]*time.Time{}}
		byID[a.ID] = all[i]
	}
	for _, b := range bindings {
		byID[b.ActorID].roles[b.Role] = b.ExpiresAt
	}
	return all, err
}

const until = " until "

// spellRoles gives the cells of some roles: their names, and when those end that do.
func spellRoles(roles map[string]*time.Time) (names, expires string) {
	var ends []string
	sorted := slices.Sorted(maps.Keys(roles))
	for _, role := range sorted {
		if roles[role] != nil {
			ends = append(ends, role+until+moment(roles[role]))
		}
	}
	return strings.Join(sorted, ", "), strings.Join(ends, "; ")
}

func (c colleague) cells(v *access.Viewer) map[string]string {
	cells := map[string]string{"email": cell(c.Email), "name": c.Name, "job title": cell(c.JobTitle)}
	if cells["roles"], cells["expires"] = spellRoles(c.roles); v.CanInFirm(authz.ActorUpdate) {
		cells["clearance"] = c.Clearance.String()
	}
	return cells
}

// joiner is what a row says of a member of staff.
type joiner struct {
	*row
	in        governance.InviteStaffInput
	clearance string
	// roles leaves out member, which the invitation gives.
	roles map[string]*time.Time
}

func readJoiner(r *row) joiner {
	j := joiner{row: r, roles: map[string]*time.Time{}}
	if r.Cells["email"] == "" {
		r.need("email", "", text.Name)
	}
	j.in = governance.InviteStaffInput{
		Email: cell(r.email("email", r.Cells["email"])), Name: cmp.Or(r.Cells["name"], r.personName("")), JobTitle: r.optional("job title", text.Name),
	}
	// An update needs only the address.
	if j.in.Name != "" || r.run.options.Existing != updateExisting {
		r.need("name", j.in.Name, text.Name)
	}
	j.clearance = r.word("clearance", clearances)
	if r.note("roles", text.Name.Check("roles", r.Cells["roles"])) {
		for name := range strings.FieldsFuncSeq(r.Cells["roles"], func(r rune) bool { return r == ',' || r == ';' }) {
			if name = roleName(name); name != "" && name != authz.RoleMember {
				j.roles[name] = nil
			}
		}
		j.readExpiries()
	}
	if names, expires := spellRoles(j.roles); names != "" {
		r.given["roles"] = names
		r.give("expires", expires, text.Notes)
	}
	return j
}

func roleName(written string) string {
	written = strings.TrimSpace(written)
	if builtIn, ok := authz.BuiltInRole(strings.ReplaceAll(text.Terms(written), " ", "_")); ok {
		return builtIn.Name
	}
	return written
}

// readExpiries takes one date for all of a row's roles, or one for each that it names.
func (j joiner) readExpiries() {
	for part := range strings.FieldsFuncSeq(j.Cells["expires"], func(r rune) bool { return r == ';' }) {
		ending := slices.Collect(maps.Keys(j.roles))
		if i := strings.LastIndex(part, until); i >= 0 {
			ending, part = []string{roleName(part[:i])}, part[i+len(until):]
		}
		end, err := j.run.table.Dates.Parse(strings.TrimSpace(part))
		if err == nil && len(ending) == 0 {
			err = fault.BadInput.Errorf("only a role expires, and the row gives none")
		}
		for _, role := range ending {
			if earlier, given := j.roles[role]; role == authz.RoleMember {
				err = cmp.Or(err, fault.BadInput.Errorf("member comes with the invitation, and does not expire"))
			} else if !given || earlier != nil {
				err = cmp.Or(err, fault.BadInput.Errorf("%.60q is not among the row's roles, or has two ends", role))
			} else {
				j.roles[role] = &end
			}
		}
		if !j.note("expires", err) {
			return
		}
	}
}

func planStaff(ctx context.Context, run *run) error {
	var all []joiner
	var addresses []string
	for _, r := range open(run.rows) {
		j := readJoiner(r)
		all, addresses = append(all, j), append(addresses, j.in.Email)
	}
	inviter, err := governance.NewInviter(ctx, addresses...)
	if err != nil {
		return err
	}
	present, err := colleaguesAt(ctx, addresses)
	if err != nil {
		return err
	}
	var actors []*ent.ActorCreate
	var members, roles []*ent.BindingCreate
	seen := firstRows[string]{}
	for _, j := range all {
		if !j.sound() || !j.note("", mayUse(ctx, authz.ActorInvite)) || !seen.isFirst(j.row, j.in.Email) {
			continue
		}
		if c, found := present[j.in.Email]; found {
			j.rejoin(access.From(ctx), c)
		} else if planned := j.plan(ctx, inviter); planned != nil {
			actors, members, roles = append(actors, planned.Create), append(members, planned.Member), append(roles, planned.Roles...)
		}
	}
	run.inserts = append(run.inserts, inSets(actors, orm.Client.Actor.CreateBulk), consequent(members), inSets(roles, orm.Client.Binding.CreateBulk))
	return nil
}

// colleaguesAt leaves out those who are disabled, whose addresses the inviter refuses.
func colleaguesAt(ctx context.Context, addresses []string) (map[string]colleague, error) {
	present := map[string]colleague{}
	if !access.From(ctx).CanInFirm(authz.ActorRead) {
		return present, nil
	}
	actors, err := orm.Client.Actor.Query().Fetch(ctx, clause.And(currentStaff, clause.New("NOT disabled"), oneOf("email", addresses)).Where)
	if err != nil {
		return nil, err
	}
	all, err := loadColleagues(ctx, actors)
	for _, c := range all {
		present[cell(c.Email)] = c
	}
	return present, err
}

const wholeFirm = "the whole firm"

func (j joiner) plan(ctx context.Context, inviter *governance.Inviter) *governance.Joiner {
	if !j.note("name", text.Name.Require("name", j.in.Name)) {
		return nil
	}
	planned, err := inviter.Plan(ctx, j.in)
	if !j.note("email", err) {
		return nil
	}
	starting, _ := planned.Create.Mutation().Clearance()
	j.defaults("clearance", starting.String())
	if clearance, given := authz.ParseClassification(j.clearance); given {
		j.note("clearance", planned.SetClearance(ctx, clearance))
	}
	for _, role := range slices.Sorted(maps.Keys(j.roles)) {
		if j.sound() && j.note("expires", governance.CheckExpiry(ctx, j.roles[role])) && j.note("roles", planned.AssignRole(ctx, role, j.roles[role])) {
			j.run.confer(personLabel(j.in.Name, j.in.Email), role, wholeFirm, j.roles[role])
		}
	}
	if !j.sound() {
		return nil
	}
	return planned
}

// rejoin is for someone who is on the staff already. An update adds the roles that they lack, and takes none away.
func (j joiner) rejoin(v *access.Viewer, c colleague) {
	cells, named := c.cells(v), maps.Clone(c.roles)
	maps.DeleteFunc(named, func(role string, _ *time.Time) bool {
		_, given := j.roles[role]
		return !given
	})
	cells["roles"], cells["expires"] = spellRoles(named)
	if j.settle(cells, j.in.Email); j.outcome == refused {
		j.run.Problems[len(j.run.Problems)-1].Column = "email"
	}
	if j.outcome != updated {
		return
	}
	id := c.GlobalID()
	if j.changes("name", "job title") {
		j.then("", func(ctx context.Context) error {
			if err := mayUse(ctx, authz.ActorUpdate); err != nil {
				return err
			}
			return errOf(governance.UpdateProfile(ctx, id, governance.UpdateProfileInput{Name: ifChanged(j.row, "name", &j.in.Name), JobTitle: setIfChanged(j.row, "job title", j.in.JobTitle)}))
		})
	}
	// Later rows are decided on the importer's access as it was, which must therefore stay so.
	if clearance, _ := authz.ParseClassification(j.clearance); j.changes("clearance") && c.ID == v.ActorID() {
		j.note("clearance", fault.Denied("an import does not change its importer's own clearance"))
	} else if j.changes("clearance") {
		j.thenAlone("clearance", func(ctx context.Context) error { return errOf(governance.SetClearance(ctx, id, clearance, nil)) })
	}
	for _, role := range slices.Sorted(maps.Keys(j.roles)) {
		end := j.roles[role]
		if heldUntil, holds := c.roles[role]; !holds {
			j.run.confer(personLabel(c.Name, j.in.Email), role, wholeFirm, end)
			j.thenAlone("roles", func(ctx context.Context) error {
				return errOf(governance.AssignRole(ctx, governance.AssignRoleInput{HolderID: id, Role: role, ExpiresAt: end}))
			})
		} else if end != nil && moment(end) != moment(heldUntil) {
			j.ask("expires", fault.Conflict.Errorf("they have the role %s already, with another end", role), "revoke it first, or add ?existing=skip to leave it")
		}
	}
}
