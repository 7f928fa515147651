// Package schema maps the few columns of Privity's documents table that a page needs.
package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"
)

// Document has no policy.
type Document struct{ ent.Schema }

// Fields implements ent.Interface.
func (Document) Fields() []ent.Field {
	return []ent.Field{
		field.Int64("id"),
		field.Int64("firm_id"),
		field.String("title"),
		field.Int16("classification"),
		field.Time("created_at"),
		field.Time("deleted_at").Optional().Nillable(),
	}
}
