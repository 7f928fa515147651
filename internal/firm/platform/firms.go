// Package platform is what persons do outside any firm: creating and suspending
// firms, platform roles, break-glass. It has no actor, so it works through
// door.Platform, which reaches no client content.
package platform

import (
	"cmp"
	"context"
	"regexp"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// BootstrapInput is the first firm.
type BootstrapInput struct {
	FirmRef, FirmName, OwnerName string
	Settings
}

// Settings is how a new firm starts, where that is not the default.
type Settings struct {
	Reach                      *authz.FirmReach
	AdminReach, ShareByDefault *bool
}

// CreateFirmInput is a firm to create.
type CreateFirmInput struct {
	Ref, Name, OwnerEmail, OwnerName string
	Settings
}

// Bootstrap creates the first firm, with the caller as its owner and as superadmin.
// Every platform change holds one advisory lock, so of many racing callers one finds the install empty.
func Bootstrap(ctx context.Context, permitted []string, in BootstrapInput) (*ent.Firm, error) {
	token := session.From(ctx).Token
	switch {
	case token != nil && token.Email == "":
		return nil, fault.Denied("bootstrapping needs a verified address, but " + token.Unverified)
	case token == nil || !slices.Contains(permitted, token.Email):
		return nil, fault.Denied("the operator has not named your verified address for bootstrapping")
	case !token.SignsIn(authz.Staff):
		return nil, fault.Denied("bootstrapping needs a token of an issuer that signs in staff")
	}
	if used, err := orm.Client.Firm.Query().Exist(inNoFirm(ctx)); err != nil || used {
		return nil, cmp.Or(err, fault.Conflict.Errorf("this install already has a firm"))
	}
	person, err := identity.EnsurePerson(ctx, token)
	if err != nil {
		return nil, err
	}
	session.From(ctx).Principal().Person = person
	if _, err := bindPlatform(ctx, person, authz.PlatformSuperadmin, nil); err != nil {
		return nil, err
	}
	firm, owner, err := createFirm(ctx, CreateFirmInput{in.FirmRef, in.FirmName, token.Email, in.OwnerName, in.Settings})
	if err != nil {
		return nil, err
	}
	_, err = identity.Claim(ctx, firm.ID, person, owner.ID)
	return firm, err
}

// CreateFirm creates a firm and invites its first owner.
func CreateFirm(ctx context.Context, in CreateFirmInput) (*ent.Firm, error) {
	firm, _, err := createFirm(ctx, in)
	return firm, err
}

// A firm's ref travels in a header.
var firmRef = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,99}$`)

func createFirm(ctx context.Context, in CreateFirmInput) (*ent.Firm, *ent.Actor, error) {
	if !firmRef.MatchString(in.Ref) {
		return nil, nil, fault.Invalid("ref", "a firm's ref is up to 100 ASCII letters, digits, dots, dashes and underscores")
	}
	if err := cmp.Or(text.Name.Require("the firm's name", in.Name), text.Name.Require("ownerName", in.OwnerName)); err != nil {
		return nil, nil, err
	}
	id := gid.New()
	ctx = door.Platform(ctx, id)
	firm, err := orm.Client.Firm.Create().SetID(id).SetRef(in.Ref).SetName(in.Name).
		SetNillableReach(in.Reach).SetNillableAdminReach(in.AdminReach).SetNillableShareByDefault(in.ShareByDefault).Save(ctx)
	if err != nil {
		return nil, nil, err
	}
	event := eventIn(firm, "")
	event.Changes = audit.Changes{"reach": firm.Reach, "adminReach": firm.AdminReach, "shareByDefault": firm.ShareByDefault}
	audit.Record(ctx, event)
	owner, err := makeOwner(ctx, firm.ID, in.OwnerEmail, in.OwnerName, nil)
	return firm, owner, err
}

func eventIn(firm *ent.Firm, reason string) audit.Event {
	return audit.Event{Target: firm.GlobalID(), Firm: firm.ID, Reason: reason, High: true}
}

// enter takes a firm's lock and returns a context that works inside it.
func enter(ctx context.Context, id gid.ID, reason string) (context.Context, *ent.Firm, error) {
	row := id.As(gid.Firm)
	if row == 0 {
		return nil, nil, fault.Missing(authz.ScopeMismatch)
	}
	access.LockFirm(ctx, row, true)
	ctx = door.Platform(ctx, row)
	firm, err := orm.Client.Firm.Get(ctx, row)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, nil, err
	}
	return ctx, firm, nil
}

// SetSuspended stops every actor of a firm, or lets them work again.
func SetSuspended(ctx context.Context, id gid.ID, suspended bool, reason string) (*ent.Firm, error) {
	ctx, firm, err := enter(ctx, id, reason)
	if err != nil {
		return nil, err
	}
	if firm.Suspended == suspended {
		return nil, fault.Conflict.Errorf("the firm is in that state already")
	}
	event := eventIn(firm, reason)
	event.Changes = audit.Changes{"suspended": suspended}
	audit.Record(ctx, event)
	return firm.Update().SetSuspended(suspended).Save(ctx)
}

// inNoFirm is the context for the platform's own rows.
func inNoFirm(ctx context.Context) context.Context { return door.Platform(ctx, audit.PlatformChain) }
