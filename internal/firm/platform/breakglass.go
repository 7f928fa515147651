package platform

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

const maxBreakGlass = 24 * time.Hour

// BreakGlassInput is an emergency binding.
type BreakGlassInput struct {
	FirmID              gid.ID
	EngagementID        *gid.ID
	Email, Role, Reason string
	ExpiresAt           time.Time
}

// GrantBreakGlass binds a role for an emergency.
func GrantBreakGlass(ctx context.Context, in BreakGlassInput) (*gid.ID, error) {
	ctx, firm, err := enter(ctx, in.FirmID, in.Reason)
	if err != nil {
		return nil, err
	}
	email, err := text.Email(in.Email)
	if err := cmp.Or(err, governance.CheckExpiry(ctx, &in.ExpiresAt)); err != nil {
		return nil, err
	}
	if in.ExpiresAt.Sub(access.From(ctx).Now) > maxBreakGlass {
		return nil, fault.Invalid("expiresAt", "break-glass lasts at most 24 hours")
	}
	actor, err := governance.ActorByEmail(ctx, firm.ID, authz.Staff, email)
	if err != nil || actor == nil {
		return nil, cmp.Or(err, fault.Invalid("email", "break-glass is for a member of that firm's staff"))
	}
	if own, err := governance.IsOwnPerson(ctx, actor.ID); err != nil || own {
		return nil, cmp.Or(err, fault.Denied("break-glass never goes to its issuer"))
	}
	b := governance.NewBinding{Firm: firm.ID, Actor: actor.ID, Reason: &in.Reason, Expires: &in.ExpiresAt, BreakGlass: true}
	var lineage []authz.ID
	if in.EngagementID != nil {
		if b.At, lineage, err = locate(ctx, firm.ID, *in.EngagementID); err != nil {
			return nil, err
		}
	}
	if b.Role, err = governance.BindableRole(ctx, firm.ID, in.Role, lineage); err != nil {
		return nil, err
	}
	if err := b.Role.CheckHolder(authz.Staff); err != nil {
		return nil, fault.Invalid("role", "%v", err)
	}
	binding, err := governance.Bind(ctx, b, audit.Event{Firm: firm.ID, High: true})
	if err != nil {
		return nil, err
	}
	return new(binding.GlobalID()), nil
}

// locate finds an engagement that is behind none of the superadmin's own walls in that firm.
func locate(ctx context.Context, firm authz.ID, id gid.ID) (authz.Anchor, []authz.ID, error) {
	v := access.From(ctx)
	e, err := door.Row(ctx, orm.Client.Engagement.Query(), id.As(gid.Engagement), clause.New("NOT scope && ?", access.WallsOfPerson(firm, v.Person, v.Now)))
	if err != nil {
		return authz.Anchor{}, nil, err
	}
	tree, err := access.Moment{Firm: firm}.Tree(ctx)
	return authz.Anchor{Account: e.AccountID, Engagement: e.ID}, tree.Lineage(e.ID), err
}

// RevokeBreakGlass ends an emergency binding early.
func RevokeBreakGlass(ctx context.Context, firmID, id gid.ID, reason string) (*gid.ID, error) {
	ctx, firm, err := enter(ctx, firmID, reason)
	if err != nil {
		return nil, err
	}
	b, err := orm.Client.Binding.Query().Where(clause.New("firm_id = ? AND id = ? AND break_glass", firm.ID, id.As(gid.Binding)).Where).Only(ctx)
	if err != nil {
		return nil, err
	}
	if b.EngagementID != 0 {
		if _, _, err := locate(ctx, firm.ID, gid.Engagement.ID(b.EngagementID)); err != nil {
			return nil, err
		}
	}
	if b.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	_, err = governance.Unbind(ctx, b, &reason, audit.Event{Firm: firm.ID, High: true})
	return &id, err
}

// SwitchBuiltInRole disables a built-in role in one firm or, given no mode, enables it again.
func SwitchBuiltInRole(ctx context.Context, firmID gid.ID, name string, mode governance.Disabling, reason string) (*ent.Firm, error) {
	ctx, firm, err := enter(ctx, firmID, reason)
	if err != nil {
		return nil, err
	}
	if _, known := authz.BuiltInRole(name); !known {
		return nil, fault.Invalid("role", "%.100q is not a built-in role", name)
	}
	role := governance.RoleSwitch{Firm: firm.ID, Name: name, Event: eventIn(firm, reason)}
	switch {
	case mode == "":
		return firm, role.Enable(ctx, reason)
	case name == authz.RoleOwner:
		return nil, fault.Conflict.Errorf("a firm must keep an owner; suspend the firm instead")
	}
	return firm, role.Disable(ctx, mode, &reason)
}
