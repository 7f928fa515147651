package firmfile

import (
	"errors"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

var _ = refine(declaration{}, func(im *importer, conversation *recordtype.Conversation, r row) error {
	channel := conversation.Place == recordtype.Place{}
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

var _ = refine(declaration{selects: map[string]string{"body": "coalesce(t.retracted_body, t.body)"}}, func(im *importer, message *recordtype.Message, r row) error {
	switch {
	case !message.RetractedAt.IsZero():
		// As the trigger does when a message is retracted.
		r["retracted_body"], r["body"], r["body_terms"] = message.Body, "", ""
	case message.RetractedBy != "":
		return errors.New("retractedBy needs retractedAt")
	}
	if message.Author == "" || message.AuthorKind == "" {
		return nil // The database takes an author's own kind.
	}
	return im.requireKinds(authz.ActorKind(message.AuthorKind), "that authorKind", r.id("author_id"))
})

// ReadMark says up to what time an actor has read a conversation.
type ReadMark struct {
	Actor        string    `json:"actor" names:"actor"`
	Conversation string    `json:"conversation" names:"conversation"`
	ReadUntil    time.Time `json:"readUntil"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
}

var readMarks = declare(declaration{name: "readMark", table: "read_marks"}, func(im *importer, _ *ReadMark, r row) error {
	delete(r, "id")
	return im.claim(claim{rule: "the actor already has a mark in this conversation", holder: r.id("actor_id"), place: r.id("conversation_id")})
})
