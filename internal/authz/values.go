// Package authz holds the only copy of the access rules. It does no I/O: from
// one Snapshot of an actor's grants, Decide answers for a row and Reach for a list.
package authz

import (
	"slices"
	"time"
)

// ID names a stored row. IDs are unique across types, and zero means none.
type ID int64

// ActorKind says where an actor's access can come from.
type ActorKind string

// The kinds of actor.
const (
	Staff   ActorKind = "STAFF"
	Portal  ActorKind = "PORTAL"
	Service ActorKind = "SERVICE"
)

// DefaultClearance is what a new actor of this kind starts with.
func (k ActorKind) DefaultClearance() Classification {
	if k == Staff {
		return Confidential
	}
	return Standard
}

// Classification is both a document's sensitivity and an actor's clearance.
type Classification int16

// The classifications, low to high. The numbers are stored.
const (
	Public Classification = iota
	Standard
	Confidential
	Restricted
)

// ClassificationNames lists the classifications by their number.
var ClassificationNames = []string{"PUBLIC", "STANDARD", "CONFIDENTIAL", "RESTRICTED"}

func (c Classification) String() string { return ClassificationNames[c] }

// ParseClassification is the inverse of Classification.String.
func ParseClassification(name string) (Classification, bool) {
	i := slices.Index(ClassificationNames, name)
	return Classification(i), i >= 0
}

// Visibility says whether firm roles work on an account or an engagement.
type Visibility string

// The visibilities of a place.
const (
	VisibilityFirm    Visibility = "FIRM"
	VisibilityPrivate Visibility = "PRIVATE"
)

// FirmReach is the firm's setting for how far firm roles work.
type FirmReach string

// The values of the reach setting.
const (
	ReachFirm     FirmReach = "FIRM"
	ReachAssigned FirmReach = "ASSIGNED"
)

// LinkRole says what a document is to the place it is linked to.
type LinkRole string

// The link roles. All but Working face the client.
const (
	Working        LinkRole = "WORKING"
	Deliverable    LinkRole = "DELIVERABLE"
	EvidenceShared LinkRole = "EVIDENCE_SHARED"
	InvoicePDF     LinkRole = "INVOICE_PDF"
)

// IsShared reports whether a link with this role and flag counts for portal actors.
func IsShared(role LinkRole, portalVisible bool) bool {
	return portalVisible || role == Deliverable || role == EvidenceShared || role == InvoicePDF
}

// Seat is a member's place in a team.
type Seat string

// The seats of a team.
const (
	SeatLead   Seat = "LEAD"
	SeatMember Seat = "MEMBER"
	SeatViewer Seat = "VIEWER"
)

// Gets is the part of a team's role that a seat gives.
func (s Seat) Gets(actions ActionSet) ActionSet {
	if s == SeatLead || s == SeatMember {
		return actions
	}
	return actions.Without(writingActions)
}

// Effect is what a document override does.
type Effect string

// The effects of an override.
const (
	Allow Effect = "ALLOW"
	Deny  Effect = "DENY"
)

// Earliest returns the sooner of two deadlines, where the zero time means never.
func Earliest(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}

func passed(deadline, now time.Time) bool {
	return !deadline.IsZero() && !deadline.After(now)
}
