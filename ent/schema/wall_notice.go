package schema

import (
	"entgo.io/ent"

	"privity/internal/fence/access"
)

// WallNotice is what a wall's actor is told. It is made only along with its wall.
type WallNotice struct{ ent.Schema }

// Fields implements ent.Interface.
func (WallNotice) Fields() []ent.Field {
	return firmRow(id("wall_id"), id("actor_id"), fixedText("text"), optionalTime("acknowledged_at"))
}

// Policy implements ent.Interface.
func (WallNotice) Policy() ent.Policy {
	return access.Policy{
		Read:   access.AnyOf(access.Own("actor_id"), access.Through("wall_notices.wall_id", "walls", access.Walls)),
		Update: access.Fields(access.IsViewer("actor_id"), "acknowledged_at"),
	}
}
