package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/lifecycle"
)

// ReviewItem is one grant in a review. It is made only along with that.
type ReviewItem struct{ ent.Schema }

// Fields implements ent.Interface.
func (ReviewItem) Fields() []ent.Field {
	return firmRow(id("review_id"), optionalID("binding_id"), optionalID("portal_grant_id"), optionalID("override_id"), optionalID("account_id"), optionalID("engagement_id"),
		field.String("verdict").GoType(lifecycle.Keep).Optional(), optionalTime("decided_at"), changingID("decided_by_id"), optionalText("reason"), flag("self_reviewed"))
}

// Policy implements ent.Interface.
func (ReviewItem) Policy() ent.Policy {
	decide := access.Either(
		access.Each(access.Names("binding_id"), assigns),
		access.Each(access.Names("portal_grant_id"), access.Can(authz.AccountRevokePortalAccess, access.ItsAnchor)),
		access.Each(access.Names("override_id"), func(c *access.Change) bool { return c.HoldsAnywhere(authz.DocumentOverride) }))
	return access.Policy{Read: access.ReviewItems, Update: access.Fields(decide, "verdict", "decided_at", "decided_by_id", "reason", "self_reviewed")}
}
