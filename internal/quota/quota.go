// Package quota holds the limits that mutations and the firm file must agree on, or an export could not be imported again.
package quota

// The most unrevoked policies of a firm, and the most versions of a document and of a quote.
const (
	Policies         = 200
	DocumentVersions = 200
	QuoteVersions    = 100
)

// What one client may hold of the calendar at a time, until their firm says otherwise: appointments to come, and their hours.
const (
	ClientBookings     = 20
	ClientBookingHours = 24
)
