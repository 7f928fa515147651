package graph

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/gid"
	"privity/internal/live"
)

// The server runs a subscription anew for each change, so these yield at most one event.
type subscription struct{}

func (subscription) MessageAdded(ctx context.Context, conversation *gid.ID) (<-chan *ent.Message, error) {
	message, err := live.Message(ctx, conversation)
	if err == nil && message != nil {
		recordBreakGlass(ctx, authz.ConversationRead, gid.Conversation.ID(message.ConversationID))
	}
	return atMostOne(message), err
}

func (subscription) DocumentChanged(ctx context.Context, filter *access.RecordFilter) (<-chan *live.DocumentEvent, error) {
	event, err := live.Document(ctx, filter)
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
