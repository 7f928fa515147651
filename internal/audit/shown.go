package audit

import (
	"privity/ent"
	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/fault"
)

// ShownReasonCode tells someone no more of their own refusal than they were told at the time.
func ShownReasonCode(v *access.Viewer, e *ent.AuditEvent) authz.Reason {
	if e.Refusal == string(fault.NotFound) && e.PersonID == v.Person {
		return authz.ScopeMismatch
	}
	return authz.Reason(e.ReasonCode)
}

// InOwnFirm reports whether the viewer has an actor in the event's firm, as the platform's readers have not.
func InOwnFirm(v *access.Viewer, e *ent.AuditEvent) bool {
	return v.Snapshot != nil && v.FirmID == e.FirmID
}

// ShownReason withholds a typed reason from someone who knows what it is about by id alone, since it may name that.
func ShownReason(v *access.Viewer, e *ent.AuditEvent, seesDocument bool) string {
	if e.FirmID == PlatformChain || (InOwnFirm(v, e) && v.Enabled() && (e.DocumentID == 0 || seesDocument) && (e.AccountID == 0 || v.Sees(v.Place(e.Anchor())))) {
		return e.Reason
	}
	return ""
}
