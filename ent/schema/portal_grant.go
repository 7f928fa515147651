package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
)

// PortalGrant lets a portal actor into one account.
type PortalGrant struct{ ent.Schema }

// Fields implements ent.Interface.
func (PortalGrant) Fields() []ent.Field {
	return revocable(
		id("actor_id"),
		id("account_id"),
		field.JSON("scopes", []authz.PortalScope{}).Immutable(),
		field.Bool("all_engagements").Immutable(),
		field.Bool("account_records").Immutable(),
		optionalFixedText("known_as"),
		optionalText("reason"),
	)
}

// Policy implements ent.Interface.
func (PortalGrant) Policy() ent.Policy {
	account := access.Row(gid.Account, "account_id")
	return access.Policy{
		Read: access.AnyOf(
			access.OfAccount(authz.AccountGrantPortalAccess), access.OfAccount(authz.AccountRevokePortalAccess),
			access.AllOf(access.Own("actor_id"), access.OfAccount(authz.AccountRead))),
		Create: access.Can(authz.AccountGrantPortalAccess, account),
		Update: access.Fields(access.Can(authz.AccountRevokePortalAccess, account), revocation...),
	}
}
