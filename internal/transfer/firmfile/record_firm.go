package firmfile

import (
	"cmp"
	"fmt"
	"time"

	"privity/internal/recordtype"
	"privity/internal/value/text"
)

// Firm is the first record of a file.
type Firm struct {
	Ref                   string                      `json:"ref" is:"ref"`
	Name                  string                      `json:"name" is:"name"`
	Reach                 string                      `json:"reach,omitzero" oneOf:"FIRM ASSIGNED"`
	AdminReach            *bool                       `json:"adminReach,omitzero"`
	RoleGraceHours        int                         `json:"roleGraceHours,omitzero"`
	ShareByDefault        *bool                       `json:"shareByDefault,omitzero"`
	ClientBookingCount    int                         `json:"clientBookingCount,omitzero"`
	ClientBookingHours    int                         `json:"clientBookingHours,omitzero"`
	AccountPattern        string                      `json:"accountPattern,omitzero" is:"name"`
	EngagementPattern     string                      `json:"engagementPattern,omitzero" is:"name"`
	InvoicePattern        string                      `json:"invoicePattern,omitzero" is:"name"`
	StaffURL              string                      `json:"staffUrl,omitzero" is:"signInPage"`
	PortalURL             string                      `json:"portalUrl,omitzero" is:"signInPage"`
	FieldClearances       []recordtype.FieldClearance `json:"fieldClearances,omitzero"`
	SecondPersonForWalls  bool                        `json:"secondPersonForWalls,omitzero"`
	SecondPersonForOwners bool                        `json:"secondPersonForOwners,omitzero"`
	RetentionMonths       int                         `json:"retentionMonths,omitzero"`
	Suspended             bool                        `json:"suspended,omitzero"`
	CreatedAt             time.Time                   `json:"createdAt,omitzero"`
	Edits                 []recordtype.Edit           `json:"edits,omitzero"`
}

var firms = declare(declaration{name: "firm", table: "firms"}, func(im *importer, firm *Firm, r row) error {
	delete(r, "firm_id")
	r["client_booking_count"] = cmp.Or(firm.ClientBookingCount, recordtype.DefaultClientBookings)
	r["client_booking_hours"] = cmp.Or(firm.ClientBookingHours, recordtype.DefaultClientBookingHours)
	im.summary.Firm, im.summary.Ref = r.id("id"), firm.Ref
	if firm.RetentionMonths > recordtype.MaxRetentionMonths {
		return fmt.Errorf("retentionMonths is at most %d", recordtype.MaxRetentionMonths)
	}
	return cmp.Or(checkFieldClearances(firm.FieldClearances), checkPattern("accountPattern", firm.AccountPattern, false),
		checkPattern("engagementPattern", firm.EngagementPattern, true), checkPattern("invoicePattern", firm.InvoicePattern, true))
})

func checkPattern(name, pattern string, ofClient bool) error {
	if pattern == "" {
		return nil
	}
	return text.Pattern(pattern).Check(name, ofClient)
}

// reserveFirm writes the firm at once, so that a ref already in use stops the import at its first line.
func (im *importer) reserveFirm() error {
	err := im.batches.writeAll(im.ctx)
	if postgresCode(err) == uniqueViolation {
		return fmt.Errorf("%w: %q", ErrFirmExists, im.summary.Ref)
	}
	return databaseError(err)
}
