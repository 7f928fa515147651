package governance

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/text"
)

// RevokeRole ends a binding.
func RevokeRole(ctx context.Context, id gid.ID, reason *string) (*ent.Binding, error) {
	v := access.From(ctx)
	b, err := db.One(ctx, db.Client.Binding.Query(), id.As(gid.Binding))
	if err != nil {
		return nil, err
	}
	roles, err := v.Present().Roles(ctx)
	if err != nil {
		return nil, err
	}
	actions := pinnedRole(roles, b).Actions
	if _, err := mayAssign(v, b.Anchor(), actions); err != nil {
		return nil, err
	}
	if b.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	if err := text.Reason.Optional("reason", reason); err != nil {
		return nil, err
	}
	err = KeepingAnOwner(ctx, v.FirmID, func() error {
		if b, err = Unbind(ctx, b, reason, audit.Event{Operation: assigning(b.Anchor())}); err != nil {
			return err
		}
		return passOnOrEnd(ctx, b, actions)
	})
	return b, err
}

func pinnedRole(roles *access.Roles, b *ent.Binding) authz.Role {
	version := 0
	if b.RoleVersion != nil {
		version = *b.RoleVersion
	}
	role, _ := roles.Version(b.Role, version)
	return role
}

// Unbind ends a binding that has been decided on, and records the event.
func Unbind(ctx context.Context, b *ent.Binding, reason *string, event audit.Event) (*ent.Binding, error) {
	v := access.From(ctx)
	update := db.Client.Binding.UpdateOneID(b.ID).SetRevokedAt(v.Now).SetNillableRevokeReason(reason)
	if event.Firm == 0 {
		update.SetRevokedBy(v.ActorID())
	}
	event.Target, event.At, event.Reason, event.Changes = b.GlobalID(), b.Anchor(), audit.Text(reason), bindingFacts(b)
	audit.Record(ctx, event)
	return update.Save(ctx)
}

// passOnOrEnd sees to the bindings that were made through one that has ended for good. After a promotion they pass to the new role.
func passOnOrEnd(ctx context.Context, revoked *ent.Binding, actions authz.ActionSet) error {
	derived := clause.New("derived_from = ?", revoked.ID)
	if revoked.ActorID == 0 {
		return endDerived(ctx, derived)
	}
	facts, err := factsOf(ctx, revoked.ActorID)
	if err != nil {
		return err
	}
	ctx = access.Unfenced(ctx)
	ended := authz.Binding{ID: revoked.ID, Role: authz.Role{Actions: actions}, Engagement: revoked.EngagementID, Expires: *cmp.Or(revoked.ExpiresAt, &time.Time{})}
	to := facts.Heir(ended)
	if to == 0 {
		return endDerived(ctx, derived)
	}
	passing := clause.New("firm_id = ? AND revoked_at IS NULL AND ?", revoked.FirmID, derived)
	passed, err := db.Client.Binding.Query().Where(passing.Where).All(ctx)
	if err != nil {
		return err
	}
	for _, b := range passed {
		audit.Record(ctx, audit.Event{
			Target: b.GlobalID(), At: b.Anchor(), Changes: audit.Changes{"derivedFrom": audit.Change(revoked.GlobalID(), gid.Binding.ID(to))},
		})
	}
	return db.Client.Binding.Update().Where(passing.Where).SetDerivedFrom(to).Exec(ctx)
}

// endDerived revokes the matching bindings, and those made through them in turn. It follows from a
// revocation already allowed, so it reaches engagements that the caller cannot see.
func endDerived(ctx context.Context, which clause.SQL) error {
	ctx = access.Unfenced(ctx)
	v := access.From(ctx)
	derived, err := db.Client.Binding.Query().Where(clause.And(clause.New("firm_id = ?", v.FirmID), which, v.Live(live)).Where).All(ctx)
	for _, b := range derived {
		if err == nil {
			_, err = Unbind(ctx, b, new("The grant that allowed it has ended."), audit.Event{})
		}
		if err == nil {
			err = endDerived(ctx, clause.New("derived_from = ?", b.ID))
		}
	}
	return err
}

// IsLive reports whether a fact with this period holds at a time.
func IsLive(revoked, expires *time.Time, now time.Time) bool {
	return revoked == nil && (expires == nil || expires.After(now))
}
