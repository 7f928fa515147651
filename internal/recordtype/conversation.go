package recordtype

import (
	"time"

	"privity/internal/authz"
)

// Conversation is a thread at a place or, with Members instead, an internal channel.
type Conversation struct {
	Ref           string `json:"ref" is:"ref"`
	Place         `place:"optional"`
	Title         string    `json:"title" is:"title"`
	ClientVisible bool      `json:"clientVisible,omitzero"`
	Members       []string  `json:"members,omitzero" names:"actor" column:"members"`
	CreatedAt     time.Time `json:"createdAt,omitzero"`
	Edits         []Edit    `json:"edits,omitzero"`
}

// Conversations declares Conversation.
var Conversations = declare[Conversation](Type{Read: authz.ConversationRead, Order: 60, Label: "title", ClientVisible: "client_visible", Members: "members"})
