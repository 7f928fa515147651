package graph

import (
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/practice"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type appointment struct{ clientRecord[*ent.Appointment] }

func (root) Appointment() generated.AppointmentResolver { return appointment{} }

func (query) Appointments(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter, from, until *time.Time, cancelled *bool,
) (*page.Connection[*ent.Appointment], error) {
	return listOf(ctx, orm.Client.Appointment.Query, filter, page.Ask(first, after, last, before),
		clause.Given("ends_at > ?", from), clause.Given("starts_at < ?", until), clause.Given("(cancelled_at IS NOT NULL) = ?", cancelled))
}

func (appointment) Host(ctx context.Context, row *ent.Appointment) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.Appointment) authz.ID { return r.HostID })
}

func (appointment) BookedBy(ctx context.Context, row *ent.Appointment) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.Appointment) authz.ID { return r.BookedBy })
}

func (mutation) BookAppointment(ctx context.Context, in practice.BookAppointmentInput) (*ent.Appointment, error) {
	return practice.BookAppointment(ctx, in)
}

func (mutation) CancelAppointment(ctx context.Context, id gid.ID) (*ent.Appointment, error) {
	return practice.CancelAppointment(ctx, id)
}
