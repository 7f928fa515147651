package governance

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// owners lists a firm's enabled owners, and those of them who last: they have signed in, and their role neither expires nor is on loan.
func owners(ctx context.Context, firm authz.ID) (all, lasting []authz.ID, err error) {
	err = door.Get(ctx, clause.Raw(`
		SELECT array_agg(a.id), array_agg(a.id) FILTER (WHERE b.expires_at IS NULL AND b.derived_from IS NULL AND a.person_id IS NOT NULL)
		FROM bindings b JOIN actors a ON a.firm_id = b.firm_id AND a.id = b.actor_id
		WHERE b.firm_id = $1 AND b.engagement_id IS NULL AND b.role = $2 AND b.role_id IS NULL
			AND b.revoked_at IS NULL AND (b.expires_at IS NULL OR b.expires_at > $3) AND NOT b.break_glass AND NOT a.disabled`,
		firm, authz.RoleOwner, access.From(ctx).Now), &all, &lasting)
	return all, lasting, err
}

// IsLastingOwner reports whether an actor is one of those.
func IsLastingOwner(ctx context.Context, actor *ent.Actor) (bool, error) {
	_, lasting, err := owners(ctx, actor.FirmID)
	return slices.Contains(lasting, actor.ID), err
}

// KeepingAnOwner makes a change, unless it would take the firm's last lasting owner.
// It is ordered, so two such changes cannot each count on the other's owner.
func KeepingAnOwner(ctx context.Context, firm authz.ID, change func() error) error {
	_, had, err := owners(ctx, firm)
	if err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	_, has, err := owners(ctx, firm)
	if err == nil && len(had) > 0 && len(has) == 0 {
		return fault.Conflict.Errorf("the firm must keep one enabled owner who has signed in and whose role does not expire")
	}
	return err
}

// checkOwnerRemains refuses a wall that would leave a place with no unwalled owner, unless that owner raises it.
// An owner who may never sign in, or will expire, does not stand in for one who lasts.
func checkOwnerRemains(ctx context.Context, firm, actor authz.ID, at authz.Anchor) error {
	v := access.From(ctx)
	all, lasting, err := owners(ctx, firm)
	if err != nil || actor == v.ActorID() || !slices.Contains(all, actor) {
		return err
	}
	if slices.Contains(lasting, actor) {
		all = lasting
	}
	present := access.Moment{Firm: firm}
	facts, err := present.Facts(ctx, all)
	tree, treeErr := present.TreeOf(ctx, []authz.ID{at.Account})
	if err := cmp.Or(err, treeErr); err != nil {
		return err
	}
	rules := authz.Firm{ID: firm, Tree: tree}
	var others []*authz.Snapshot
	for owner, theirs := range facts {
		if owner != actor {
			others = append(others, authz.NewSnapshot(rules, *theirs, v.Now))
		}
	}
	if authz.NewSnapshot(rules, *facts[actor], v.Now).LastUnwalled(at, others) {
		return fault.Conflict.Errorf("that would wall the last owner who can see all of a place; only that owner can do it, or name another owner first")
	}
	return nil
}

// LastOwner is the firm's only lasting owner, or zero.
func LastOwner(ctx context.Context) (authz.ID, error) {
	_, lasting, err := owners(ctx, access.From(ctx).FirmID)
	if lasting = slices.Compact(slices.Sorted(slices.Values(lasting))); len(lasting) != 1 {
		return 0, err
	}
	return lasting[0], err
}
