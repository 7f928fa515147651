package access

import (
	"context"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Facts loads, in one round trip, what bears on the access of the given actors, or of all if given nil.
func (m Moment) Facts(ctx context.Context, actors []authz.ID) (map[authz.ID]*authz.Facts, error) {
	facts, _, err := m.FactsOf(ctx, Wanted{Actors: actors})
	return facts, err
}

// Wanted narrows the facts to load. The zero Wanted is all of them.
type Wanted struct {
	Actors []authz.ID
	// About keeps only the facts that can bear on one resource, and AboutAny on any of several.
	About    *authz.Resource
	AboutAny []*authz.Resource
}

// FactsOf is Facts for any selection, with the firm's roles.
func (m Moment) FactsOf(ctx context.Context, wanted Wanted) (map[authz.ID]*authz.Facts, *Roles, error) {
	l := &factLoader{Moment: m, actors: wanted.Actors, about: wanted.AboutAny, facts: map[authz.ID]*authz.Facts{}}
	if wanted.About != nil {
		l.about = []*authz.Resource{wanted.About}
	}
	roles := l.queueRoles(&l.batch)
	l.queueActors()
	l.queueBindings(roles)
	l.queueGrantsAndDenials()
	err := l.batch.Send(ctx)
	return l.facts, roles, err
}

// ClientsOf lists, in order, the actors who have a live portal grant on an account.
func (m Moment) ClientsOf(ctx context.Context, account authz.ID, now time.Time) (clients []authz.ID, err error) {
	query := clause.New("SELECT ARRAY(SELECT actor_id FROM ? g WHERE account_id = ? AND (expires_at IS NULL OR expires_at > ?) ORDER BY 1)",
		m.unrevoked("portal_grants"), account, now)
	err = door.Get(ctx, query, &clients)
	return clients, err
}

// Settings loads the firm as the rules know it.
func (m Moment) Settings(ctx context.Context) (firm authz.Firm, err error) {
	firm.ID = m.Firm
	if firm.Tree, err = m.Tree(ctx); err != nil {
		return firm, err
	}
	if firm.Fields, err = m.Fields(ctx); err != nil {
		return firm, err
	}
	query := clause.New("SELECT ?, ?, ? FROM firms f WHERE id = ?",
		m.then("f", "reach", "text"), m.then("f", "admin_reach", "boolean"), m.then("f", "suspended", "boolean"), m.Firm)
	err = door.Get(ctx, query, &firm.Reach, &firm.AdminReach, &firm.Suspended)
	return firm, err
}

// near is the condition that a column names one of the accounts of the resources in question.
func (l *factLoader) near(column string) clause.SQL {
	if l.about == nil {
		return clause.True
	}
	accounts := []authz.ID{}
	for _, r := range l.about {
		for at := range r.Anchors {
			accounts = append(accounts, at.Account)
		}
	}
	return clause.New(column+" = ANY (?)", accounts)
}

type factLoader struct {
	Moment
	actors []authz.ID
	about  []*authz.Resource
	batch  door.Batch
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
	l.batch.Each(query, append([]any{&actor}, targets...), func() {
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
	l.batch.Each(clause.New("SELECT id, kind, ?, ?, coalesce(person_id = ANY (ARRAY(?)), false) FROM ? a WHERE ?",
		l.then("a", "clearance", "smallint"), l.then("a", "disabled", "boolean"), superadmins, l.rows("actors"), l.wanted("id")),
		[]any{&f.Actor.ID, &f.Actor.Kind, &f.Actor.Clearance, &f.Actor.Disabled, &f.Superadmin}, func() { l.facts[f.Actor.ID] = new(f) })
}

func (l *factLoader) queueBindings(roles *Roles) {
	var team authz.ID
	var seat authz.Seating
	var lenders []string
	l.each(clause.New("SELECT actor_id, team_id, role, derived_from, expires_at, ? FROM ? s WHERE ?",
		l.lendingRoles("s.derived_from", "s.actor_id"), l.unrevoked("team_members"), l.wanted("actor_id")),
		[]any{&team, &seat.Role, orNone(&seat.DerivedFrom), orNever(&seat.Expires), door.Text(&lenders)}, func(facts *authz.Facts) {
			if facts.Seats == nil {
				facts.Seats = map[authz.ID]authz.Seating{}
			}
			seat.Stops = roles.firstStop(lenders)
			facts.Seats[team] = seat
		})
	columns, targets, scanned := l.bindingReader(roles)
	l.each(
		clause.New(`SELECT b.actor_id, ? FROM ? WHERE ? AND ?
			UNION ALL SELECT s.actor_id, ? FROM ? JOIN ? s ON s.team_id = b.team_id WHERE ? AND ?`,
			columns, l.upgradedBindings(l.unrevoked("bindings")), l.wanted("b.actor_id"), clause.Or(clause.New("b.account_id IS NULL"), l.near("b.account_id")),
			columns, l.upgradedBindings(l.unrevoked("bindings")), l.unrevoked("team_members"), l.wanted("s.actor_id"), l.near("b.account_id")),
		targets, func(facts *authz.Facts) {
			if b, ok := scanned(); ok {
				if b.Team != 0 {
					b = facts.Seats[b.Team].Holding(b)
				}
				facts.Bindings = append(facts.Bindings, b)
			}
		})
	var account authz.ID
	l.each(clause.New("SELECT created_by, id FROM ? a WHERE ? AND ?", l.rows("accounts"), l.wanted("created_by"), l.near("id")),
		[]any{&account}, func(facts *authz.Facts) { facts.CreatedAccounts = append(facts.CreatedAccounts, account) })
}

func (l *factLoader) queueGrantsAndDenials() {
	from := func(columns, table string, relevant clause.SQL) clause.SQL {
		return clause.New("SELECT actor_id, id, expires_at, "+columns+" FROM ? f WHERE ? AND ?", l.unrevoked(table), l.wanted("actor_id"), relevant)
	}
	ofDocument := clause.True
	if l.about != nil {
		ids := make([]authz.ID, len(l.about))
		for i, r := range l.about {
			ids[i] = r.ID
		}
		ofDocument = clause.New("document_id = ANY (?)", ids)
	}
	var g authz.PortalGrant
	l.each(from("account_id, scopes, all_engagements, account_records", "portal_grants", l.near("account_id")),
		[]any{&g.ID, orNever(&g.Expires), &g.Account, &g.Scopes, &g.AllEngagements, &g.AccountRecords}, func(facts *authz.Facts) {
			facts.PortalGrants = append(facts.PortalGrants, g)
			g.Scopes = nil
		})
	var w authz.Wall
	l.each(from("account_id, engagement_id, screen_id", "walls", l.near("account_id")),
		[]any{&w.ID, orNever(&w.Expires), &w.Target.Account, orNone(&w.Target.Engagement), orNone(&w.Screen)},
		func(facts *authz.Facts) { facts.Walls = append(facts.Walls, w) })
	var o authz.Override
	l.each(from("document_id, effect", "document_overrides", ofDocument), []any{&o.ID, orNever(&o.Expires), &o.Document, &o.Effect},
		func(facts *authz.Facts) { facts.Overrides = append(facts.Overrides, o) })
}
