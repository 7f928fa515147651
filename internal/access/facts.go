package access

import (
	"context"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/store"
)

// Engagements loads what the firm's tree is built from.
func (m Moment) Engagements(ctx context.Context) ([]authz.Engagement, error) {
	var all []authz.Engagement
	var e authz.Engagement
	batch := &pgx.Batch{}
	queue(batch, clause.New("SELECT id, account_id, parent_id, ? = 'PRIVATE' FROM ? e", m.then("e", "visibility", "text"), m.rows("engagements")),
		[]any{&e.ID, &e.Account, orNone(&e.Parent), &e.Private}, func() { all = append(all, e) })
	err := store.From(ctx).Batch(Unfenced(ctx), batch)
	return all, err
}

// Facts loads, in one round trip, what bears on the access of the given actors, or of all if given nil.
func (m Moment) Facts(ctx context.Context, actors []authz.ID) (map[authz.ID]*authz.Facts, error) {
	facts, _, err := m.FactsOf(ctx, Wanted{Actors: actors})
	return facts, err
}

// Wanted narrows the facts to load. The zero Wanted is all of them.
type Wanted struct {
	Actors []authz.ID
	// About keeps only the facts that can bear on one resource.
	About *authz.Resource
}

// FactsOf is Facts for any selection, with the firm's roles.
func (m Moment) FactsOf(ctx context.Context, wanted Wanted) (map[authz.ID]*authz.Facts, *Roles, error) {
	l := &factLoader{Moment: m, actors: wanted.Actors, about: wanted.About, facts: map[authz.ID]*authz.Facts{}}
	roles := l.queueRoles(&l.batch)
	l.queueActors()
	l.queueBindings(roles)
	l.queueGrantsAndDenials()
	err := store.From(ctx).Batch(Unfenced(ctx), &l.batch)
	return l.facts, roles, err
}

// TeamBindings loads every team's bindings, whether or not it has members.
func (m Moment) TeamBindings(ctx context.Context) (map[authz.ID][]authz.Binding, error) {
	teams, batch := map[authz.ID][]authz.Binding{}, &pgx.Batch{}
	var team authz.ID
	queue(batch, clause.New("SELECT id FROM ? t", m.rows("teams")), []any{&team}, func() { teams[team] = nil })
	columns, targets, scanned := m.bindingReader(m.queueRoles(batch))
	queue(batch, clause.New("SELECT '', ? FROM ? b WHERE team_id IS NOT NULL", columns, m.unrevoked("bindings")), targets, func() {
		if b, ok := scanned(); ok {
			teams[b.Team] = append(teams[b.Team], b)
		}
	})
	return teams, store.From(ctx).Batch(Unfenced(ctx), batch)
}

// Settings loads the firm as the rules know it.
func (m Moment) Settings(ctx context.Context) (authz.Firm, error) {
	engagements, err := m.Engagements(ctx)
	if err != nil {
		return authz.Firm{}, err
	}
	firm := authz.Firm{ID: m.Firm, Tree: authz.NewTree(engagements)}
	sql, args := clause.New("SELECT ?, ?, ? FROM firms f WHERE id = ?",
		m.then("f", "reach", "text"), m.then("f", "admin_reach", "boolean"), m.then("f", "suspended", "boolean"), m.Firm).Render()
	err = store.From(ctx).Get(Unfenced(ctx), sql, args, &firm.Reach, &firm.AdminReach, &firm.Suspended)
	return firm, err
}

// near is the condition that a column names one of the accounts of the resource in question.
func (l *factLoader) near(column string) clause.SQL {
	if l.about == nil {
		return clause.True
	}
	accounts := []authz.ID{}
	for at := range l.about.Anchors {
		accounts = append(accounts, at.Account)
	}
	return clause.New(column+" = ANY (?)", accounts)
}

type factLoader struct {
	Moment
	actors []authz.ID
	about  *authz.Resource
	batch  pgx.Batch
	facts  map[authz.ID]*authz.Facts
}

func (l *factLoader) wanted(column string) clause.SQL {
	if l.actors == nil {
		return clause.New(column + " IS NOT NULL")
	}
	if len(l.actors) == 1 {
		return clause.New(column+" = ?", l.actors[0])
	}
	return clause.New(column+" = ANY (?)", l.actors)
}

// each queues a query whose first column is an actor, and hands each row's actor's facts to add.
func (l *factLoader) each(query clause.SQL, targets []any, add func(*authz.Facts)) {
	var actor authz.ID
	queue(&l.batch, query, append([]any{&actor}, targets...), func() {
		if facts := l.facts[actor]; facts != nil {
			add(facts)
		}
	})
}

func (l *factLoader) queueActors() {
	var f authz.Facts
	superadmins := clause.New("SELECT person_id FROM platform_bindings WHERE role = ? AND revoked_at IS NULL", authz.PlatformSuperadmin)
	if !l.Past.IsZero() {
		superadmins = clause.New("SELECT person_id FROM platform_bindings WHERE role = ? AND created_at <= ? AND coalesce(revoked_at > ?, true)", authz.PlatformSuperadmin, l.Past, l.Past)
	}
	queue(&l.batch,
		clause.New("SELECT id, kind, ?, ?, coalesce(person_id = ANY (ARRAY(?)), false) FROM ? a WHERE ?",
			l.then("a", "clearance", "smallint"), l.then("a", "disabled", "boolean"), superadmins, l.rows("actors"), l.wanted("id")),
		[]any{&f.Actor.ID, &f.Actor.Kind, &f.Actor.Clearance, &f.Actor.Disabled, &f.Superadmin}, func() { l.facts[f.Actor.ID] = new(f) })
}

// The roles through which a binding b was given to oneself. It stops while any of them is stopped.
const allowingRoles = `CASE WHEN b.derived_from IS NOT NULL THEN ARRAY(
	WITH RECURSIVE sources AS (
		SELECT role, derived_from FROM bindings WHERE firm_id = b.firm_id AND id = b.derived_from
		UNION SELECT p.role, p.derived_from FROM sources JOIN bindings p ON p.firm_id = b.firm_id AND p.id = sources.derived_from)
	SELECT role FROM sources) END`

// bindingReader gives the columns of a binding b, where to scan a seat and then those, and the binding so scanned.
func (m Moment) bindingReader(roles *Roles) (clause.SQL, []any, func() (authz.Binding, bool)) {
	var b authz.Binding
	var name string
	var version int
	var allowedBy []string
	columns := clause.New(`b.id, b.role, coalesce(?, 0), b.engagement_id, b.actor_id, b.team_id, b.expires_at, b.break_glass,
		b.derived_from, b.granted_by, `+allowingRoles, m.then("b", "role_version", "integer"))
	targets := []any{
		&b.Seat, &b.ID, &name, &version, orNone(&b.Engagement), orNone(&b.Actor), orNone(&b.Team), orNever(&b.Expires), &b.BreakGlass,
		orNone(&b.DerivedFrom), orNone(&b.GrantedBy), &allowedBy,
	}
	return columns, targets, func() (authz.Binding, bool) {
		var known bool
		b.Role, known = roles.Version(name, version)
		for _, source := range allowedBy {
			b.Role.Stops = authz.Earliest(b.Role.Stops, roles.stops[source])
		}
		return b, known
	}
}

func (l *factLoader) queueBindings(roles *Roles) {
	columns, targets, scanned := l.bindingReader(roles)
	l.each(
		clause.New(`SELECT b.actor_id, '', ? FROM ? b WHERE ? AND ?
			UNION ALL SELECT s.actor_id, s.role, ? FROM ? s JOIN ? b USING (team_id) WHERE ? AND ?`,
			columns, l.unrevoked("bindings"), l.wanted("b.actor_id"), clause.Or(clause.New("b.account_id IS NULL"), l.near("b.account_id")),
			columns, l.unrevoked("team_members"), l.unrevoked("bindings"), l.wanted("s.actor_id"), l.near("b.account_id")),
		targets, func(facts *authz.Facts) {
			if b, ok := scanned(); ok {
				facts.Bindings = append(facts.Bindings, b)
			}
		})
	var id authz.ID
	var seat authz.Seat
	l.each(clause.New("SELECT actor_id, team_id, role FROM ? s WHERE ?", l.unrevoked("team_members"), l.wanted("actor_id")),
		[]any{&id, &seat}, func(facts *authz.Facts) {
			if facts.Seats == nil {
				facts.Seats = map[authz.ID]authz.Seat{}
			}
			facts.Seats[id] = seat
		})
	l.each(clause.New("SELECT created_by, id FROM ? a WHERE ? AND ?", l.rows("accounts"), l.wanted("created_by"), l.near("id")),
		[]any{&id}, func(facts *authz.Facts) { facts.CreatedAccounts = append(facts.CreatedAccounts, id) })
}

func (l *factLoader) queueGrantsAndDenials() {
	from := func(columns, table string, relevant clause.SQL) clause.SQL {
		return clause.New("SELECT actor_id, id, expires_at, "+columns+" FROM ? f WHERE ? AND ?", l.unrevoked(table), l.wanted("actor_id"), relevant)
	}
	ofDocument := clause.True
	if l.about != nil {
		ofDocument = clause.New("document_id = ?", l.about.ID)
	}
	var g authz.PortalGrant
	l.each(from("account_id, scopes, all_engagements", "portal_grants", l.near("account_id")),
		[]any{&g.ID, orNever(&g.Expires), &g.Account, &g.Scopes, &g.AllEngagements}, func(facts *authz.Facts) {
			facts.PortalGrants = append(facts.PortalGrants, g)
			g.Scopes = nil
		})
	var w authz.Wall
	l.each(from("account_id, engagement_id", "walls", l.near("account_id")),
		[]any{&w.ID, orNever(&w.Expires), &w.Target.Account, orNone(&w.Target.Engagement)},
		func(facts *authz.Facts) { facts.Walls = append(facts.Walls, w) })
	var o authz.Override
	l.each(from("document_id, effect", "document_overrides", ofDocument), []any{&o.ID, orNever(&o.Expires), &o.Document, &o.Effect},
		func(facts *authz.Facts) { facts.Overrides = append(facts.Overrides, o) })
}
