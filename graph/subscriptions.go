package graph

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/gid"
	"privity/internal/live"
)

// The server runs a subscription anew for each change, so these yield at most one event.
type subscription struct{}

func (subscription) MessageAdded(ctx context.Context, conversation *gid.ID) (<-chan *ent.Message, error) {
	return atMostOne(live.Message(ctx, conversation))
}

func (subscription) DocumentChanged(ctx context.Context, filter *access.RecordFilter) (<-chan *live.DocumentEvent, error) {
	return atMostOne(live.Document(ctx, filter))
}

func atMostOne[T any](event *T, err error) (<-chan *T, error) {
	events := make(chan *T, 1)
	if event != nil {
		events <- event
	}
	close(events)
	return events, err
}
