package governance

import (
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// RevokeRole ends a binding.
func RevokeRole(ctx context.Context, id gid.ID, reason *string) (*ent.Binding, error) {
	v := access.From(ctx)
	b, role, err := findToChange(ctx, id)
	if err != nil {
		return nil, err
	}
	if err := text.Reason.Optional("reason", reason); err != nil {
		return nil, err
	}
	err = KeepingAnOwner(ctx, v.FirmID, func() error {
		if b, err = Unbind(ctx, b, reason, audit.Event{Operation: assigning(b.Anchor())}); err != nil {
			return err
		}
		return settleLoans(ctx, LossOf(b, role))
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
	return unbinding(ctx, b, reason, event).Save(ctx)
}

func unbinding(ctx context.Context, b *ent.Binding, reason *string, event audit.Event) *ent.BindingUpdateOne {
	v := access.From(ctx)
	update := orm.Client.Binding.UpdateOneID(b.ID).SetRevokedAt(v.Now).SetNillableRevokeReason(reason)
	if event.Firm == 0 {
		update.SetRevokedBy(v.ActorID())
	}
	recordUnbinding(ctx, b, reason, event)
	return update
}

func recordUnbinding(ctx context.Context, b *ent.Binding, reason *string, event audit.Event) {
	event.Target, event.At, event.Reason, event.Changes = b.GlobalID(), b.Anchor(), audit.Text(reason), bindingFacts(b)
	event.News.Verb = news.Revoked
	audit.Record(ctx, event)
}

// IsLive reports whether a fact with this period holds at a time.
func IsLive(revoked, expires *time.Time, now time.Time) bool {
	return revoked == nil && (expires == nil || expires.After(now))
}

// findToChange fetches an unrevoked binding that the viewer could have made.
func findToChange(ctx context.Context, id gid.ID) (b *ent.Binding, role authz.Role, err error) {
	v := access.From(ctx)
	b, err = orm.One(ctx, orm.Client.Binding.Query(), id.As(gid.Binding))
	if err != nil {
		return nil, role, err
	}
	roles, err := v.Present().Roles(ctx)
	if err != nil {
		return nil, role, err
	}
	role = pinnedRole(roles, b)
	if _, err := mayAssign(v, b.Anchor(), role.Actions); err != nil {
		return nil, role, err
	}
	if b.RevokedAt != nil {
		return nil, role, fault.ErrRevoked
	}
	return b, role, nil
}
