package practice

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/edit"
	"privity/internal/firm/refs"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

const maxMembers = 200

// CreateConversationInput is a conversation to begin.
type CreateConversationInput struct {
	TargetID      gid.ID
	Title         string
	Ref           *string
	ClientVisible bool
}

// CreateConversation begins a conversation at an account or an engagement. Whether clients see it never changes.
func CreateConversation(ctx context.Context, in CreateConversationInput) (*ent.Conversation, error) {
	at, err := access.AuthorizeAt(ctx, authz.ConversationCreate, in.TargetID)
	if err := cmp.Or(err, refs.Check(access.From(ctx), in.Ref), text.Title.Require("title", in.Title), checkClientVisible(access.From(ctx), in.ClientVisible)); err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.Created, orm.Client.Conversation.Create().SetNillableRef(in.Ref).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetTitle(in.Title).
		SetClientVisible(in.ClientVisible).Save, audit.Changes{"clientVisible": in.ClientVisible})
}

// CreateChannel begins an internal channel, with the caller among its members.
func CreateChannel(ctx context.Context, title string, ids []*gid.ID) (*ent.Conversation, error) {
	members, err := findMembers(ctx, append(ids, new(gid.Actor.ID(access.From(ctx).ActorID()))))
	if err := cmp.Or(err, text.Title.Require("title", title)); err != nil {
		return nil, err
	}
	id := gid.New()
	return edit.SaveEvent(ctx, orm.Client.Conversation.Create().SetID(id).SetTitle(title).SetClientVisible(false).SetMembers(members).Save,
		audit.Event{Changes: audit.Changes{"members": actorIDs(members)}, News: audit.News{Verb: news.Created, Channel: id}})
}

// SetChannelMembers replaces a channel's members. A new one can read all that was said before.
func SetChannelMembers(ctx context.Context, id gid.ID, ids []*gid.ID) (*ent.Conversation, error) {
	channel, err := edit.Find(ctx, authz.ConversationAssign, id, orm.Client.Conversation.Query())
	if err != nil {
		return nil, err
	}
	if channel.AccountID != 0 {
		return nil, fault.BadInput.Errorf("only an internal channel has members")
	}
	members, err := findMembers(ctx, ids)
	if err != nil {
		return nil, err
	}
	return edit.SaveEvent(ctx, door.ReadingBack(channel.Update().SetMembers(members)), audit.Event{
		Changes: audit.Changes{"members": audit.Change(actorIDs(channel.Members), actorIDs(members))}, News: audit.News{Verb: news.Updated, Channel: channel.ID},
	})
}

func findMembers(ctx context.Context, ids []*gid.ID) ([]authz.ID, error) {
	members := page.IDs(ids, func(id *gid.ID) authz.ID { return cmp.Or(id.As(gid.Actor), -1) })
	if len(members) == 0 {
		return nil, fault.Invalid("memberIds", "a channel has at least one member")
	}
	if len(members) > maxMembers {
		return nil, fault.LimitExceeded.Errorf("a channel has at most %d members", maxMembers)
	}
	actors, err := orm.ByID(ctx, orm.Client.Actor.Query(), members)
	for _, member := range members {
		switch {
		case err != nil:
		case actors[member] == nil:
			err = fault.Missing(authz.ScopeMismatch)
		case actors[member].Kind != authz.Staff:
			err = fault.Invalid("memberIds", "only staff are members of a channel")
		}
	}
	return members, err
}

func actorIDs(rows []authz.ID) []gid.ID {
	ids := make([]gid.ID, len(rows))
	for i, row := range rows {
		ids[i] = gid.Actor.ID(row)
	}
	return ids
}
