package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Wall is an ethical screen: it bars one actor from an account or an engagement.
type Wall struct{ ent.Schema }

// Fields implements ent.Interface.
func (Wall) Fields() []ent.Field {
	return revocable(id("actor_id"), id("account_id"), optionalID("engagement_id"), field.String("reason").Immutable(), optionalID("screen_id"))
}

// Policy implements ent.Interface.
func (Wall) Policy() ent.Policy {
	manage := access.Can(authz.WallManage, access.ItsAnchor)
	return access.Policy{Read: access.Walls, Create: manage, Update: access.Fields(manage, revocation...)}
}
