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
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// ResetSignIn unties an actor from their person and opens a fresh invitation. That hands
// all of the actor's access to whoever holds the address, so it takes the authority to give all of it.
func ResetSignIn(ctx context.Context, id gid.ID, address *string, reason string) (*ent.Actor, error) {
	actor, facts, err := subordinate(ctx, authz.ActorUpdate, id)
	if err != nil {
		return nil, err
	}
	if actor.Kind == authz.Service {
		return nil, fault.BadInput.Errorf("a service signs in by its keys; rotate those")
	}
	email, err := text.Email(*cmp.Or(address, actor.Email))
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if err := mayHandOver(ctx, actor, facts, email); err != nil {
		return nil, err
	}
	if actor.Kind == authz.Staff {
		if err := freeAddress(ctx, email, actor.ID); err != nil {
			return nil, err
		}
	}
	err = KeepingAnOwner(ctx, actor.FirmID, func() error {
		actor, err = Untie(ctx, actor, email, audit.Event{Reason: reason})
		return err
	})
	if postgres.Code(err) == postgres.UniqueViolation {
		return nil, fault.Conflict.Errorf("another actor has the address %s", email)
	}
	return actor, err
}

func mayHandOver(ctx context.Context, actor *ent.Actor, facts *authz.Facts, email string) error {
	v := access.From(ctx)
	if err := checkSubordinate(v, authz.ActorInvite, facts.Holdings(v.Now), actor.Clearance); err != nil {
		return err
	}
	// Whoever holds a leaked key must not be able to turn it into a colleague's sign-in.
	if v.Key != 0 {
		return fault.Denied("an API key cannot reset a sign-in")
	}
	own, err := IsOwnPerson(ctx, actor.ID)
	var toSelf bool
	if err := cmp.Or(err, door.Get(ctx, clause.New("SELECT ? FROM (SELECT ?::text AS email) invited", isOwnAddress(ctx, "invited.email"), email), &toSelf)); err != nil {
		return err
	}
	if own || toSelf {
		return fault.Denied("nobody resets their own sign-in, or another's to their own address")
	}
	beyond, err := beyondCaller(ctx, facts)
	if err != nil {
		return err
	}
	denied, err := v.Present().Resources(ctx, gid.Document, v.Reach(authz.DocumentRead).Denied)
	if err == nil && (len(beyond) > 0 || !v.MayHandOver(facts, denied, v.Now)) {
		return fault.Denied("the actor holds or reaches something that you could not give access to yourself")
	}
	return err
}

// Untie is ResetSignIn once it has been decided on. The earlier person knows the secrets of the actor's keys, so those stop.
func Untie(ctx context.Context, actor *ent.Actor, email string, event audit.Event) (*ent.Actor, error) {
	now := access.From(ctx).Now
	keys, err := door.Rows(ctx, orm.Client.APIKey.Query(),
		clause.New("firm_id = ? AND ? IN (actor_id, sponsor_id) AND revoked_at IS NULL AND expires_at > ?", actor.FirmID, actor.ID, now).Where)
	for _, key := range keys {
		update, ended := orm.Client.APIKey.UpdateOneID(key.ID), event
		ended.Target, ended.Changes = key.GlobalID(), audit.Changes{"actor": gid.Actor.ID(key.ActorID), "revoked": key.ActorID == actor.ID}
		if audit.Record(ctx, ended); key.ActorID == actor.ID {
			update.SetRevokedAt(now)
		} else {
			update.ClearSponsorID()
		}
		err = cmp.Or(err, door.Write(ctx, update))
	}
	if err != nil {
		return nil, err
	}
	event.Target, event.High, event.Changes = actor.GlobalID(), true, audit.Changes{"email": audit.Change(audit.Text(actor.Email), email), "claimed": actor.PersonID != 0}
	audit.Record(ctx, event)
	return actor.Update().ClearPersonID().SetEmail(email).SetReplaced(false).SetInvitationExpiresAt(now.Add(InvitationLifetime)).Save(ctx)
}

// freeAddress takes an address from the disabled member of staff who has it, if that is not the one who is to keep it. They stay
// tied to their person, who therefore cannot claim another actor there, and shed their walls by coming back.
func freeAddress(ctx context.Context, email string, keeper authz.ID) error {
	leaver, err := ActorByEmail(ctx, access.From(ctx).FirmID, authz.Staff, email)
	if leaver == nil || !leaver.Disabled || leaver.ID == keeper {
		return err
	}
	audit.Record(ctx, audit.Event{Target: leaver.GlobalID(), Changes: audit.Changes{"replaced": true}})
	return leaver.Update().SetReplaced(true).Exec(ctx)
}
