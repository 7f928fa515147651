package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// AccessPolicy denies some actions under a condition. An edit ends one row and begins another.
type AccessPolicy struct{ ent.Schema }

// Fields implements ent.Interface.
func (AccessPolicy) Fields() []ent.Field {
	return firmRow(fixedText("name"), optionalID("account_id"), optionalID("engagement_id"), field.Bool("shadows_global").Immutable(),
		field.Strings("actions").Immutable(), fixedText("deny_when"), optionalTime("revoked_at"))
}

// Policy implements ent.Interface.
func (AccessPolicy) Policy() ent.Policy {
	write := access.Each(access.CanInFirm(authz.PolicyWrite), access.NotWalled(access.ItsAnchor))
	return access.Policy{Read: access.VisiblePolicies, Create: write, Update: access.Fields(write, "revoked_at")}
}

// Annotations names the table. The entity cannot be called Policy, which ent keeps for itself.
func (AccessPolicy) Annotations() []schema.Annotation {
	return []schema.Annotation{entsql.Table("policies")}
}
