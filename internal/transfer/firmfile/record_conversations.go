package firmfile

import (
	"errors"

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

var _ = refine(declaration{}, func(im *importer, message *recordtype.Message, r row) error {
	if message.Author == "" || message.AuthorKind == "" {
		return nil // The database takes an author's own kind.
	}
	return im.requireKinds(authz.ActorKind(message.AuthorKind), "that authorKind", r.id("author_id"))
})
