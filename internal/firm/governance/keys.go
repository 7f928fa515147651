package governance

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

const defaultKeyLifetime = 365 * 24 * time.Hour

// CreateAPIKeyInput is a key to issue.
type CreateAPIKeyInput struct {
	ActorID   *gid.ID
	Name      string
	Scopes    []authz.Action
	ExpiresAt *time.Time
}

// IssuedAPIKey is a new key with its secret, which is never shown again.
type IssuedAPIKey struct {
	Key    *ent.APIKey
	Secret string
}

// CreateAPIKey issues a key for the caller or for a service.
func CreateAPIKey(ctx context.Context, in CreateAPIKeyInput) (*IssuedAPIKey, error) {
	v := access.From(ctx)
	holder := gid.Actor.ID(v.ActorID())
	if in.ActorID != nil {
		holder = *in.ActorID
	}
	scopes := authz.SetOf(in.Scopes...)
	sponsor, err := sponsorFor(ctx, holder, scopes)
	if err := cmp.Or(err, text.Name.Require("name", in.Name), CheckExpiry(ctx, in.ExpiresAt)); err != nil {
		return nil, err
	}
	if len(in.Scopes) == 0 {
		return nil, fault.Invalid("scopes", "a key needs at least one scope")
	}
	if err := authz.CheckReadsListed(scopes); err != nil {
		return nil, fault.Invalid("scopes", "%v", err)
	}
	expires := v.Now.Add(defaultKeyLifetime)
	if in.ExpiresAt != nil {
		expires = *in.ExpiresAt
	}
	id := gid.New()
	secret, hash := identity.NewKey(v.FirmID, id)
	audit.Record(ctx, audit.Event{Target: gid.APIKey.ID(id), Changes: audit.Changes{"actor": holder, "scopes": scopes.Keys(), "expiresAt": expires}})
	key, err := orm.Client.APIKey.Create().SetID(id).SetActorID(holder.Row).SetSponsorID(sponsor).SetName(in.Name).SetSecretHash(hash).
		SetScopes(scopes.Keys()).SetExpiresAt(expires).Save(ctx)
	return &IssuedAPIKey{key, secret}, err
}

// sponsorFor requires the authority to issue a key. It returns the caller as the sponsor of a service's, and zero for their own.
func sponsorFor(ctx context.Context, holder gid.ID, scopes authz.ActionSet) (sponsor authz.ID, err error) {
	v := access.From(ctx)
	if v.Key != 0 {
		return 0, fault.Denied("an API key cannot issue or adopt keys")
	}
	if holder.As(gid.Actor) != v.ActorID() {
		sponsor, err = v.ActorID(), maySponsor(ctx, holder)
	}
	switch {
	case err != nil:
	case scopes.Has(authz.DecisionAsk) && (sponsor == 0 || !v.MayLendScopes(authz.SetOf(authz.DecisionAsk))):
		err = fault.Denied("decision.ask is for a service's key, and sponsoring one needs simulator.use")
	case !v.MayLendScopes(scopes):
		err = fault.Denied("a key with directory.sync needs actor.invite, actor.update and team.manage")
	}
	return sponsor, err
}

func maySponsor(ctx context.Context, holder gid.ID) error {
	v := access.From(ctx)
	service, facts, err := subordinate(ctx, authz.ActorUpdate, holder)
	switch {
	case err != nil:
		return err
	case service.Kind != authz.Service:
		return fault.Invalid("actorId", "a key is for oneself or for a service account")
	case !v.DecideKeyFor(facts, v.Now).Allowed:
		return fault.Denied("the service holds a role that you could not assign yourself")
	}
	return nil
}

// AdoptAPIKey makes the caller the sponsor of a service's key, which keeps its secret.
func AdoptAPIKey(ctx context.Context, id gid.ID) (*ent.APIKey, error) {
	v := access.From(ctx)
	key, err := orm.One(ctx, orm.Client.APIKey.Query(), id.As(gid.APIKey))
	if err != nil {
		return nil, err
	}
	sponsor, err := sponsorFor(ctx, gid.Actor.ID(key.ActorID), access.KnownActions(key.Scopes))
	switch {
	case err != nil:
		return nil, err
	case sponsor == 0:
		return nil, fault.BadInput.Errorf("only a service's key has a sponsor")
	case !IsLive(key.RevokedAt, &key.ExpiresAt, v.Now):
		return nil, fault.Conflict.Errorf("the key has expired or been revoked; issue another")
	case sponsor == key.SponsorID:
		return nil, fault.Conflict.Errorf("you are its sponsor already")
	}
	// Whoever still knows the secret is from now on held back by the new sponsor's walls only.
	audit.Record(ctx, audit.Event{Target: id, High: true, Changes: audit.Changes{
		"actor": gid.Actor.ID(key.ActorID), "sponsor": audit.Change(gid.Actor.Optional(key.SponsorID), gid.Actor.Optional(sponsor)),
	}})
	return key.Update().SetSponsorID(sponsor).Save(ctx)
}

// Working says which of some keys could be used now.
func Working(ctx context.Context, keys []*ent.APIKey) (map[authz.ID]bool, error) {
	v := access.From(ctx)
	facts, err := v.Present().Facts(ctx, append(
		page.IDs(keys, func(k *ent.APIKey) authz.ID { return k.ActorID }), page.IDs(keys, func(k *ent.APIKey) authz.ID { return k.SponsorID })...))
	if err != nil {
		return nil, err
	}
	working := map[authz.ID]bool{}
	for _, k := range keys {
		key := access.Key{Actor: k.ActorID, Sponsor: k.SponsorID, Scopes: access.KnownActions(k.Scopes), Ends: k.ExpiresAt}
		working[k.ID] = k.RevokedAt == nil && key.Snapshot(v.Firm(), facts, v.Now).Enabled()
	}
	return working, nil
}

// RotateAPIKey replaces a key.
func RotateAPIKey(ctx context.Context, id gid.ID) (*IssuedAPIKey, error) {
	old, err := RevokeAPIKey(ctx, id, new("Rotated."))
	if err != nil {
		return nil, err
	}
	return CreateAPIKey(ctx, CreateAPIKeyInput{
		ActorID: new(gid.Actor.ID(old.ActorID)), Name: old.Name, Scopes: access.KnownActions(old.Scopes).List(),
		ExpiresAt: new(access.From(ctx).Now.Add(old.ExpiresAt.Sub(old.CreatedAt))),
	})
}

// RevokeAPIKey stops a key. Any administrator may, whoever holds it: a leaked key must not wait for an owner.
func RevokeAPIKey(ctx context.Context, id gid.ID, reason *string) (*ent.APIKey, error) {
	key, err := orm.One(ctx, orm.Client.APIKey.Query(), id.As(gid.APIKey))
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if key.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	audit.Record(ctx, audit.Event{Target: id, Reason: audit.Text(reason), Changes: audit.Changes{"actor": gid.Actor.ID(key.ActorID)}})
	return key.Update().SetRevokedAt(access.From(ctx).Now).Save(ctx)
}
