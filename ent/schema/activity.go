package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/fence/access"
	"privity/internal/value/news"
)

// Activity is something that happened, as it is read. Package audit appends them.
type Activity struct{ ent.Schema }

// Fields implements ent.Interface.
func (Activity) Fields() []ent.Field {
	return firmRow(field.String("kind").GoType(news.Kind("")).Immutable(), id("subject_id"), optionalID("account_id"), optionalID("engagement_id"),
		optionalID("actor_id"), optionalFixedText("actor_name"), field.Int("version").Optional().Nillable().Immutable())
}

// Policy implements ent.Interface.
func (Activity) Policy() ent.Policy {
	return access.Policy{Read: access.Activities}
}
