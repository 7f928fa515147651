package graph

import (
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/practice"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type (
	conversation struct {
		linkable[*ent.Conversation]
		edited[*ent.Conversation]
	}
	message struct{}
)

func (root) Message() generated.MessageResolver           { return message{} }
func (root) Conversation() generated.ConversationResolver { return conversation{} }

func conversations(
	_ context.Context, words, ref *string, order *model.Order,
) search.List[*ent.Conversation, *ent.ConversationQuery] {
	return search.List[*ent.Conversation, *ent.ConversationQuery]{
		Kind: recordtype.Conversations.Kind, Query: orm.Client.Conversation.Query, Order: order.Order(), Search: words, Ref: ref,
	}
}

func (query) Conversations(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, channels *bool, words, ref *string, order *model.Order, unread *bool,
) (*page.Connection[*ent.Conversation], error) {
	list := conversations(ctx, words, ref, order)
	v := access.From(ctx)
	list.Where = clause.And(clause.Given("(account_id IS NULL) = ?", channels), clause.If(unread != nil,
		clause.New("EXISTS (SELECT FROM messages WHERE firm_id = ? AND ? OFFSET 0) = ?", v.FirmID, practice.Unread(v, "conversations.id"), unread)))
	return list.In(ctx, filter).Page(ctx, page.Ask(first, after, last, before))
}

func (place[P]) Conversations(
	ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor, words, ref *string, order *model.Order,
) (*page.Connection[*ent.Conversation], error) {
	return atPlace(ctx, row, conversations(ctx, words, ref, order), page.Ask(first, after, last, before))
}

func (conversation) MemberIds(_ context.Context, c *ent.Conversation) ([]*gid.ID, error) {
	return actorIDs(c.Members), nil
}

func (conversation) Messages(
	ctx context.Context, row *ent.Conversation, first *int, after *cursor, last *int, before *cursor, words *string, order *model.Order,
) (*page.Connection[*ent.Message], error) {
	list := search.List[*ent.Message, *ent.MessageQuery]{Kind: recordtype.Messages.Kind, Query: orm.Client.Message.Query, Order: order.Order(), Search: words}
	return beneath(ctx, row, "conversation_id", list, page.Ask(first, after, last, before))
}

func (message) Conversation(ctx context.Context, row *ent.Message) (*ent.Conversation, error) {
	return related(ctx, row, func(r *ent.Message) authz.ID { return r.ConversationID }, orm.Client.Conversation.Query)
}

func (message) Author(ctx context.Context, row *ent.Message) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.Message) authz.ID { return r.AuthorID })
}

func (mutation) CreateConversation(ctx context.Context, in practice.CreateConversationInput) (*ent.Conversation, error) {
	return practice.CreateConversation(ctx, in)
}

func (mutation) CreateChannel(ctx context.Context, title string, members []*gid.ID) (*ent.Conversation, error) {
	return practice.CreateChannel(ctx, title, members)
}

func (mutation) SetChannelMembers(ctx context.Context, id gid.ID, members []*gid.ID, _ *string) (*ent.Conversation, error) {
	return practice.SetChannelMembers(ctx, id, members)
}

func (mutation) SendMessage(ctx context.Context, id gid.ID, body string) (*ent.Message, error) {
	return practice.SendMessage(ctx, id, body)
}

func (mutation) RetractMessage(ctx context.Context, id gid.ID, reason *string) (*ent.Message, error) {
	return practice.RetractMessage(ctx, id, reason)
}

func (message) RetractedBy(ctx context.Context, row *ent.Message) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.Message) authz.ID { return r.RetractedBy })
}

func (mutation) MarkConversationRead(ctx context.Context, id gid.ID, upTo *gid.ID) (*ent.Conversation, error) {
	return practice.MarkRead(ctx, id, upTo)
}

func (conversation) UnreadCount(ctx context.Context, c *ent.Conversation) (int, error) {
	unread, err := page.Under(c, asked(ctx), page.From(orm.Client.Message.Query, practice.Unread(access.From(ctx), "parent.id")), page.Args{})
	if err != nil {
		return 0, err
	}
	return unread.TotalCount(ctx)
}

func (conversation) ReadUntil(ctx context.Context, c *ent.Conversation) (*time.Time, error) {
	marks, err := ent.LoadWithPeers(c, asked(ctx), func(peers []*ent.Conversation) (map[authz.ID]time.Time, error) {
		return practice.ReadMarks(ctx, page.IDs(peers, rowID))
	})
	return unlessEmpty(marks[c.ID]), err
}

func (conversation) Documents(
	ctx context.Context, c *ent.Conversation, first *int, after *cursor, last *int, before *cursor, order *model.Order, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	list, err := documents.InParentConversation(ctx, filter, order.OfDocuments())
	if err != nil {
		return nil, err
	}
	return page.Under(c, asked(ctx), list, page.Ask(first, after, last, before))
}
