package firmfile

import (
	"errors"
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
}

var conversations = declare(declaration{name: "conversation", table: "conversations"}, func(im *importer, conversation *Conversation, r row) error {
	channel := conversation.Place == Place{}
	switch {
	case channel == (len(conversation.Members) == 0):
		return errors.New("give either an account or an engagement or, for an internal channel, members")
	case channel && conversation.ClientVisible:
		return errors.New("an internal channel is never clientVisible")
	case !channel:
		im.notePlace(r)
	}
	return im.requireKinds(authz.Staff, "membership of a channel", r.ids("members")...)
})

// Message is one message of a conversation.
type Message struct {
	Ref          string    `json:"ref" is:"ref"`
	Conversation string    `json:"conversation" names:"conversation"`
	Author       string    `json:"author,omitzero" names:"actor"`
	AuthorName   string    `json:"authorName" is:"name"`
	AuthorKind   string    `json:"authorKind,omitzero" oneOf:"STAFF PORTAL SERVICE"`
	Body         string    `json:"body" is:"notes"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
}

var messages = declare(declaration{name: "message", table: "messages"}, func(im *importer, message *Message, r row) error {
	if message.Author == "" || message.AuthorKind == "" {
		return nil // The database takes an author's own kind.
	}
	return im.requireKinds(authz.ActorKind(message.AuthorKind), "that authorKind", r.id("author_id"))
})
