package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema"
	"entgo.io/ent/schema/field"
)

// Message is kept in a copy of Privity's table.
type Message struct{ ent.Schema }

// Annotations implements ent.Interface.
func (Message) Annotations() []schema.Annotation {
	return []schema.Annotation{entsql.Table("bare_messages")}
}

// Fields implements ent.Interface.
func (Message) Fields() []ent.Field {
	return []ent.Field{
		field.Int64("id"), field.Int64("firm_id"), field.Int64("conversation_id"), field.String("author_name"), field.String("body"), field.Time("created_at"),
	}
}

// Event is an audit row with no chain. The columns that it leaves out have defaults.
type Event struct{ ent.Schema }

// Annotations implements ent.Interface.
func (Event) Annotations() []schema.Annotation {
	return []schema.Annotation{entsql.Table("bare_events")}
}

// Fields implements ent.Interface.
func (Event) Fields() []ent.Field {
	return []ent.Field{field.Int64("id"), field.Int64("firm_id"), field.Int64("seq"), field.String("target"), field.Time("created_at")}
}
