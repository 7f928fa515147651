package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Bindings loads the unrevoked bindings b that meet a condition, whoever holds them. u is a binding's own upgrade.
func (m Moment) Bindings(ctx context.Context, where clause.SQL) (all []authz.Binding, err error) {
	batch := &door.Batch{}
	columns, targets, scanned := m.bindingReader(m.queueRoles(batch))
	batch.Each(clause.New("SELECT ? FROM ? WHERE ?", columns, m.upgradedBindings(m.unrevoked("bindings")), where), targets, func() {
		if b, ok := scanned(); ok {
			all = append(all, b)
		}
	})
	err = batch.Send(ctx)
	return all, err
}

// TeamBindings loads every team's bindings, whether or not it has members.
func (m Moment) TeamBindings(ctx context.Context) (map[authz.ID][]authz.Binding, error) {
	teams, batch := map[authz.ID][]authz.Binding{}, &door.Batch{}
	var team authz.ID
	batch.Each(clause.New("SELECT id FROM ? t", m.rows("teams")), []any{&team}, func() { teams[team] = nil })
	if err := batch.Send(ctx); err != nil {
		return nil, err
	}
	held, err := m.Bindings(ctx, clause.New("b.team_id IS NOT NULL"))
	for _, b := range held {
		teams[b.Team] = append(teams[b.Team], b)
	}
	return teams, err
}

func (m Moment) upgradedBindings(bindings clause.SQL) clause.SQL {
	return clause.New("? b LEFT JOIN LATERAL (SELECT * FROM ? u WHERE b.role_id IS NOT NULL AND u.binding_id = b.id OFFSET 0) u ON true", bindings, m.unrevoked("own_upgrades"))
}

// lendingRoles lists the roles on which a loan rests: its source's, and those on which that rests in turn,
// by being lent, upgraded, or held through a lent seat. The loan stops while any of them is stopped.
func (m Moment) lendingRoles(source, borrower string) clause.SQL {
	return clause.New(`CASE WHEN `+source+` IS NOT NULL THEN ARRAY(
		WITH RECURSIVE lent (source, borrower) AS (
			SELECT `+source+`, `+borrower+`
			UNION SELECT above.* FROM lent, LATERAL (SELECT * FROM bindings WHERE firm_id = ? AND id = lent.source OFFSET 0) p, LATERAL (
				SELECT p.derived_from, coalesce(p.actor_id, p.granted_by)
				UNION ALL SELECT derived_from, actor_id FROM ? upgrade WHERE p.role_id IS NOT NULL AND binding_id = p.id
				UNION ALL SELECT derived_from, actor_id FROM ? seat WHERE team_id = p.team_id AND actor_id = lent.borrower) above
			WHERE above.derived_from IS NOT NULL)
		SELECT (SELECT role FROM bindings WHERE firm_id = ? AND id = lent.source) FROM lent) END`,
		m.Firm, m.unrevoked("own_upgrades"), m.unrevoked("team_members"), m.Firm)
}

// bindingReader gives the columns of a binding b with its upgrade u, where to scan them, and the binding so scanned.
func (m Moment) bindingReader(roles *Roles) (clause.SQL, []any, func() (authz.Binding, bool)) {
	var b authz.Binding
	var u authz.Upgrade
	var name string
	var version, given int
	var lenders, upgradeLenders []string
	columns := clause.New(`b.id, b.role, coalesce(?, 0), b.engagement_id, b.actor_id, b.team_id, b.expires_at, b.break_glass,
		b.derived_from, b.granted_by, ?, u.actor_id, u.derived_from, coalesce(u.given_version, 0), ?`, m.then("b", "role_version", "integer"),
		m.lendingRoles("b.derived_from", "coalesce(b.actor_id, b.granted_by)"), m.lendingRoles("u.derived_from", "u.actor_id"))
	targets := []any{
		&b.ID, door.Text(&name), &version, orNone(&b.Engagement), orNone(&b.Actor), orNone(&b.Team), orNever(&b.Expires), &b.BreakGlass,
		orNone(&b.DerivedFrom), orNone(&b.GrantedBy), door.Text(&lenders), orNone(&u.By), orNone(&u.DerivedFrom), &given, door.Text(&upgradeLenders),
	}
	return columns, targets, func() (authz.Binding, bool) {
		var known bool
		b.Role, known = roles.Version(name, version)
		b.Role.Stops = authz.Earliest(b.Role.Stops, roles.firstStop(lenders))
		if b.Upgrade = nil; given != 0 {
			u.Given, _ = roles.Version(name, given)
			u.Stops = roles.firstStop(upgradeLenders)
			b.Upgrade = new(u)
		}
		return b, known
	}
}
