package recordtype

// Mutations and the firm file must agree on these, or an export could not be imported again.
const (
	MaxPolicies         = 200
	MaxDocumentVersions = 200
	MaxQuoteVersions    = 100
	MaxRequestItems     = 100
	MaxWebhooks         = 20
)

// What one client may hold of the calendar at a time, until their firm says otherwise: bookings to come, and their hours.
const (
	DefaultClientBookings     = 20
	DefaultClientBookingHours = 24
)

// The limits on arranging documents.
const (
	MaxFolderDepth = 16
	// MaxFolders is for one account or engagement.
	MaxFolders = 2000
)

// MaxRetentionMonths is the longest that a firm can have closed engagements kept by its own period.
const MaxRetentionMonths = 1200

// FlagHold is the name of the hold that a document's legalHold flag stands for.
const FlagHold = "Legal hold"
