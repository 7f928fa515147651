package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// Conversation is a thread at an anchor or, with none, an internal channel.
type Conversation struct{ ent.Schema }

// Fields implements ent.Interface.
func (Conversation) Fields() []ent.Field {
	return firmRow(edits(),
		laterRef(), optionalID("account_id"), optionalID("engagement_id"), fixedText("title"),
		field.Bool("client_visible").Immutable(), actorList("members"), derived("terms"),
		field.Time("last_message_at").Optional().Nillable().Immutable().Comment("Derived by the database."))
}

// Policy implements ent.Interface.
func (Conversation) Policy() ent.Policy {
	return access.Policy{
		Read: access.Visible(recordtype.Conversations),
		Create: access.Either(
			access.Each(access.Names("account_id"), access.Can(authz.ConversationCreate, access.ItsAnchor)),
			access.Anchorless(access.CanInFirm(authz.ConversationCreateChannel))),
		Update: access.Fields(access.CanOn(recordtype.Conversations, authz.ConversationAssign), "members").
			And(access.Can(authz.ConversationCreate, access.ItsAnchor), "ref"),
	}
}

// Hooks implements ent.Interface.
func (Conversation) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
