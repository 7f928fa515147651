package audit

import (
	"context"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Logged is an event as far as a follower of the log needs it. Nothing of it may reach a caller undecided.
type Logged struct {
	Seq       int64
	Operation string
	Target    gid.ID
	Document  authz.ID
	// Changes is given only for an event about a document.
	Changes string
	Refused bool
}

// LastSeq is the number of a chain's newest event.
func LastSeq(ctx context.Context, chain authz.ID) (seq int64, err error) {
	err = door.Get(ctx, clause.New("SELECT coalesce(max(seq), 0) FROM audit_events WHERE firm_id = ?", chain), &seq)
	return seq, err
}

// Since lists, in order, up to so many of the events that follow a number.
func Since(ctx context.Context, chain authz.ID, after int64, limit int) (events []Logged, err error) {
	var batch door.Batch
	var e Logged
	var target string
	batch.Each(clause.New(`SELECT seq, operation, target, document_id, CASE WHEN document_id = 0 THEN '' ELSE changes END, refusal <> ''
		FROM audit_events WHERE firm_id = ? AND seq > ? ORDER BY seq LIMIT ?`, chain, after, limit),
		[]any{&e.Seq, door.Text(&e.Operation), door.Text(&target), &e.Document, door.Text(&e.Changes), &e.Refused}, func() {
			e.Target = gid.Parse(target)
			events = append(events, e)
		})
	err = batch.Send(ctx)
	return events, err
}
