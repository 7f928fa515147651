package practice

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/governance"
	"privity/internal/firm/refs"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

const longestAppointment = 24 * time.Hour

// BookAppointmentInput is an appointment to book.
type BookAppointmentInput struct {
	Ref              *string
	TargetID         gid.ID
	HostID           *gid.ID
	Title            string
	StartsAt, EndsAt time.Time
	ClientVisible    bool
}

// BookAppointment books a time. The database refuses an overlap, whoever may see the other appointment.
func BookAppointment(ctx context.Context, in BookAppointmentInput) (*ent.Appointment, error) {
	v := access.From(ctx)
	at, err := access.AuthorizeAt(ctx, authz.AppointmentCreate, in.TargetID)
	switch length := in.EndsAt.Sub(in.StartsAt); {
	case err != nil:
		return nil, err
	case length <= 0 || length > longestAppointment:
		return nil, fault.Invalid("endsAt", "an appointment ends after it starts, and within 24 hours")
	case in.StartsAt.Before(v.Now):
		return nil, fault.Invalid("startsAt", "startsAt is in the past")
	}
	var host authz.ID
	if in.HostID != nil {
		host, err = Involve(ctx, *in.HostID, authz.Staff, &authz.Resource{Type: recordtype.Appointments.DecidedAs(), Firm: v.FirmID, Anchor: at})
	}
	if err := cmp.Or(err, refs.Check(access.From(ctx), in.Ref), text.Title.Require("title", in.Title), checkClientVisible(v, in.ClientVisible)); err != nil {
		return nil, err
	}
	if v.Actor().Kind == authz.Portal {
		if err := checkShareOfCalendar(ctx, in.EndsAt.Sub(in.StartsAt)); err != nil {
			return nil, err
		}
	}
	appointment, err := edit.Save(ctx, news.Created, orm.Client.Appointment.Create().SetNillableRef(in.Ref).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetTitle(in.Title).
		SetStartsAt(in.StartsAt).SetEndsAt(in.EndsAt).SetHostID(host).SetBookedBy(v.ActorID()).SetClientVisible(in.ClientVisible).Save,
		audit.Changes{"clientVisible": in.ClientVisible})
	if postgres.Code(err) == postgres.ExclusionViolation {
		return nil, fault.Conflict.Errorf("that time is not free")
	}
	return appointment, err
}

// checkShareOfCalendar keeps one client from filling the calendar that all share. It counts what they have booked, readable or not.
func checkShareOfCalendar(ctx context.Context, more time.Duration) error {
	v := access.From(ctx)
	firm, err := governance.Settings(ctx)
	if err != nil {
		return err
	}
	access.LockSum(ctx, v.ActorID())
	booked, err := door.Rows(ctx, orm.Client.Appointment.Query(),
		clause.New("firm_id = ? AND booked_by = ? AND cancelled_at IS NULL AND ends_at > ?", v.FirmID, v.ActorID(), v.Now).Where)
	for _, appointment := range booked {
		more += appointment.EndsAt.Sub(appointment.StartsAt)
	}
	if len(booked) >= firm.ClientBookingCount || more > time.Duration(firm.ClientBookingHours)*time.Hour {
		return fault.LimitExceeded.Errorf("a client can have at most %d appointments to come, of %d hours together; cancel one, or ask the firm to book it",
			firm.ClientBookingCount, firm.ClientBookingHours)
	}
	return err
}

func checkClientVisible(v *access.Viewer, visible bool) error {
	if !visible && v.Actor().Kind == authz.Portal {
		return fault.Invalid("clientVisible", "what a client begins is client-visible")
	}
	return nil
}

// CancelAppointment frees an appointment's time.
func CancelAppointment(ctx context.Context, id gid.ID) (*ent.Appointment, error) {
	appointment, err := edit.Find(ctx, authz.AppointmentCancel, id, orm.Client.Appointment.Query())
	if err != nil {
		return nil, err
	}
	if appointment.CancelledAt != nil {
		return nil, fault.Conflict.Errorf("the appointment has already been cancelled")
	}
	return edit.Save(ctx, news.Cancelled, appointment.Update().SetCancelledAt(access.From(ctx).Now).Save, audit.Changes{"cancelled": true})
}
