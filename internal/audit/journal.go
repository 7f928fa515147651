// Package audit keeps the hash-chained log of what was done and what was refused.
package audit

import (
	"context"
	"sync"

	"privity/internal/authz"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Changes is what an event changed. Nothing that a client wrote belongs in it: only ids, and who holds what.
type Changes map[string]any

// Change is a value before and after.
func Change[T any](from, to T) Changes { return Changes{"from": from, "to": to} }

// Operation is the field, route or job that events belong to.
type Operation struct {
	Name   string
	Action authz.Action
	// Target is the id that the caller supplied, which a refusal records.
	Target gid.ID
	// DryRun has the change rolled back, and only its last event kept.
	DryRun bool
	// Supplied is every id that the caller gave. A wall over any of them hides an event that carries them.
	Supplied []gid.ID
}

// Event is something to record. Who did it, and when, are added as it is appended.
type Event struct {
	Target gid.ID
	// At is where it happened. For a document, give About instead. With neither, the target is looked up.
	At      authz.Anchor
	About   *authz.Resource
	Changes Changes
	Reason  string
	High    bool
	// News is for those who see the target afterwards, and AlsoNews for those whose sight it enters or leaves.
	News, AlsoNews News
	// Operation is needed only outside a mutation, or for another action than the mutation's.
	Operation Operation
	// Firm is set by the platform, whose events are recorded in the firm concerned as well.
	Firm    authz.ID
	Refusal *fault.Error

	// quota is the most that its actor may have of its operation in an hour, if there is a most.
	quota int
}

// Journal gathers a request's events until its session appends them.
type Journal struct {
	mu     sync.Mutex
	events []Event
}

type journalKey struct{}

// WithJournal gives the context an empty journal.
func WithJournal(ctx context.Context) (context.Context, *Journal) {
	j := &Journal{}
	return context.WithValue(ctx, journalKey{}, j), j
}

// Record notes an event. In a mutation it commits with the change; in a read, before the answer is sent.
func Record(ctx context.Context, event Event) {
	j, ok := ctx.Value(journalKey{}).(*Journal)
	if !ok {
		panic("audit: an event was recorded outside a session")
	}
	j.Add(event)
}

// Add notes an event.
func (j *Journal) Add(event Event) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.events = append(j.events, event)
}

// Take empties the journal.
func (j *Journal) Take() []Event {
	j.mu.Lock()
	defer j.mu.Unlock()
	events := j.events
	j.events = nil
	return events
}

// Text reads a reason that may be absent.
func Text(reason *string) string {
	if reason == nil {
		return ""
	}
	return *reason
}
