package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// APIKey is a credential for a program. Only the hash of its secret is kept.
type APIKey struct{ ent.Schema }

// Fields implements ent.Interface.
func (APIKey) Fields() []ent.Field {
	return firmRow(
		id("actor_id"),
		changingID("sponsor_id"),
		field.String("name").Immutable(),
		field.Bytes("secret_hash").Immutable().Sensitive(),
		field.Strings("scopes").Immutable(),
		field.Time("expires_at").Immutable(),
		optionalTime("last_used_at"),
		optionalTime("revoked_at"),
	)
}

// Policy implements ent.Interface.
func (APIKey) Policy() ent.Policy {
	manage := access.Each(access.CanInFirm(authz.ProfileManageKeys), access.Either(access.IsViewer("actor_id"), access.CanInFirm(authz.ActorUpdate)))
	return access.Policy{
		Read:   access.AllOf(access.WithFirmAction(authz.ProfileManageKeys), access.AnyOf(access.Own("actor_id"), access.WithFirmAction(authz.ActorUpdate))),
		Create: manage,
		Update: access.Fields(manage, "revoked_at").And(access.Each(manage, access.CanInFirm(authz.ActorUpdate)), "sponsor_id"),
	}
}
