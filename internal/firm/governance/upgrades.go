package governance

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// UpgradeRoleBindings moves the live bindings of one version to another.
func UpgradeRoleBindings(ctx context.Context, id gid.ID, from, to int, reason string) (*ent.Role, error) {
	v := access.From(ctx)
	role, err := findRole(ctx, id)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if from == to || min(from, to) < 1 || max(from, to) > len(role.versions) {
		return nil, fault.Invalid("to", "from and to must be two of the versions 1 to %d", len(role.versions))
	}
	m := move{from: role.versions[from-1], to: role.versions[to-1]}
	event, err := mayGovern(v, role.Anchor(), m.from.Union(m.to))
	if err != nil {
		return nil, err
	}
	bindings, err := liveBindings(ctx, v.Present(), clause.New("b.role_id = ? AND b.role_version = ?", role.ID, from))
	if err != nil {
		return nil, err
	}
	if m.mine, err = heldBy(ctx, v.ActorID()); err != nil {
		return nil, err
	}
	if m.sponsors, err = heldBy(ctx, v.Sponsor()); err != nil {
		return nil, err
	}
	var moved []authz.ID
	var losses []authz.Loss
	for _, b := range bindings {
		if err := m.weigh(ctx, b); err != nil {
			return nil, err
		}
		at, _ := v.Firm().Tree.Anchor(b.Engagement)
		event.High = event.High || m.mine[b.ID]
		audit.Record(ctx, audit.Event{
			Target: gid.Binding.ID(b.ID), At: at, Reason: reason, High: m.mine[b.ID], Operation: event.Operation,
			Changes: audit.Changes{"role": role.Ref, "version": audit.Change(from, to)},
		})
		if moved = append(moved, b.ID); !m.to.Contains(m.from) {
			losses = append(losses, authz.Loss{Was: b, Left: m.to})
		}
	}
	event.Target, event.Reason, event.Changes = id, reason, audit.Changes{"version": audit.Change(from, to)}
	audit.Record(ctx, event)
	err = door.Write(ctx, orm.Client.Binding.Update().Where(clause.New("firm_id = ? AND id = ANY (?)", v.FirmID, moved).Where).SetRoleVersion(to))
	if err != nil {
		return nil, err
	}
	return role.Role, settleLoans(ctx, losses...)
}

// move is a change of version, with the bindings by which the caller, or their key's sponsor, would gain.
type move struct {
	from, to       authz.ActionSet
	mine, sponsors map[authz.ID]bool
}

// heldBy goes by the facts and not the grants, which leave out a role that is disabled for now.
func heldBy(ctx context.Context, actor authz.ID) (map[authz.ID]bool, error) {
	held := map[authz.ID]bool{}
	if actor == 0 {
		return held, nil
	}
	facts, err := factsOf(ctx, actor)
	if err != nil {
		return nil, err
	}
	for _, b := range facts.Bindings {
		held[b.ID] = true
	}
	return held, nil
}

// weigh requires the authority to move one binding, and keeps the account of what its holders took for themselves.
func (m move) weigh(ctx context.Context, b authz.Binding) error {
	v := access.From(ctx)
	at, _ := v.Firm().Tree.Anchor(b.Engagement)
	widens, decide := !m.from.Contains(m.to), v.Assign
	if widens && b.Actor != v.ActorID() {
		decide = v.Confer
	}
	authority, takes := decide(at, m.from.Union(m.to)), widens && m.mine[b.ID]
	switch {
	case !authority.Allowed:
		return fault.Denied("the role is bound where you could not assign it yourself")
	case widens && m.sponsors[b.ID]:
		return errOwnSponsor
	case takes && !authz.Earliest(b.Expires, authority.Grant.Expires).Equal(b.Expires):
		return fault.Denied("your own binding would outlast the grant that lets you upgrade it")
	}
	if upgraded := (authz.Role{Scope: b.Role.Scope, Actions: m.to}); !m.from.Contains(upgraded.OwnersPowers()) {
		if err := secondOwning(ctx, b.Actor); err != nil {
			return err
		}
	}
	given := b.Role
	if b.Upgrade != nil {
		given = b.Upgrade.Given
	}
	repaid := given.Actions.Contains(m.to)
	if b.Upgrade != nil && (takes || repaid) {
		if err := closeUpgrade(ctx, v.FirmID, b.ID); err != nil {
			return err
		}
	}
	if takes && !repaid {
		return lendUpgrade(ctx, b.ID, given.Version, authority.Grant)
	}
	return nil
}
