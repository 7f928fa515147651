package governance

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// A statement takes only so many parameters.
const bindingsAtOnce = 1000

// Leaver returns a member of staff whom the caller could disable, with their facts.
func Leaver(ctx context.Context, id gid.ID) (*ent.Actor, *authz.Facts, error) {
	actor, facts, err := subordinate(ctx, authz.ActorUpdate, id)
	if err == nil && actor.Kind != authz.Staff {
		err = fault.Invalid("actorId", "only staff are offboarded; disable a client or a service instead")
	}
	return actor, facts, err
}

// Succeed gives staff some engagement roles, each as assignRole would. It passes over those that the caller
// could not give, that their holder has already or is walled from, and that can no longer be bound.
func Succeed(ctx context.Context, wanted []NewBinding) error {
	v := access.From(ctx)
	heirs := page.IDs(wanted, func(b NewBinding) authz.ID { return b.Actor })
	facts, roles, err := v.Present().FactsOf(ctx, access.Wanted{Actors: heirs})
	if err != nil {
		return err
	}
	type holding struct {
		actor, engagement authz.ID
		role              string
	}
	held, own, theirs := map[holding]bool{}, map[authz.ID]bool{}, map[authz.ID]*authz.Snapshot{}
	for _, heir := range heirs {
		if own[heir], err = IsOwnPerson(ctx, heir); err != nil {
			return err
		}
		theirs[heir] = authz.NewSnapshot(v.Firm(), *facts[heir], v.Now)
		for _, b := range facts[heir].Bindings {
			if b.Team == 0 && (b.Expires.IsZero() || b.Expires.After(v.Now)) {
				held[holding{heir, b.Engagement, b.Role.Name}] = true
			}
		}
	}
	var creates []*ent.BindingCreate
	for _, b := range wanted {
		key := holding{b.Actor, b.At.Engagement, b.Role.Name}
		if b.Role, err = Bindable(roles, b.Role.Name, v.Firm().Tree.Lineage(b.At.Engagement)); err != nil || held[key] || theirs[b.Actor].Walled(v.Place(b.At)) {
			continue
		}
		if event, refusal := b.authorize(ctx, own[b.Actor], authz.Staff); refusal == nil {
			held[key], creates = true, append(creates, PlanBinding(ctx, b, event))
		}
	}
	for some := range slices.Chunk(creates, bindingsAtOnce) {
		if err := orm.Client.Binding.CreateBulk(some...).Exec(ctx); err != nil {
			return err
		}
	}
	return nil
}

// UnbindAll ends each of an actor's own bindings that the caller could, but for the one that came with their invitation.
func UnbindAll(ctx context.Context, actor authz.ID, reason string) error {
	v := access.From(ctx)
	rows, err := orm.Client.Binding.Query().Fetch(ctx,
		clause.And(clause.New("actor_id = ? AND (role <> ? OR role_id IS NOT NULL)", actor, authz.RoleMember), v.Live(live)).Where, ent.Asc("created_at", "id"))
	roles, rolesErr := v.Present().Roles(ctx)
	if err := cmp.Or(err, rolesErr); err != nil {
		return err
	}
	var losses []authz.Loss
	for _, b := range rows {
		if role := pinnedRole(roles, b); v.Assign(b.Anchor(), role.Actions).Allowed {
			recordUnbinding(ctx, b, &reason, audit.Event{Operation: assigning(b.Anchor())})
			losses = append(losses, LossOf(b, role))
		}
	}
	return KeepingAnOwner(ctx, v.FirmID, func() error {
		ended := clause.New("firm_id = ? AND id = ANY (?)", v.FirmID, page.IDs(losses, func(l authz.Loss) authz.ID { return l.Was.ID }))
		if err := door.Write(ctx, orm.Client.Binding.Update().Where(ended.Where).SetRevokedAt(v.Now).SetRevokedBy(v.ActorID()).SetRevokeReason(reason)); err != nil {
			return err
		}
		return settleLoans(ctx, losses...)
	})
}

// CheckRevocable refuses a binding that the viewer sees and could not have made.
func CheckRevocable(ctx context.Context, b *ent.Binding) error {
	v := access.From(ctx)
	roles, err := v.Present().Roles(ctx)
	if err == nil {
		_, err = mayAssign(v, b.Anchor(), pinnedRole(roles, b).Actions)
	}
	return err
}
