package lists

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// place is an account or an engagement that the importer may see.
type place struct {
	ID authz.ID `sql:"id"`
	// Account is zero for an account.
	Account  authz.ID `sql:"account"`
	Ref      string   `sql:"ref"`
	Name     string   `sql:"name"`
	Archived bool     `sql:"archived"`
}

func (p *place) anchor() authz.Anchor {
	if p.Account == 0 {
		return authz.Anchor{Account: p.ID}
	}
	return authz.Anchor{Account: p.Account, Engagement: p.ID}
}

func (p *place) label() string {
	if p.Ref == "" {
		return p.Name
	}
	return p.Name + " (" + p.Ref + ")"
}

// places finds them by ref or by name, within an account or, under zero, anywhere.
type places map[spelling][]*place

type spelling struct {
	within authz.ID
	of     spelled
	text   string
}

type spelled int

const (
	exactRef spelled = iota
	looseRef
	exactName
	looseName
)

func eachPlace(ctx context.Context, query ent.AnyQuery, account string, where clause.SQL, add func(*place)) error {
	var found []*place
	err := query.Aggregated(ctx, &found, where.Where, func(s *sql.Selector) {
		s.SelectExpr(sql.Raw("id, " + account + " AS account, coalesce(ref, '') AS ref, name, archived_at IS NOT NULL AS archived"))
	})
	for _, p := range found {
		add(p)
	}
	return err
}

func loadAccounts(ctx context.Context) (places, error) {
	all := places{}
	return all, eachPlace(ctx, orm.Client.Account.Query(), "0", clause.True, func(p *place) { all.add(0, p) })
}

func (all places) add(within authz.ID, p *place) {
	for of, text := range [...]string{exactRef: p.Ref, looseRef: sheet.Spelling(p.Ref), exactName: p.Name, looseName: sheet.Spelling(p.Name)} {
		if s := (spelling{within, spelled(of), text}); text != "" {
			all[s] = append(all[s], p)
		}
	}
}

func (all places) byID() map[authz.ID]*place {
	found := map[authz.ID]*place{}
	for _, some := range all {
		for _, p := range some {
			found[p.ID] = p
		}
	}
	return found
}

// naming is how a row names a place: by a cell that may be a ref or a name, by its ref, by its name, or by several of these.
type naming struct {
	column            string
	either, ref, name string
}

func (n naming) text() string { return cmp.Or(n.ref, n.either, n.name) }

// matching lists a few of the places that a naming could mean. A cell that is one's ref and another's name could mean both.
func (all places) matching(within authz.ID, n naming) []*place {
	const few = 5
	cell := n.text()
	find := func(of spelled) []*place {
		text := cell
		if of == looseRef || of == looseName {
			text = sheet.Spelling(cell)
		}
		found := all[spelling{within, of, text}]
		return slices.Clip(found[:min(len(found), few)])
	}
	first := func(ways ...spelled) (found []*place) {
		for i := 0; i < len(ways) && len(found) == 0; i++ {
			found = find(ways[i])
		}
		return found
	}
	switch {
	case n.ref != "":
		return first(exactRef, looseRef, exactName, looseName)
	case n.either == "":
		return first(exactName, looseName, exactRef, looseRef)
	}
	byRef, byName := find(exactRef), find(exactName)
	if len(byRef) == 0 {
		byRef, byName = find(looseRef), first(exactName, looseName)
	}
	for _, p := range byName {
		if !slices.Contains(byRef, p) {
			byRef = append(byRef, p)
		}
	}
	return byRef
}

// lookUp finds the one place that all of a naming's cells agree on, or notes why not and returns nil.
func (all places) lookUp(r *row, within authz.ID, n naming) *place {
	if err := text.Name.Require(n.column, n.text()); err != nil {
		r.note(n.column, err)
		return nil
	}
	found := all.matching(within, n)
	// An export names a record that came from a firm file with no ref by its id there, which means nothing in another firm.
	if len(found) == 0 && n.name != "" && gid.Account.IsStandIn(n.text()) {
		found = all.matching(within, naming{name: n.name})
	}
	agreeing := slices.DeleteFunc(slices.Clone(found), func(p *place) bool {
		return slices.ContainsFunc([]string{n.either, n.name}, func(cell string) bool {
			return cell != "" && cell != n.text() && sheet.Spelling(cell) != sheet.Spelling(p.Name) && !strings.EqualFold(cell, p.Ref)
		})
	})
	if exact := slices.DeleteFunc(slices.Clone(agreeing), func(p *place) bool { return p.Name != n.name }); len(exact) > 0 {
		agreeing = exact
	}
	switch {
	case len(agreeing) == 1:
		r.show(n.column, agreeing[0].label())
		return agreeing[0]
	case len(agreeing) > 1:
		r.ask(n.column, fault.BadInput.Errorf("several are called %q; give the ref", n.text()), hintAtTwo(agreeing[0], agreeing[1]))
	case len(found) > 0:
		r.ask(n.column, fault.BadInput.Errorf("%q is %s, but the row also calls it %.100q", n.text(), found[0].label(), cmp.Or(n.name, n.either)),
			"correct one of the two, or leave one column out with ?column.HEADING=")
	default:
		r.note(n.column, fault.NotFound.Errorf("nothing that you can see has the ref or the name %.300q", n.text()))
	}
	return nil
}

func hintAtTwo(a, b *place) string {
	if a.label() == b.label() {
		return "neither has a ref: give each one with setRef, or rename one"
	}
	return "it could be " + a.label() + " or " + b.label()
}

// accountNamed takes a company, or else a person, as the client's name only where the row has no better word for it.
func (r *row) accountNamed() naming {
	n := naming{"account", r.Cells["account"], r.Cells["account ref"], r.Cells["account name"]}
	if n.either == "" && n.name == "" {
		n.name = cmp.Or(r.Cells["company"], r.personName("account "))
	}
	return n
}

// sites finds where a row belongs, for the lists whose rows sit at an account or at an engagement.
type sites struct{ accounts, engagements places }

func loadSites(ctx context.Context) (sites, error) {
	accounts, err := loadAccounts(ctx)
	if err != nil {
		return sites{}, err
	}
	all := places{}
	return sites{accounts, all}, eachPlace(ctx, orm.Client.Engagement.Query(), "account_id", clause.True, func(p *place) {
		all.add(0, p)
		all.add(p.Account, p)
	})
}

func (r *row) engagementNamed() naming {
	return naming{"engagement", r.Cells["engagement"], r.Cells["engagement ref"], r.Cells["engagement name"]}
}

// lookUp finds a row's engagement, within its account if it names one. A row that names only an account belongs there.
func (s sites) lookUp(r *row) *place {
	account := r.accountNamed()
	if account.text() != "" && r.engagementNamed().text() == "" {
		return s.accounts.lookUp(r, 0, account)
	}
	return s.engagementOf(r, account)
}

// engagementOf is lookUp for a row that must name an engagement.
func (s sites) engagementOf(r *row, account naming) *place {
	if account.text() == "" {
		return s.engagements.lookUp(r, 0, r.engagementNamed())
	}
	if found := s.accounts.lookUp(r, 0, account); found != nil {
		return s.engagements.lookUp(r, found.ID, r.engagementNamed())
	}
	return nil
}
