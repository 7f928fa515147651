package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/practice"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type (
	conversation struct{ linkable[*ent.Conversation] }
	message      struct{}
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
	filter *access.RecordFilter, channels *bool, words, ref *string, order *model.Order,
) (*page.Connection[*ent.Conversation], error) {
	list := conversations(ctx, words, ref, order)
	list.Where = clause.Given("(account_id IS NULL) = ?", channels)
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

func (mutation) SetChannelMembers(ctx context.Context, id gid.ID, members []*gid.ID) (*ent.Conversation, error) {
	return practice.SetChannelMembers(ctx, id, members)
}

func (mutation) SendMessage(ctx context.Context, id gid.ID, body string) (*ent.Message, error) {
	return practice.SendMessage(ctx, id, body)
}
