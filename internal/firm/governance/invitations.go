package governance

import (
	"cmp"
	"context"
	"slices"
	"time"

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

// RenewInvitation gives an unclaimed invitation its full time again.
func RenewInvitation(ctx context.Context, id gid.ID) (*ent.Actor, error) {
	actor, facts, err := subordinate(ctx, authz.ActorInvite, id)
	switch {
	case err != nil:
		return nil, err
	case actor.Kind != authz.Staff:
		return nil, fault.BadInput.Errorf("only a staff invitation is renewed this way")
	case actor.PersonID != 0:
		return nil, fault.Conflict.Errorf("the invitation has been claimed")
	case actor.Replaced:
		return nil, fault.Conflict.Errorf("its address has been invited again; give the actor another with resetSignIn")
	}
	if beyond, err := beyondCaller(ctx, facts); err != nil || len(beyond) > 0 {
		return nil, cmp.Or(err, fault.Denied("a grant that you could not make yourself waits on the invitation"))
	}
	return expiringAt(ctx, actor, authz.Anchor{}, access.From(ctx).Now.Add(InvitationLifetime)).Save(ctx)
}

func expiringAt(ctx context.Context, actor *ent.Actor, at authz.Anchor, expires time.Time) *ent.ActorUpdateOne {
	audit.Record(ctx, audit.Event{Target: actor.GlobalID(), At: at, Changes: audit.Changes{"invitationExpiresAt": expires}})
	return actor.Update().SetInvitationExpiresAt(expires)
}

// beyondCaller lists the live grants of an actor that the caller could not make.
func beyondCaller(ctx context.Context, facts *authz.Facts) ([]authz.ID, error) {
	v := access.From(ctx)
	documents, err := v.Present().Resources(ctx, gid.Document, page.IDs(facts.Overrides, func(o authz.Override) authz.ID { return o.Document }))
	if err != nil {
		return nil, err
	}
	return v.CouldNotGive(facts, documents, v.Now), nil
}

// renewForClient renews a client's unclaimed invitation, which may serve accounts that are hidden from the caller. A refusal would
// tell of those. So while grants that the caller could not make wait on it, it keeps its date; once it has expired, they end.
func renewForClient(ctx context.Context, actor *ent.Actor, at authz.Anchor) error {
	v := access.From(ctx)
	facts, err := factsOf(ctx, actor.ID)
	if err != nil {
		return err
	}
	beyond, err := beyondCaller(ctx, facts)
	if err != nil || (len(beyond) > 0 && actor.InvitationExpiresAt.After(v.Now)) {
		audit.Record(ctx, audit.Event{Target: actor.GlobalID(), At: at, Changes: audit.Changes{"invitationExpiresAt": actor.InvitationExpiresAt}})
		return err
	}
	if err := endClientGrants(ctx, actor, clause.New("id = ANY (?)", beyond), "Its invitation lapsed."); err != nil {
		return err
	}
	return door.Write(ctx, expiringAt(ctx, actor, at, v.Now.Add(InvitationLifetime)))
}

// WithdrawInvitation follows the correction of a contact's address. If the old one has not claimed its
// invitation, it loses this account; and the invitation ends, unless another contact was invited at that address.
func WithdrawInvitation(ctx context.Context, contact *ent.Contact) error {
	if contact.ActorID == 0 {
		return nil
	}
	v := access.From(ctx)
	invited, err := door.Rows(ctx, orm.Client.Actor.Query(),
		clause.New("id = ? AND person_id IS NULL AND email <> ?", contact.ActorID, audit.Text(contact.Email)).Where)
	if err != nil || len(invited) == 0 {
		return err
	}
	actor := invited[0]
	if err := door.Write(ctx, contact.Update().ClearActorID()); err != nil {
		return err
	}
	contact.ActorID = 0
	others, err := door.Rows(ctx, orm.Client.Contact.Query(), clause.New(
		"firm_id = ? AND actor_id = ? AND email = (SELECT email FROM actors WHERE firm_id = ? AND id = ?)", v.FirmID, actor.ID, v.FirmID, actor.ID).Where)
	if err != nil || slices.ContainsFunc(others, func(c *ent.Contact) bool { return c.AccountID == contact.AccountID }) {
		return err
	}
	ending := clause.If(len(others) > 0, clause.New("account_id = ?", contact.AccountID))
	if err := endClientGrants(ctx, actor, ending, "The invited address was corrected."); err != nil || len(others) > 0 {
		return err
	}
	return door.Write(ctx, expiringAt(ctx, actor, contact.Anchor(), v.Now))
}

// endClientGrants ends some of the portal grants and bindings of a client who has never signed in, and so loses nothing.
func endClientGrants(ctx context.Context, actor *ent.Actor, which clause.SQL, reason string) error {
	theirs := clause.And(clause.New("firm_id = ? AND actor_id = ? AND revoked_at IS NULL", actor.FirmID, actor.ID), which)
	grants, err := door.Rows(ctx, orm.Client.PortalGrant.Query(), theirs.Where)
	for _, grant := range grants {
		if err == nil {
			err = door.Write(ctx, endingGrant(ctx, grant, &reason))
		}
	}
	if err != nil {
		return err
	}
	bindings, err := door.Rows(ctx, orm.Client.Binding.Query(), theirs.Where)
	for _, b := range bindings {
		if err == nil {
			err = door.Write(ctx, unbinding(ctx, b, &reason, audit.Event{}))
		}
	}
	return err
}
