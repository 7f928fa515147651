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
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

var (
	errOwnPortal         = fault.Denied("nobody grants portal access to their own person")
	errNotAllEngagements = fault.Denied("a grant for all engagements would open more than you could give access to yourself; set allEngagements to false, or ask a colleague")
	errWakesBindings     = fault.Denied("the client is bound on an engagement where you could not bind them, and the grant would open it; ask an administrator")
)

// PortalTerms is what a portal grant opens, and for how long.
type PortalTerms struct {
	Scopes         []string
	AllEngagements bool
	AccountRecords *bool
	ExpiresAt      *time.Time
}

// GrantPortalAccessInput is a portal grant to make.
type GrantPortalAccessInput struct {
	AccountID, ActorID gid.ID
	PortalTerms
}

// InvitePortalContactInput is a contact to invite.
type InvitePortalContactInput struct {
	ContactID gid.ID
	NewPerson bool
	PortalTerms
}

// GrantPortalAccess lets a portal actor into an account.
func GrantPortalAccess(ctx context.Context, in GrantPortalAccessInput) (*ent.PortalGrant, error) {
	at, err := access.AuthorizeAt(ctx, authz.AccountGrantPortalAccess, in.AccountID)
	if err != nil {
		return nil, err
	}
	actor, err := FindActor(ctx, in.ActorID)
	if err != nil {
		return nil, err
	}
	if actor.Kind != authz.Portal {
		return nil, fault.Invalid("actorId", "only a portal actor can have a portal grant")
	}
	return grantPortal(ctx, actor, actor.Name, at, in.PortalTerms, false)
}

// InvitePortalContact gives a contact a portal actor, unless their address has one, and a grant on their account.
func InvitePortalContact(ctx context.Context, in InvitePortalContactInput) (*ent.PortalGrant, error) {
	v := access.From(ctx)
	contact, err := orm.One(ctx, orm.Client.Contact.Query(), in.ContactID.As(recordtype.Contacts.Kind))
	if err != nil {
		return nil, err
	}
	if err := v.Require(authz.AccountGrantPortalAccess, v.Place(contact.Anchor())); err != nil {
		return nil, err
	}
	if contact.Email == nil {
		return nil, fault.Invalid("contactId", "the contact has no email address")
	}
	actor, resending, err := clientAt(ctx, contact, in.NewPerson)
	if err != nil {
		return nil, err
	}
	if err := contact.Update().SetActorID(actor.ID).Exec(ctx); err != nil {
		return nil, err
	}
	return grantPortal(ctx, actor, contact.Name, contact.Anchor(), in.PortalTerms, resending)
}

// clientAt finds or invites the portal actor at a contact's address, and reports whether it is this contact's unclaimed
// invitation. The address may be a client of a hidden account, and a duplicate error would say so.
func clientAt(ctx context.Context, contact *ent.Contact, newPerson bool) (actor *ent.Actor, resending bool, err error) {
	v := access.From(ctx)
	found, err := door.Rows(ctx, orm.Client.Actor.Query(), clause.New("firm_id = ? AND kind = ? AND email = ? AND NOT replaced", v.FirmID, authz.Portal, *contact.Email).Where)
	if newPerson && len(found) > 0 && found[0].PersonID != 0 {
		found, err = nil, door.Write(ctx, replacing(ctx, found[0]))
	}
	switch {
	case err != nil:
		return nil, false, err
	case len(found) == 0:
		create := inviting(ctx, Invitation{Kind: authz.Portal, Email: contact.Email, Name: contact.Name, Clearance: startingClearance(v, authz.Portal)},
			audit.Event{At: contact.Anchor()})
		id, _ := create.Mutation().ID()
		return &ent.Actor{ID: id}, false, door.Write(ctx, create)
	case found[0].InvitationExpiresAt != nil:
		return found[0], contact.ActorID == found[0].ID, renewForClient(ctx, found[0], contact.Anchor())
	}
	return found[0], false, nil
}

func unrevokedGrant(ctx context.Context, actor *ent.Actor, account authz.ID) (*ent.PortalGrant, error) {
	held, err := orm.Client.PortalGrant.Query().Where(clause.New("actor_id = ? AND account_id = ? AND revoked_at IS NULL", actor.ID, account).Where).Only(ctx)
	return held, ent.MaskNotFound(err)
}

// ParseScopes checks portal scopes; nil gives the default set.
func ParseScopes(names []string) ([]authz.PortalScope, error) {
	if names == nil {
		return authz.DefaultPortalScopes, nil
	}
	scopes := []authz.PortalScope{}
	for _, name := range names {
		scope := authz.PortalScope(name)
		if !slices.Contains(authz.PortalScopes, scope) {
			return nil, fault.Invalid("scopes", "%.60q is not a portal scope; they are %v", name, authz.PortalScopes)
		}
		if !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	return scopes, nil
}

// grantPortal stores a grant. When an invitation is being resent, a live grant on the same terms is kept instead.
func grantPortal(ctx context.Context, actor *ent.Actor, name string, at authz.Anchor, terms PortalTerms, resending bool) (*ent.PortalGrant, error) {
	v := access.From(ctx)
	scopes, err := ParseScopes(terms.Scopes)
	grant := authz.PortalGrant{Account: at.Account, Scopes: scopes}
	if err := cmp.Or(err, CheckExpiry(ctx, terms.ExpiresAt), v.Permitted(authz.AccountGrantPortalAccess, v.Place(at), v.OpenPortal(grant))); err != nil {
		return nil, err
	}
	if grant.AllEngagements = terms.AllEngagements; !v.OpenPortal(grant).Allowed {
		return nil, errNotAllEngagements
	}
	if own, err := IsOwnPerson(ctx, actor.ID); err != nil || own {
		return nil, cmp.Or(err, errOwnPortal)
	}
	held, err := unrevokedGrant(ctx, actor, at.Account)
	switch {
	case err != nil:
		return nil, err
	case held != nil && IsLive(nil, held.ExpiresAt, v.Now):
		if resending && terms.describe(held, scopes) {
			return held, nil
		}
		return nil, fault.Conflict.Errorf("the actor already has a grant on that account; revoke it to change it")
	case held != nil:
		// It has expired, so ending it takes nothing away.
		if err := door.Write(ctx, endingGrant(ctx, held, new("Replaced after it had expired."))); err != nil {
			return nil, err
		}
	}
	facts, err := factsOf(ctx, actor.ID)
	if err != nil || !v.MayWake(facts, at.Account, v.Now) {
		return nil, cmp.Or(err, errWakesBindings)
	}
	alias, err := aliasFor(ctx, actor, name)
	if err != nil {
		return nil, err
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.PortalGrant.ID(id), At: at, Changes: audit.Changes{
		"actor": actor.GlobalID(), "scopes": scopes, "allEngagements": terms.AllEngagements, "accountRecords": terms.opensAccount(), "expiresAt": terms.ExpiresAt,
	}})
	return orm.Client.PortalGrant.Create().SetID(id).SetActorID(actor.ID).SetAccountID(at.Account).SetScopes(scopes).
		SetAllEngagements(terms.AllEngagements).SetAccountRecords(terms.opensAccount()).SetNillableKnownAs(alias).
		SetNillableExpiresAt(terms.ExpiresAt).SetGrantedBy(v.ActorID()).Save(ctx)
}

// aliasFor is the name that a new grant keeps for a client whose own profile the caller may not read; nil if they may.
func aliasFor(ctx context.Context, actor *ent.Actor, supplied string) (*string, error) {
	visible, err := orm.Visible(ctx, []gid.ID{actor.GlobalID()})
	if err != nil || !visible[actor.GlobalID()] {
		return &supplied, err
	}
	aliases, err := access.From(ctx).Aliases(ctx, []authz.ID{actor.ID})
	if alias, ok := aliases[actor.ID]; ok {
		return &alias.Name, err
	}
	return nil, err
}

func (t PortalTerms) opensAccount() bool { return t.AccountRecords == nil || *t.AccountRecords }

func (t PortalTerms) describe(grant *ent.PortalGrant, scopes []authz.PortalScope) bool {
	sameExpiry := t.ExpiresAt == nil && grant.ExpiresAt == nil ||
		t.ExpiresAt != nil && grant.ExpiresAt != nil && t.ExpiresAt.Sub(*grant.ExpiresAt).Abs() < time.Microsecond
	return sameExpiry && t.AllEngagements == grant.AllEngagements && t.opensAccount() == grant.AccountRecords &&
		slices.Equal(slices.Sorted(slices.Values(scopes)), slices.Sorted(slices.Values(grant.Scopes)))
}

// RevokePortalAccess ends a portal grant.
func RevokePortalAccess(ctx context.Context, id gid.ID, reason *string) (*ent.PortalGrant, error) {
	grant, err := orm.One(ctx, orm.Client.PortalGrant.Query(), id.As(gid.PortalGrant))
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(CheckPortalRevocable(ctx, grant), text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if grant.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	return endingGrant(ctx, grant, reason).Save(ctx)
}

func endingGrant(ctx context.Context, grant *ent.PortalGrant, reason *string) *ent.PortalGrantUpdateOne {
	v := access.From(ctx)
	audit.Record(ctx, audit.Event{
		Target: grant.GlobalID(), At: grant.Anchor(), Reason: audit.Text(reason), Changes: audit.Changes{"actor": gid.Actor.ID(grant.ActorID)},
		Operation: audit.Operation{Action: authz.AccountRevokePortalAccess},
	})
	return grant.Update().SetRevokedAt(v.Now).SetRevokedBy(v.ActorID()).SetNillableRevokeReason(reason)
}

// ScopeNames is the inverse of ParseScopes.
func ScopeNames(scopes []authz.PortalScope) []string {
	names := make([]string, len(scopes))
	for i, scope := range scopes {
		names[i] = string(scope)
	}
	return names
}

// CheckPortalRevocable refuses a portal grant that the viewer sees and could not end.
func CheckPortalRevocable(ctx context.Context, grant *ent.PortalGrant) error {
	v := access.From(ctx)
	account := v.Place(grant.Anchor())
	return v.Permitted(authz.AccountRevokePortalAccess, account, v.DecideWithin(authz.AccountRevokePortalAccess, account, authz.PortalActions(grant.Scopes)))
}
