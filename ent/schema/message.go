package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// Message is one message of a conversation. It never changes, and shares the conversation's access.
type Message struct{ ent.Schema }

// Fields implements ent.Interface.
func (Message) Fields() []ent.Field {
	return firmRow(ref(), id("conversation_id"), optionalID("author_id"), fixedText("author_name"),
		field.String("author_kind").GoType(authz.Staff).Immutable(), fixedText("body"), derived("body_terms"))
}

// Policy implements ent.Interface.
func (Message) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.Messages),
		Create: access.Each(access.IsViewer("author_id"), access.Can(authz.ConversationSend, access.Row(recordtype.Conversations.Kind, "conversation_id"))),
	}
}

// Hooks implements ent.Interface.
func (Message) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
