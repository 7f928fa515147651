package graph

import (
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/practice"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type appointment struct {
	clientRecord[*ent.Appointment]
	edited[*ent.Appointment]
}

func (root) Appointment() generated.AppointmentResolver { return appointment{} }

func appointments(
	ctx context.Context, from, until *time.Time, cancelled *bool, host *gid.ID, ref *string, order *model.Order,
) search.List[*ent.Appointment, *ent.AppointmentQuery] {
	return search.List[*ent.Appointment, *ent.AppointmentQuery]{
		Kind: recordtype.Appointments.Kind, Query: orm.Client.Appointment.Query, Order: order.Order(), Ref: ref,
		Where: clause.And(clause.Given("ends_at > ?", from), clause.Given("starts_at < ?", until), clause.Given("(cancelled_at IS NOT NULL) = ?", cancelled),
			namingActor(ctx, "host_id", host)),
	}
}

func (query) Appointments(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, from, until *time.Time, cancelled *bool, host *gid.ID, ref *string, order *model.Order,
) (*page.Connection[*ent.Appointment], error) {
	return appointments(ctx, from, until, cancelled, host, ref, order).In(ctx, filter).Page(ctx, page.Ask(first, after, last, before))
}

func (place[P]) Appointments(
	ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor,
	from, until *time.Time, cancelled *bool, host *gid.ID, ref *string, order *model.Order,
) (*page.Connection[*ent.Appointment], error) {
	return atPlace(ctx, row, appointments(ctx, from, until, cancelled, host, ref, order), page.Ask(first, after, last, before))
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
