package recordtype

import (
	"time"

	"privity/internal/authz"
)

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
	Edits         []Edit    `json:"edits,omitzero"`
}

// Appointments declares Appointment.
var Appointments = declare[Appointment](Type{Read: authz.AppointmentRead, Order: 50, Label: "title", ClientVisible: "client_visible"})
