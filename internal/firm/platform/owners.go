package platform

import (
	"cmp"
	"context"
	"fmt"

	"privity/ent"
	"privity/ent/firm"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// NameOwner makes someone other than the caller an owner of a firm.
func NameOwner(ctx context.Context, id gid.ID, email, reason string) (*ent.Firm, error) {
	ctx, f, err := enter(ctx, id, reason)
	if err != nil {
		return nil, err
	}
	owner, err := makeOwner(ctx, f.ID, email, email, &reason)
	if err != nil {
		return nil, err
	}
	// It would be break-glass to its own issuer, without the expiry.
	if own, err := governance.IsOwnPerson(ctx, owner.ID); err != nil || own {
		return nil, cmp.Or(err, fault.Denied("a superadmin cannot name themselves"))
	}
	return f, nil
}

// RestoreOwner is NameOwner for the operator of a firm that has locked itself out.
// The manager's pool may connect as the tables' owner or as the server.
// It returns the actor as they were before, or nil if they are new.
func RestoreOwner(ctx context.Context, sessions *session.Manager, firmRef, address, reason string, reset bool) (before *ent.Actor, err error) {
	email, err := text.Email(address)
	if err := cmp.Or(text.Reason.Require("the reason", reason), err); err != nil {
		return nil, err
	}
	var id authz.ID
	err = sessions.Look(ctx, audit.PlatformChain, func(ctx context.Context) (err error) {
		id, err = orm.Client.Firm.Query().Where(firm.Ref(firmRef)).OnlyID(inNoFirm(ctx))
		return err
	})
	if ent.IsNotFound(err) {
		return nil, fmt.Errorf("there is no firm %q", firmRef)
	}
	if err != nil {
		return nil, err
	}
	err = sessions.Act(ctx, session.Agent{Firm: id, Kind: session.Operator, Ordered: true}, "restoreOwner", func(ctx context.Context) error {
		ctx = door.Platform(ctx, id)
		before, err = governance.ActorByEmail(ctx, id, authz.Staff, email)
		if err != nil {
			return err
		}
		if before != nil && before.PersonID != 0 && !reset && before.Clearance == authz.Restricted {
			if lasts, err := governance.IsLastingOwner(ctx, before); err != nil || lasts {
				return cmp.Or(err, fmt.Errorf("%s is an owner already, so nothing was changed; if the account that they signed in with is gone, add --reset-sign-in", email))
			}
		}
		owner, err := makeOwner(ctx, id, email, email, &reason)
		if err == nil && reset && owner.PersonID != 0 {
			_, err = governance.Untie(ctx, owner, email, audit.Event{Firm: id, Reason: reason})
		}
		return err
	})
	return before, err
}

// makeOwner leaves an address with an enabled, fully cleared staff actor who is an owner without expiry.
func makeOwner(ctx context.Context, firm authz.ID, address, name string, reason *string) (*ent.Actor, error) {
	v, event := access.From(ctx), audit.Event{Firm: firm, High: true, Reason: audit.Text(reason)}
	email, err := text.Email(address)
	if err != nil {
		return nil, err
	}
	actor, err := governance.ActorByEmail(ctx, firm, authz.Staff, email)
	if err != nil {
		return nil, err
	}
	if actor == nil {
		actor, err = governance.Invite(ctx, governance.Invitation{Kind: authz.Staff, Email: &email, Name: name, Clearance: authz.Restricted}, event)
	} else {
		actor, err = revive(ctx, actor, event)
	}
	if err != nil {
		return nil, err
	}
	held, err := orm.Client.Binding.Query().
		Where(clause.And(clause.New("firm_id = ? AND actor_id = ? AND role = ?", firm, actor.ID, authz.RoleOwner), v.Live(new(true))).Where).All(ctx)
	if err != nil {
		return nil, err
	}
	owner, _ := authz.BuiltInRole(authz.RoleOwner)
	var replaced []authz.Loss
	for _, b := range held {
		if b.ExpiresAt == nil && b.DerivedFrom == 0 {
			return actor, nil
		}
		if _, err := governance.Unbind(ctx, b, reason, event); err != nil {
			return nil, err
		}
		replaced = append(replaced, governance.LossOf(b, owner))
	}
	if _, err := governance.Bind(ctx, governance.NewBinding{Firm: firm, Actor: actor.ID, Role: owner, Reason: reason}, event); err != nil {
		return nil, err
	}
	return actor, governance.SettleLoans(ctx, firm, event, replaced...)
}

func revive(ctx context.Context, actor *ent.Actor, event audit.Event) (*ent.Actor, error) {
	update := actor.Update().SetDisabled(false).SetDirectoryDisabled(false).SetDirectoryDeleted(false).SetClearance(authz.Restricted)
	if actor.InvitationExpiresAt != nil {
		update.SetInvitationExpiresAt(access.From(ctx).Now.Add(governance.InvitationLifetime))
	}
	event.Target, event.Changes = actor.GlobalID(), audit.Changes{
		"disabled": audit.Change(actor.Disabled, false), "clearance": audit.Change(actor.Clearance.String(), authz.Restricted.String()),
	}
	audit.Record(ctx, event)
	return update.Save(ctx)
}
