// Package state holds the records' life cycles.
package state

import (
	"slices"

	"privity/internal/fault"
)

// Machine lists, for each state, the states that may come next.
type Machine[S ~string] map[S][]S

// Check refuses a move that the machine does not list.
func (m Machine[S]) Check(from, to S) error {
	if slices.Contains(m[from], to) {
		return nil
	}
	return fault.Conflict.Errorf("it cannot go from %s to %s; from there it can go to %v", from, to, m[from])
}

// Engagement is the state of an engagement.
type Engagement string

// The states of an engagement.
const (
	EngagementDraft     Engagement = "DRAFT"
	EngagementActive    Engagement = "ACTIVE"
	EngagementPaused    Engagement = "PAUSED"
	EngagementCompleted Engagement = "COMPLETED"
	EngagementCancelled Engagement = "CANCELLED"
)

// Engagements is an engagement's life cycle.
var Engagements = Machine[Engagement]{
	EngagementDraft:  {EngagementActive, EngagementCancelled},
	EngagementActive: {EngagementPaused, EngagementCompleted, EngagementCancelled},
	EngagementPaused: {EngagementActive, EngagementCancelled},
}
