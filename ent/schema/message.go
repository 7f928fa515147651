package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// Message is one message of a conversation. It can only be retracted, and shares the conversation's access.
type Message struct{ ent.Schema }

// Fields implements ent.Interface.
func (Message) Fields() []ent.Field {
	return firmRow(ref(), id("conversation_id"), optionalID("author_id"), fixedText("author_name"),
		field.String("author_kind").GoType(authz.Staff).Immutable(), fixedText("body"), derived("body_terms"),
		optionalTime("retracted_at"), changingID("retracted_by"), optionalFixedText("retracted_body"))
}

// Policy implements ent.Interface.
func (Message) Policy() ent.Policy {
	conversation := access.Whole(recordtype.Messages)
	author := access.Each(access.IsViewer("author_id"), access.Can(authz.ConversationSend, conversation))
	return access.Policy{
		Read:   access.Visible(recordtype.Messages),
		Create: author,
		Update: access.Fields(access.Either(author, access.Can(authz.ConversationModerate, conversation)), "retracted_at", "retracted_by"),
	}
}

// Hooks implements ent.Interface.
func (Message) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
