package access

import (
	"context"
	"slices"
	"time"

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
	l := &factLoader{Moment: m, actors: actors, facts: map[authz.ID]*authz.Facts{}}
	l.queueActors()
	l.queueBindings()
	l.queueGrantsAndDenials()
	err := store.From(ctx).Batch(Unfenced(ctx), &l.batch)
	return l.facts, err
}

type factLoader struct {
	Moment
	actors []authz.ID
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
	var a authz.Actor
	queue(&l.batch,
		clause.New("SELECT id, kind, ?, ? FROM ? a WHERE ?",
			l.then("a", "clearance", "smallint"), l.then("a", "disabled", "boolean"), l.rows("actors"), l.wanted("id")),
		[]any{&a.ID, &a.Kind, &a.Clearance, &a.Disabled}, func() { l.facts[a.ID] = &authz.Facts{Actor: a} })
}

// The roles through which a binding b was given to oneself. It stops while any of them is stopped.
const allowingRoles = `CASE WHEN b.derived_from IS NOT NULL THEN ARRAY(
	WITH RECURSIVE sources AS (
		SELECT role, derived_from FROM bindings WHERE firm_id = b.firm_id AND id = b.derived_from
		UNION SELECT p.role, p.derived_from FROM sources JOIN bindings p ON p.firm_id = b.firm_id AND p.id = sources.derived_from)
	SELECT role FROM sources) END`

func (l *factLoader) queueBindings() {
	roles := l.queueRoles(&l.batch)
	var b authz.Binding
	var name string
	var version int
	var allowedBy []string
	columns := clause.New("b.id, b.role, coalesce(?, 0), b.engagement_id, b.team_id, b.expires_at, b.break_glass, "+allowingRoles, l.then("b", "role_version", "integer"))
	l.each(
		clause.New(`SELECT b.actor_id, '', ? FROM ? b WHERE ?
			UNION ALL SELECT s.actor_id, s.role, ? FROM ? s JOIN ? b USING (team_id) WHERE ?`,
			columns, l.unrevoked("bindings"), l.wanted("b.actor_id"),
			columns, l.unrevoked("team_members"), l.unrevoked("bindings"), l.wanted("s.actor_id")),
		[]any{&b.Seat, &b.ID, &name, &version, orNone(&b.Engagement), orNone(&b.Team), orNever(&b.Expires), &b.BreakGlass, &allowedBy},
		func(facts *authz.Facts) {
			if role, ok := roles.Version(name, version); ok {
				for _, source := range allowedBy {
					role.Stops = authz.Earliest(role.Stops, roles.stops[source])
				}
				b.Role = role
				facts.Bindings = append(facts.Bindings, b)
			}
		})
	var id authz.ID
	l.each(clause.New("SELECT actor_id, team_id FROM ? s WHERE role = 'LEAD' AND ?", l.unrevoked("team_members"), l.wanted("actor_id")),
		[]any{&id}, func(facts *authz.Facts) { facts.LedTeams = append(facts.LedTeams, id) })
	l.each(clause.New("SELECT created_by, id FROM ? a WHERE ?", l.rows("accounts"), l.wanted("created_by")),
		[]any{&id}, func(facts *authz.Facts) { facts.CreatedAccounts = append(facts.CreatedAccounts, id) })
}

func (l *factLoader) queueGrantsAndDenials() {
	from := func(columns, table string) clause.SQL {
		return clause.New("SELECT actor_id, id, expires_at, "+columns+" FROM ? f WHERE ?", l.unrevoked(table), l.wanted("actor_id"))
	}
	var g authz.PortalGrant
	l.each(from("account_id, scopes, all_engagements", "portal_grants"),
		[]any{&g.ID, orNever(&g.Expires), &g.Account, &g.Scopes, &g.AllEngagements}, func(facts *authz.Facts) {
			facts.PortalGrants = append(facts.PortalGrants, g)
			g.Scopes = nil
		})
	var w authz.Wall
	l.each(from("account_id, engagement_id", "walls"),
		[]any{&w.ID, orNever(&w.Expires), &w.Target.Account, orNone(&w.Target.Engagement)},
		func(facts *authz.Facts) { facts.Walls = append(facts.Walls, w) })
	var o authz.Override
	l.each(from("document_id, effect", "document_overrides"), []any{&o.ID, orNever(&o.Expires), &o.Document, &o.Effect},
		func(facts *authz.Facts) { facts.Overrides = append(facts.Overrides, o) })
}

// Roles is a firm's built-in and custom roles, with whether each is disabled.
type Roles struct {
	// custom holds each role's versions in order.
	custom map[string][]authz.Role
	// homes holds the engagement of each role that belongs to one.
	homes   map[string]authz.ID
	deleted map[string]bool
	stops   map[string]time.Time
}

// Roles loads the firm's roles.
func (m Moment) Roles(ctx context.Context) (*Roles, error) {
	batch := &pgx.Batch{}
	roles := m.queueRoles(batch)
	return roles, store.From(ctx).Batch(Unfenced(ctx), batch)
}

func (m Moment) queueRoles(batch *pgx.Batch) *Roles {
	roles := &Roles{custom: map[string][]authz.Role{}, homes: map[string]authz.ID{}, deleted: map[string]bool{}, stops: map[string]time.Time{}}
	var r authz.Role
	var home authz.ID
	var keys []string
	var deleted time.Time
	queue(batch,
		clause.New(`SELECT r.id, r.ref, r.role_scope, r.for_services, r.engagement_id, r.deleted_at, v.version, v.actions
			FROM ? r JOIN ? v ON v.role_id = r.id ORDER BY v.version`, m.rows("roles"), m.rows("role_versions")),
		[]any{&r.ID, &r.Name, &r.Scope, &r.ForServices, orNone(&home), orNever(&deleted), &r.Version, &keys}, func() {
			r.Actions = KnownActions(keys)
			roles.custom[r.Name] = append(roles.custom[r.Name], r)
			roles.homes[r.Name] = home
			if !deleted.IsZero() && (m.Past.IsZero() || !deleted.After(m.Past)) {
				roles.deleted[r.Name], roles.stops[r.Name] = true, deleted
			}
		})
	var name string
	var stops time.Time
	queue(batch, clause.New("SELECT role, stops_at FROM ? d", m.unrevoked("role_disablings")), []any{&name, &stops},
		func() { roles.stops[name] = authz.Earliest(roles.stops[name], stops) })
	return roles
}

// KnownActions reads stored keys. One that a newer release wrote gives nothing here.
func KnownActions(keys []string) authz.ActionSet {
	var set authz.ActionSet
	for _, key := range keys {
		if action, ok := authz.ParseAction(key); ok {
			set = set.Union(authz.SetOf(action))
		}
	}
	return set
}

// Version finds one version of a role; a built-in role has only version 0.
func (r *Roles) Version(name string, version int) (authz.Role, bool) {
	role, ok := authz.BuiltInRole(name)
	if version != 0 {
		versions := r.custom[name]
		i := slices.IndexFunc(versions, func(v authz.Role) bool { return v.Version == version })
		if ok = i >= 0; ok {
			role = versions[i]
		}
	}
	role.Stops = r.stops[name]
	return role, ok
}

// Latest finds the version that a new binding at an engagement, or firm-wide if that is zero, would get.
func (r *Roles) Latest(name string, lineage []authz.ID) (authz.Role, bool) {
	if home := r.homes[name]; r.deleted[name] || (home != 0 && !slices.Contains(lineage, home)) {
		return authz.Role{}, false
	}
	return r.Version(name, len(r.custom[name]))
}
