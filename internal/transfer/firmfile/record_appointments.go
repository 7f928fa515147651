package firmfile

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

var _ = refine(declaration{}, prepareAppointment)

type booking struct {
	starts, ends time.Time
	line         int
}

func prepareAppointment(im *importer, appointment *recordtype.Appointment, r row) error {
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
