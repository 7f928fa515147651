package audit

import (
	"context"
	"slices"

	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// ErrOverQuota refuses what would take an actor past an operation's hourly limit.
var ErrOverQuota = fault.LimitExceeded.Errorf("you have checked as many names as one person may in an hour; wait, or ask a colleague")

// RecordWithin is Record for an operation of which an actor may have so much in an hour, on all servers together. The log is
// what counts. It is asked now, and again as the event commits, so that an answer which raced another past the limit is never sent.
func RecordWithin(ctx context.Context, event Event, count, most int) error {
	var used int
	if err := door.Get(ctx, clause.New("SELECT used_this_hour(?, ?)", access.From(ctx).ActorID(), event.Operation.Name), &used); err != nil {
		return err
	}
	event.Changes, event.quota = Changes{"count": count}, most
	if journal, ok := ctx.Value(journalKey{}).(*Journal); !ok || !journal.addWithin(event, most-used) {
		event.quota, event.Refusal = 0, fault.Of(ErrOverQuota)
		Record(ctx, event)
		return ErrOverQuota
	}
	return nil
}

// addWithin adds the event unless, with the request's others of its operation, it would come to more than is left.
func (j *Journal) addWithin(event Event, left int) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, e := range append(slices.Clip(j.events), event) {
		if count, _ := e.Changes["count"].(int); e.quota != 0 && e.Operation.Name == event.Operation.Name {
			left -= count
		}
	}
	if left >= 0 {
		j.events = append(j.events, event)
	}
	return left >= 0
}
