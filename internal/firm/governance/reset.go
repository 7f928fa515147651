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
	// Whoever now has a leaver's address would claim the actor, and get it all if it were ever enabled.
	if actor.Disabled {
		return nil, fault.Conflict.Errorf("the actor is disabled; enable someone who comes back first, and invite a newcomer instead")
	}
	email, err := text.Email(*cmp.Or(address, actor.Email))
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if err := mayHandOver(ctx, actor, facts, email); err != nil {
		return nil, err
	}
	if facts.IsOwner(access.From(ctx).Now) {
		err = secondOwning(ctx, actor.ID)
	}
	if err := cmp.Or(err, voidProposals(ctx, actor.ID)); err != nil {
		return nil, err
	}
	if address == nil {
		err = checkAddressStands(ctx, actor)
	} else if email != *actor.Email {
		err = changeAddress(ctx, actor, email)
	}
	if err != nil {
		return nil, err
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

// checkAddressStands refuses to invite again an address that its holder is known to have given up.
func checkAddressStands(ctx context.Context, actor *ent.Actor) error {
	var stale bool
	err := door.Get(ctx, clause.Raw(`SELECT EXISTS (SELECT FROM persons WHERE id = $1 AND last_email <> $2)
		OR EXISTS (SELECT FROM contacts WHERE firm_id = $3 AND actor_id = $4 AND email <> $2)`, actor.PersonID, actor.Email, actor.FirmID, actor.ID), &stale)
	if err == nil && stale {
		return fault.Invalid("email", "they have had another address since %s was invited, and someone else may hold that now; give the email to invite", *actor.Email)
	}
	return err
}

// changeAddress prepares for an actor to go to another address, which may be the caller's friend's.
func changeAddress(ctx context.Context, actor *ent.Actor, email string) error {
	if actor.Kind == authz.Staff {
		if _, err := freeAddress(ctx, email); err != nil {
			return err
		}
		return leaveChannels(ctx, actor)
	}
	// Inviting a contact again must not go back to the old address.
	contacts, err := door.Rows(ctx, orm.Client.Contact.Query(), clause.New("actor_id = ? AND email = ?", actor.ID, actor.Email).Where)
	for _, contact := range contacts {
		audit.Record(ctx, audit.Event{Target: contact.GlobalID(), At: contact.Anchor(), Changes: audit.Changes{"fields": []string{"email"}}})
		err = cmp.Or(err, door.Write(ctx, orm.Client.Contact.UpdateOneID(contact.ID).SetEmail(email)))
	}
	return err
}

// leaveChannels takes an actor out of the channels that the caller is not in, since only a member can let someone in.
func leaveChannels(ctx context.Context, actor *ent.Actor) error {
	channels, err := door.Rows(ctx, orm.Client.Conversation.Query(),
		clause.New("account_id IS NULL AND members @> to_jsonb(?::bigint) AND NOT members @> to_jsonb(?::bigint)", actor.ID, access.From(ctx).ActorID()).Where)
	for _, channel := range channels {
		audit.Record(ctx, audit.Event{Target: channel.GlobalID(), Changes: audit.Changes{"left": actor.GlobalID()}})
		members := slices.DeleteFunc(channel.Members, func(member authz.ID) bool { return member == actor.ID })
		err = cmp.Or(err, door.Write(ctx, orm.Client.Conversation.UpdateOneID(channel.ID).SetMembers(members)))
	}
	return err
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
	// Whoever knew their addresses and secrets is not who signs in next.
	hooks, err := door.Rows(ctx, orm.Client.Webhook.Query(), clause.New("firm_id = ? AND sponsor_id = ? AND enabled", actor.FirmID, actor.ID).Where)
	for _, hook := range hooks {
		ended := event
		ended.Target, ended.Changes = hook.GlobalID(), audit.Changes{"enabled": audit.Change(true, false)}
		audit.Record(ctx, ended)
		err = cmp.Or(err, door.Write(ctx, orm.Client.Webhook.UpdateOneID(hook.ID).SetEnabled(false)))
	}
	if err != nil {
		return nil, err
	}
	event.Target, event.High, event.Changes = actor.GlobalID(), true, audit.Changes{"email": audit.Change(audit.Text(actor.Email), email), "untied": gid.Person.Optional(actor.PersonID)}
	if actor.PersonID != 0 {
		door.WriteWithNext(ctx, clause.Raw("INSERT INTO former_sign_ins VALUES ($1, $2, $3, $4)", actor.FirmID, actor.ID, actor.PersonID, now))
	}
	audit.Record(ctx, event)
	return actor.Update().ClearPersonID().SetEmail(email).SetReplaced(false).SetInvitationExpiresAt(now.Add(InvitationLifetime)).Save(ctx)
}
