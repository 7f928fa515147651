package recordtype

import (
	"time"

	"privity/internal/authz"
)

// Message is one message of a conversation.
type Message struct {
	Ref          string    `json:"ref" is:"ref"`
	Conversation string    `json:"conversation" names:"conversation"`
	Author       string    `json:"author,omitzero" names:"actor"`
	AuthorName   string    `json:"authorName" is:"name"`
	AuthorKind   string    `json:"authorKind,omitzero" oneOf:"STAFF PORTAL SERVICE"`
	Body         string    `json:"body" is:"notes"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
	RetractedAt  time.Time `json:"retractedAt,omitzero"`
	RetractedBy  string    `json:"retractedBy,omitzero" names:"actor" column:"retracted_by"`
}

// Messages declares Message.
var Messages = declare[Message](Type{Read: authz.ConversationRead, Order: 61, Whole: "conversation_id", Unanchored: true})
