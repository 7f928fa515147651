package directory

import (
	"context"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// followInvitation keeps an address that the directory has corrected from claiming an actor. Once they are claimed, an address decides nothing.
func followInvitation(ctx context.Context, actor *ent.Actor, address string) (*ent.Actor, error) {
	email, err := text.Email(address)
	if err != nil || actor.PersonID != 0 || email == *actor.Email {
		return actor, nil //nolint:nilerr // What is no address moves nothing.
	}
	// The firm may have chosen the invited address, by a reset, since the directory last spoke of it.
	if actor.DirectoryName != nil && !strings.Contains(strings.ToLower(audit.Text(actor.DirectoryProfile)), `"`+*actor.Email+`"`) {
		return actor, nil
	}
	return reinvite(ctx, actor, email, !actor.Disabled)
}

// reinvite opens an unclaimed invitation afresh, to an address. If the firm has given the actor something of its own,
// that would be to hand it over, so the invitation ends instead, and waits for an administrator.
func reinvite(ctx context.Context, actor *ent.Actor, email string, open bool) (*ent.Actor, error) {
	v := access.From(ctx)
	var isPlain bool
	err := door.Get(ctx, clause.New(`SELECT NOT EXISTS (SELECT FROM bindings WHERE firm_id = ? AND actor_id = ? AND role <> ? AND revoked_at IS NULL)
		AND NOT EXISTS (SELECT FROM document_overrides WHERE firm_id = ? AND actor_id = ? AND effect = 'ALLOW' AND revoked_at IS NULL)
		AND NOT EXISTS (SELECT FROM conversations WHERE firm_id = ? AND account_id IS NULL AND members @> to_jsonb(?::bigint))
		AND NOT EXISTS (SELECT FROM actors WHERE firm_id = ? AND kind = 'STAFF' AND email = ? AND NOT replaced AND id <> ?)`,
		v.FirmID, actor.ID, authz.RoleMember, v.FirmID, actor.ID, v.FirmID, actor.ID, v.FirmID, email, actor.ID), &isPlain)
	if err != nil {
		return nil, err
	}
	open = open && isPlain && !actor.Replaced && actor.Clearance <= authz.Staff.DefaultClearance()
	if open {
		// Seats may wait on it too, and the directory gives only those that its sponsor could.
		if _, err = governance.RenewInvitation(ctx, actor.GlobalID()); err != nil && fault.CodeOf(err) != fault.Forbidden {
			return nil, err
		}
		open = err == nil
	}
	expires := v.Now.Add(governance.InvitationLifetime)
	if !open {
		email, expires = *actor.Email, v.Now
	}
	audit.Record(ctx, audit.Event{Target: actor.GlobalID(), Changes: audit.Changes{"email": audit.Change(*actor.Email, email), "invitationExpiresAt": expires}})
	return actor.Update().SetEmail(email).SetInvitationExpiresAt(expires).Save(ctx)
}
