// Package lifecycle holds the records' life cycles.
package lifecycle

import (
	"slices"

	"privity/internal/value/fault"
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

// CheckOpen refuses to edit a record whose life is over.
func (m Machine[S]) CheckOpen(at S) error {
	if len(m[at]) == 0 {
		return fault.Conflict.Errorf("it is %s, and can no longer be changed", at)
	}
	return nil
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
	FileWithdrawn   File = "WITHDRAWN"
)

// Released reports whether the file may be downloaded.
func (f File) Released() bool { return f == FileClean || f == FileUnscanned }

// Line is the state of a service within an engagement.
type Line string

// LineProposed is where a line begins.
const LineProposed Line = "PROPOSED"

// Lines is a line's life cycle.
var Lines = Machine[Line]{LineProposed: {"ACTIVE", "CANCELLED"}, "ACTIVE": {"DELIVERED", "CANCELLED"}}

// Work is the state of a work item.
type Work string

// The states of a work item that code names.
const (
	WorkOpen      Work = "OPEN"
	WorkSubmitted Work = "SUBMITTED"
	WorkApproved  Work = "APPROVED"
	WorkDone      Work = "DONE"
)

// Works is a work item's life cycle, short of approval, which has an action of its own.
var Works = Machine[Work]{
	WorkOpen:      {"IN_PROGRESS", "CANCELLED"},
	"IN_PROGRESS": {WorkOpen, WorkSubmitted, "CANCELLED"},
	WorkSubmitted: {"IN_PROGRESS", "CANCELLED"},
}

// Tasks is the life cycle of a work item that needs no approval.
var Tasks = Machine[Work]{
	WorkOpen:      {"IN_PROGRESS", WorkDone, "CANCELLED"},
	"IN_PROGRESS": {WorkOpen, WorkSubmitted, WorkDone, "CANCELLED"},
	WorkSubmitted: {"IN_PROGRESS", WorkDone, "CANCELLED"},
	WorkDone:      {WorkOpen, "IN_PROGRESS"},
}

// Request is the state of a request for documents.
type Request string

// The states of a request.
const (
	RequestOpen      Request = "OPEN"
	RequestComplete  Request = "COMPLETE"
	RequestCancelled Request = "CANCELLED"
)

// Item is the state of one thing that a client was asked for.
type Item string

// The states of an item.
const (
	ItemWaiting  Item = "WAITING"
	ItemReceived Item = "RECEIVED"
	ItemAccepted Item = "ACCEPTED"
)

// Delivery is the state of one activity on its way to a webhook.
type Delivery string

// The states of a delivery.
const (
	DeliveryPending  Delivery = "PENDING"
	Delivered        Delivery = "DELIVERED"
	DeliveryFailed   Delivery = "FAILED"
	DeliveryWithheld Delivery = "WITHHELD"
)

// Invoice is the state of an invoice.
type Invoice string

// The states of an invoice.
const (
	InvoiceDraft  Invoice = "DRAFT"
	InvoiceIssued Invoice = "ISSUED"
	InvoicePaid   Invoice = "PAID"
	InvoiceVoid   Invoice = "VOID"
)

// Report is the state of a payment that a client has reported.
type Report string

// The states of a report.
const (
	Reported        Report = "REPORTED"
	ReportConfirmed Report = "CONFIRMED"
	ReportRejected  Report = "REJECTED"
)

// Text is what has come of reading a version's text.
type Text string

// The states of a text.
const (
	TextPending    Text = "PENDING"
	TextIndexed    Text = "INDEXED"
	NoText         Text = "NO_TEXT"
	TextUnreadable Text = "UNREADABLE"
)
