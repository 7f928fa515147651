package practice

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// SendMessage adds a message to a conversation.
func SendMessage(ctx context.Context, id gid.ID, body string) (*ent.Message, error) {
	conversation, err := access.Authorize(ctx, authz.ConversationSend, id)
	if err := cmp.Or(err, text.Notes.Require("body", body)); err != nil {
		return nil, err
	}
	author, message := access.From(ctx), gid.New()
	audit.Record(ctx, audit.Event{
		Target: recordtype.Messages.Kind.ID(message), At: conversation.Anchor, Changes: audit.Changes{"conversation": id},
		News: audit.News{Verb: news.Created, Channel: conversation.ID},
	})
	return orm.Client.Message.Create().SetID(message).SetConversationID(conversation.ID).SetAuthorID(author.ActorID()).SetAuthorName(author.Name).
		SetAuthorKind(author.Actor().Kind).SetBody(body).Save(ctx)
}

// RetractMessage takes back a message: one's own or, for a moderator, anyone's. The database keeps its words apart.
func RetractMessage(ctx context.Context, id gid.ID, reason *string) (*ent.Message, error) {
	v := access.From(ctx)
	message, err := orm.One(ctx, orm.Client.Message.Query(), id.As(recordtype.Messages.Kind))
	if err != nil {
		return nil, err
	}
	action, in := authz.ConversationModerate, recordtype.Conversations.Kind.ID(message.ConversationID)
	if message.AuthorID == v.ActorID() {
		action = authz.ConversationSend
	}
	conversation, err := access.Authorize(ctx, action, in)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if message.RetractedAt != nil {
		return nil, fault.Conflict.Errorf("the message has already been retracted")
	}
	return edit.SaveEvent(ctx, message.Update().SetRetractedAt(v.Now).SetRetractedBy(v.ActorID()).Save, audit.Event{
		At: conversation.Anchor, Reason: audit.Text(reason), Changes: audit.Changes{"conversation": in, "retracted": true},
		Operation: audit.Operation{Action: action}, News: audit.News{Verb: news.Retracted, Channel: conversation.ID},
	})
}

// MarkRead moves the viewer's mark in a conversation up to a message, or to the newest. It never moves back.
func MarkRead(ctx context.Context, id gid.ID, upTo *gid.ID) (*ent.Conversation, error) {
	v := access.From(ctx)
	conversation, err := edit.Find(ctx, authz.ConversationRead, id, orm.Client.Conversation.Query())
	if err != nil {
		return nil, err
	}
	newest, err := orm.Client.Message.Query().Limit(1).Fetch(ctx, clause.And(clause.New("conversation_id = ?", conversation.ID),
		clause.If(upTo != nil, clause.New("id = ?", cmp.Or(upTo, &id).As(recordtype.Messages.Kind)))).Where, ent.Desc("created_at"))
	if err != nil || upTo != nil && len(newest) == 0 {
		return nil, cmp.Or(err, fault.Invalid("upToMessageId", "the conversation has no such message"))
	}
	audit.Record(ctx, audit.Event{Target: id, At: conversation.Anchor()})
	if len(newest) > 0 {
		_, err = door.Exec(ctx, clause.New(`INSERT INTO read_marks VALUES (?, ?, ?, ?, ?)
			ON CONFLICT (firm_id, actor_id, conversation_id) DO UPDATE SET read_until = greatest(read_marks.read_until, excluded.read_until)`,
			v.FirmID, v.ActorID(), conversation.ID, newest[0].CreatedAt, v.Now))
	}
	return conversation, err
}

// ReadUntil is the time of the viewer's mark in the conversation that some SQL names, or null.
func ReadUntil(v *access.Viewer, conversation string) clause.SQL {
	return clause.New("(SELECT read_until FROM read_marks WHERE firm_id = ? AND actor_id = ? AND conversation_id = "+conversation+")", v.FirmID, v.ActorID())
}

// Unread is the condition that a message is in that conversation and waits for the viewer.
func Unread(v *access.Viewer, conversation string) clause.SQL {
	return clause.New("messages.conversation_id = "+conversation+" AND messages.created_at > coalesce(?, '-infinity') AND author_id IS DISTINCT FROM ? AND retracted_at IS NULL",
		ReadUntil(v, conversation), v.ActorID())
}

// ReadMarks gives the viewer's marks in some conversations.
func ReadMarks(ctx context.Context, conversations []authz.ID) (marks map[authz.ID]time.Time, err error) {
	v := access.From(ctx)
	err = page.Fenced(ctx, clause.New("SELECT coalesce(json_object_agg(conversation_id, read_until), '{}') FROM read_marks WHERE firm_id = ? AND actor_id = ? AND conversation_id = ANY (?)",
		v.FirmID, v.ActorID(), conversations), &marks)
	return marks, err
}
