package governance

import (
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/page"
	"privity/internal/text"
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
	}
	if beyond, err := beyondCaller(ctx, facts); err != nil || len(beyond) > 0 {
		return nil, text.First(err, fault.Denied("a grant that you could not make yourself waits on the invitation"))
	}
	return setLapse(ctx, actor, authz.Anchor{}, access.From(ctx).Now.Add(InvitationLifetime))
}

func setLapse(ctx context.Context, actor *ent.Actor, at authz.Anchor, lapses time.Time) (*ent.Actor, error) {
	audit.Record(ctx, audit.Event{Target: actor.GlobalID(), At: at, Changes: audit.Changes{"invitationExpiresAt": lapses}})
	return actor.Update().SetInvitationExpiresAt(lapses).Save(ctx)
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
// tell of those. So while grants that the caller could not make wait on it, it keeps its date; once it has lapsed, they end.
func renewForClient(ctx context.Context, actor *ent.Actor, at authz.Anchor) (*ent.Actor, error) {
	v := access.From(ctx)
	facts, err := factsOf(ctx, actor.ID)
	if err != nil {
		return nil, err
	}
	beyond, err := beyondCaller(ctx, facts)
	if err != nil || (len(beyond) > 0 && actor.InvitationExpiresAt.After(v.Now)) {
		audit.Record(ctx, audit.Event{Target: actor.GlobalID(), At: at, Changes: audit.Changes{"invitationExpiresAt": actor.InvitationExpiresAt}})
		return actor, err
	}
	if err := endClientGrants(ctx, actor, clause.New("id = ANY (?)", beyond), "Its invitation lapsed."); err != nil {
		return nil, err
	}
	return setLapse(access.Unfenced(ctx), actor, at, v.Now.Add(InvitationLifetime))
}

// WithdrawInvitation follows the correction of a contact's address. If the old one has not claimed its
// invitation, it loses this account; and the invitation ends, unless another contact was invited at that address.
func WithdrawInvitation(ctx context.Context, contact *ent.Contact) error {
	if contact.ActorID == 0 {
		return nil
	}
	v, unfenced := access.From(ctx), access.Unfenced(ctx)
	actor, err := db.One(unfenced, db.Client.Actor.Query(), contact.ActorID)
	if err != nil || actor.PersonID != 0 || audit.Text(contact.Email) == *actor.Email {
		return err
	}
	if err := contact.Update().ClearActorID().Exec(unfenced); err != nil {
		return err
	}
	contact.ActorID = 0
	others, err := db.Client.Contact.Query().Where(clause.New("firm_id = ? AND actor_id = ? AND email = ?", v.FirmID, actor.ID, actor.Email).Where).All(unfenced)
	if err != nil || slices.ContainsFunc(others, func(c *ent.Contact) bool { return c.AccountID == contact.AccountID }) {
		return err
	}
	ending := clause.If(len(others) > 0, clause.New("account_id = ?", contact.AccountID))
	if err := endClientGrants(ctx, actor, ending, "The invited address was corrected."); err != nil || len(others) > 0 {
		return err
	}
	_, err = setLapse(unfenced, actor, contact.Anchor(), v.Now)
	return err
}

// endClientGrants ends some of the portal grants and bindings of a client who has never signed in, and so loses nothing.
func endClientGrants(ctx context.Context, actor *ent.Actor, which clause.SQL, reason string) error {
	ctx = access.Unfenced(ctx)
	theirs := clause.And(clause.New("firm_id = ? AND actor_id = ? AND revoked_at IS NULL", actor.FirmID, actor.ID), which)
	grants, err := db.Client.PortalGrant.Query().Where(theirs.Where).All(ctx)
	for _, grant := range grants {
		if err == nil {
			_, err = endPortalGrant(ctx, grant, &reason)
		}
	}
	if err != nil {
		return err
	}
	bindings, err := db.Client.Binding.Query().Where(theirs.Where).All(ctx)
	for _, b := range bindings {
		if err == nil {
			_, err = Unbind(ctx, b, &reason, audit.Event{})
		}
	}
	return err
}
