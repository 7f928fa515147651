package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/firm/feed"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

// The server runs a subscription anew for each change, so these yield at most one event.
type subscription struct{}

func (root) Subscription() generated.SubscriptionResolver { return subscription{} }

func (subscription) MessageAdded(ctx context.Context, conversation *gid.ID) (<-chan *ent.Message, error) {
	message, err := feed.Message(ctx, conversation)
	if err == nil && message != nil {
		recordBreakGlass(ctx, authz.ConversationRead, recordtype.Conversations.Kind.ID(message.ConversationID))
	}
	return atMostOne(message), err
}

func (subscription) DocumentChanged(ctx context.Context, filter *access.RecordFilter) (<-chan *feed.DocumentEvent, error) {
	event, err := feed.Document(ctx, filter)
	if err == nil && event != nil {
		recordBreakGlass(ctx, authz.DocumentRead, event.DocumentID)
	}
	return atMostOne(event), err
}

func atMostOne[T any](event *T) <-chan *T {
	events := make(chan *T, 1)
	if event != nil {
		events <- event
	}
	close(events)
	return events
}
