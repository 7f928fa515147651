package schema

import (
	"entgo.io/ent"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// AccessReview is a campaign in which the grants of a firm, or of one place, are each kept or revoked.
type AccessReview struct{ ent.Schema }

// Fields implements ent.Interface.
func (AccessReview) Fields() []ent.Field {
	return firmRow(ref(), fixedText("name"), optionalID("account_id"), optionalID("engagement_id"), optionalTime("due_at"),
		optionalID("started_by_id"), optionalTime("closed_at"), changingID("closed_by_id"))
}

// Policy implements ent.Interface.
func (AccessReview) Policy() ent.Policy {
	manage := access.Each(access.CanInFirm(authz.ReviewManage), access.NotWalled(access.ItsAnchor))
	return access.Policy{Read: access.Reviews, Create: manage, Update: access.Fields(manage, "closed_at", "closed_by_id")}
}
