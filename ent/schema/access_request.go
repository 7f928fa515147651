package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/lifecycle"
)

// AccessRequest asks for a role on the engagement that has a ref, if there is one.
type AccessRequest struct{ ent.Schema }

// Fields implements ent.Interface.
func (AccessRequest) Fields() []ent.Field {
	return firmRow(ref(), id("actor_id"), fixedText("engagement_ref"), optionalID("account_id"), optionalID("engagement_id"),
		fixedText("role"), field.Strings("actions").Immutable(), fixedText("reason"), field.Time("expires_at").Immutable(), optionalTime("withdrawn_at"),
		field.String("answer").GoType(lifecycle.Approved).Optional(), optionalTime("answered_at"), changingID("answered_by_id"),
		optionalText("answer_reason"), changingID("binding_id"))
}

// Policy implements ent.Interface.
func (AccessRequest) Policy() ent.Policy {
	ask := access.Each(access.IsViewer("actor_id"), access.CanInFirm(authz.ProfileRequestAccess))
	return access.Policy{
		Read:   access.AccessRequests,
		Create: ask,
		Update: access.Fields(ask, "withdrawn_at").And(assigns, "answer", "answered_at", "answered_by_id", "answer_reason", "binding_id"),
	}
}
