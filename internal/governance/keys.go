package governance

import (
	"context"
	"time"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/identity"
	"privity/internal/text"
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
	if err := text.First(mayIssueKey(ctx, holder), text.Name.Require("name", in.Name), CheckExpiry(ctx, in.ExpiresAt)); err != nil {
		return nil, err
	}
	scopes := authz.SetOf(in.Scopes...)
	if len(in.Scopes) == 0 {
		return nil, fault.BadInput.Errorf("a key needs at least one scope")
	}
	if scopes.Has(authz.DecisionAsk) && (holder.Row == v.ActorID() || !v.CanInFirm(authz.SimulatorUse)) {
		return nil, fault.Denied("decision.ask is for a service's key, and issuing one needs simulator.use")
	}
	// The service has no walls, so its key would answer about what the issuer's walls hide.
	if scopes.Has(authz.DecisionAsk) && len(v.Perimeter().Walls) > 0 {
		return nil, fault.Denied("someone behind a wall cannot issue a key with decision.ask")
	}
	if err := authz.CheckReadsListed(scopes); err != nil {
		return nil, fault.BadInput.Errorf("%v", err)
	}
	expires := v.Now.Add(defaultKeyLifetime)
	if in.ExpiresAt != nil {
		expires = *in.ExpiresAt
	}
	id := gid.New()
	secret, hash := identity.NewKey(v.FirmID, id)
	audit.Record(ctx, audit.Event{Target: gid.APIKey.ID(id), Changes: audit.Changes{"actor": holder, "scopes": scopes.Keys(), "expiresAt": expires}})
	key, err := db.Client.APIKey.Create().SetID(id).SetActorID(holder.Row).SetName(in.Name).SetSecretHash(hash).
		SetScopes(scopes.Keys()).SetExpiresAt(expires).Save(ctx)
	return &IssuedAPIKey{key, secret}, err
}

// Whoever holds a service's key has the service's access, so issuing one takes the authority to give all of it.
func mayIssueKey(ctx context.Context, holder gid.ID) error {
	v := access.From(ctx)
	if v.Key != 0 {
		return fault.Denied("an API key cannot issue keys")
	}
	if holder.As(gid.Actor) == v.ActorID() {
		return nil
	}
	service, err := subordinate(ctx, authz.ActorUpdate, holder)
	if err != nil {
		return err
	}
	if service.Kind != authz.Service {
		return fault.BadInput.Errorf("a key is for oneself or for a service account")
	}
	facts, err := factsOf(ctx, service.ID)
	if err != nil {
		return err
	}
	for _, b := range facts.Bindings {
		at, _ := v.Firm().Tree.Anchor(b.Engagement)
		if (b.Expires.IsZero() || b.Expires.After(v.Now)) && !v.Assign(at, b.Role.Actions).Allowed {
			return fault.Denied("the service holds a role that you could not assign yourself")
		}
	}
	return nil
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
	key, err := db.One(ctx, db.Client.APIKey.Query(), id.As(gid.APIKey))
	if err := text.First(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if key.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	audit.Record(ctx, audit.Event{Target: id, Reason: audit.Text(reason), Changes: audit.Changes{"actor": gid.Actor.ID(key.ActorID)}})
	return key.Update().SetRevokedAt(access.From(ctx).Now).Save(ctx)
}
