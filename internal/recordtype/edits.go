package recordtype

import (
	"cmp"
	"maps"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// Edit says when one field of a row last changed. The database keeps them, for the columns that keep_edits names.
type Edit struct {
	Field string    `json:"field" is:"ref"`
	At    time.Time `json:"at"`
}

// guards repeats the @auth of the fields whose edits are kept, and a test holds it to the schema.
var guards = map[gid.Kind]map[string]authz.Action{
	gid.Account:    guarded(authz.AccountReadInternal, "visibility internalNotes", map[string]authz.Action{"taxId": authz.AccountReadSensitive}),
	gid.Engagement: guarded(authz.EngagementReadInternal, "visibility clientVisible internalNotes", nil),
	gid.Document:   guarded(authz.DocumentReadInternal, "tags legalHold checkedOutBy", nil),
	WorkItems.Kind: guarded(authz.WorkItemReadInternal, "notes owner assignee needsApproval", nil),
	gid.Firm: guarded(authz.FirmReadSettings,
		"reach adminReach roleGraceHours shareByDefault clientBookingCount clientBookingHours accountPattern engagementPattern invoicePattern staffUrl portalUrl "+
			"fieldClearances secondPersonForWalls secondPersonForOwners retentionMonths", nil),
}

func guarded(by authz.Action, fields string, others map[string]authz.Action) map[string]authz.Action {
	all := map[string]authz.Action{}
	for field := range strings.FieldsSeq(fields) {
		all[field] = by
	}
	maps.Copy(all, others)
	return all
}

// Guard is the action that reading a field needs beyond reading its row, or zero. The field may be named by its column.
func Guard(kind gid.Kind, field string) authz.Action {
	return cmp.Or(guards[kind][CamelCase(field)], guards[kind][CamelCase(strings.TrimSuffix(field, "_id"))])
}

// Edited is a row whose edits are kept.
type Edited interface{ Edited() []Edit }
