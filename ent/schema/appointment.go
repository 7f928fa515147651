package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
)

// Appointment is a time with a host, or in the firm's shared calendar.
type Appointment struct{ ent.Schema }

// Fields implements ent.Interface.
func (Appointment) Fields() []ent.Field {
	return record(edits(),
		fixedText("title"), field.Time("starts_at").Immutable(), field.Time("ends_at").Immutable(), optionalID("host_id"),
		optionalID("booked_by"), field.Bool("client_visible").Immutable(), optionalTime("cancelled_at"))
}

// Policy implements ent.Interface.
func (Appointment) Policy() ent.Policy {
	return access.Policy{
		Read:   access.Visible(recordtype.Appointments),
		Create: access.Each(access.IsViewer("booked_by"), access.Can(authz.AppointmentCreate, access.ItsAnchor)),
		Update: access.Fields(access.CanOn(recordtype.Appointments, authz.AppointmentCancel), "cancelled_at").
			And(access.Can(authz.AppointmentCreate, access.ItsAnchor), "ref"),
	}
}
