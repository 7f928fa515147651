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

// File is the state of a document's version.
type File string

// The states of a version. The first two are an upload's, which is no version yet.
const (
	FileAwaited     File = "AWAITED"
	FileArriving    File = "ARRIVING"
	FileScanning    File = "SCANNING"
	FileClean       File = "CLEAN"
	FileUnscanned   File = "UNSCANNED"
	FileInfected    File = "INFECTED"
	FileUnscannable File = "UNSCANNABLE"
)

// Released reports whether the file may be downloaded.
func (f File) Released() bool { return f == FileClean || f == FileUnscanned }
