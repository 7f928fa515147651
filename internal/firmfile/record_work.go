package firmfile

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/money"
)

// EngagementLine is a service within an engagement.
type EngagementLine struct {
	Ref         string       `json:"ref" is:"ref"`
	Engagement  string       `json:"engagement" names:"engagement"`
	Description string       `json:"description" is:"title"`
	Quantity    int          `json:"quantity"`
	UnitPrice   money.Amount `json:"unitPrice"`
	Currency    string       `json:"currency" is:"currency"`
	State       string       `json:"state,omitzero" oneOf:"PROPOSED ACTIVE DELIVERED CANCELLED"`
	CreatedAt   time.Time    `json:"createdAt,omitzero"`
}

var engagementLines = declare(declaration{name: "engagementLine", table: "engagement_lines"}, func(im *importer, line *EngagementLine, r row) error {
	im.anchorAtEngagement(r)
	return money.CheckPrice(line.Quantity, line.UnitPrice)
})

// WorkItem is a piece of work.
type WorkItem struct {
	Ref string `json:"ref" is:"ref"`
	Place
	Title         string    `json:"title" is:"title"`
	Notes         string    `json:"notes,omitzero" is:"notes"`
	State         string    `json:"state,omitzero" oneOf:"OPEN IN_PROGRESS SUBMITTED APPROVED CANCELLED"`
	DueAt         time.Time `json:"dueAt,omitzero"`
	ClientVisible *bool     `json:"clientVisible,omitzero"`
	Owner         string    `json:"owner,omitzero" names:"actor"`
	Assignee      string    `json:"assignee,omitzero" names:"actor"`
	ApprovedBy    string    `json:"approvedBy,omitzero" names:"actor" column:"approved_by"`
	CreatedAt     time.Time `json:"createdAt,omitzero"`
}

var workItems = declare(declaration{name: "workItem", table: "work_items"}, func(im *importer, item *WorkItem, r row) error {
	im.notePlace(r)
	if item.ApprovedBy != "" && item.State != "APPROVED" {
		return errors.New("approvedBy is only for work that is APPROVED")
	}
	// A service owns the work items that it creates.
	for _, column := range []string{"owner_id", "assignee_id", "approved_by"} {
		if im.actorKinds[r.id(column)] == authz.Portal {
			return errors.New("a portal actor does not own, do or approve work")
		}
	}
	return nil
})

// Appointment is a time with a host or, with none, in the firm's shared calendar.
type Appointment struct {
	Ref string `json:"ref" is:"ref"`
	Place
	Title         string    `json:"title" is:"title"`
	StartsAt      time.Time `json:"startsAt"`
	EndsAt        time.Time `json:"endsAt"`
	Host          string    `json:"host,omitzero" names:"actor"`
	BookedBy      string    `json:"bookedBy,omitzero" names:"actor" column:"booked_by"`
	ClientVisible bool      `json:"clientVisible,omitzero"`
	CancelledAt   time.Time `json:"cancelledAt,omitzero"`
	CreatedAt     time.Time `json:"createdAt,omitzero"`
}

var appointments = declare(declaration{name: "appointment", table: "appointments"}, prepareAppointment)

type booking struct {
	starts, ends time.Time
	line         int
}

func prepareAppointment(im *importer, appointment *Appointment, r row) error {
	if !appointment.EndsAt.After(appointment.StartsAt) {
		return errors.New("endsAt must be after startsAt")
	}
	host := r.id("host_id")
	if err := im.requireKinds(authz.Staff, "hosting", host); err != nil || !appointment.CancelledAt.IsZero() {
		return err
	}
	// A calendar is kept in order, so only the two neighbours can overlap.
	calendar := im.calendars[host]
	i, _ := slices.BinarySearchFunc(calendar, appointment.StartsAt, func(b booking, at time.Time) int { return b.starts.Compare(at) })
	for _, near := range calendar[max(i-1, 0):min(i+1, len(calendar))] {
		if near.starts.Before(appointment.EndsAt) && appointment.StartsAt.Before(near.ends) {
			return fmt.Errorf("it overlaps the appointment on line %d, in the same calendar", near.line)
		}
	}
	im.calendars[host] = slices.Insert(calendar, i, booking{appointment.StartsAt, appointment.EndsAt, im.line()})
	return nil
}
