package audit

import (
	"cmp"
	"time"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Filter narrows a list of events.
type Filter struct {
	ActorID, TargetID        *gid.ID
	Action                   *authz.Action
	Operation, CorrelationID *string
	From, Before             *time.Time
	Severity                 *string
	Refused                  *bool
}

// Condition renders the filter; a nil one matches everything.
func (f *Filter) Condition() (clause.SQL, error) {
	if f == nil {
		return clause.True, nil
	}
	parts := []clause.SQL{
		clause.Given("operation = ?", f.Operation), clause.Given("correlation_id = ?", f.CorrelationID),
		clause.Given("created_at >= ?", f.From), clause.Given("created_at < ?", f.Before),
		clause.Given("severity = ?", f.Severity), clause.Given("(refusal <> '') = ?", f.Refused),
	}
	if f.ActorID != nil {
		parts = append(parts, clause.New("actor_id = ? AND actor_id <> 0", f.ActorID.As(gid.Actor)))
	}
	if f.TargetID != nil {
		parts = append(parts, clause.New("target = ? AND target <> ''", f.TargetID.String()))
	}
	if f.Action != nil {
		parts = append(parts, clause.New("action = ?", f.Action.String()))
	}
	return clause.And(parts...), cmp.Or(text.Name.Optional("operation", f.Operation), text.Name.Optional("correlationId", f.CorrelationID))
}
