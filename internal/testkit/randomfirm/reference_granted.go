package randomfirm

import (
	"slices"

	"privity/internal/transfer/firmfile"
)

// outcome is the result of looking for a grant. Of several, the least is the first that fits.
type outcome int

const (
	granted outcome = iota
	notShared
	roleDisabled
	permissionDenied
	// unclear is a denial for which the rules can be read to give more than one reason.
	unclear
	membershipMissing
)

var reasons = []string{"", "NOT_SHARED", "ROLE_DISABLED", "PERMISSION_DENIED", NotGranted, "MEMBERSHIP_MISSING"}

func (s subject) grantedOn(a *action, r resource) outcome {
	result := s.lookForGrant(a, r)
	// A disabled role can also matter by lending reach to another grant, or at just one anchor of several.
	if result > roleDisabled && s.withEveryRoleEnabled().lookForGrant(a, r) != result {
		return unclear
	}
	return result
}

func (s subject) lookForGrant(a *action, r resource) outcome {
	document := r.document
	switch {
	case r.record != nil:
		return s.onRecord(a, r.record)
	case document == nil:
		return s.at(a, r.anchors[0], "")
	case a.isReadOrDownload() && s.actor.Kind == "STAFF" && s.hasOverride(document, "ALLOW"):
		return granted
	case len(document.Links) == 0:
		return s.inTriage(a, document)
	}
	outcomes := each(document.Links, func(link firmfile.Link) outcome { return s.throughLink(a, link) })
	if a.everyAnchor && slices.Min(outcomes) != slices.Max(outcomes) {
		return unclear
	}
	return slices.Min(outcomes)
}

func (s subject) throughLink(a *action, link firmfile.Link) outcome {
	result := s.at(a, s.firm.anchorOf(link.Place), "")
	if resourceType, ref := LinkedRecord(link); ref != "" {
		// A record in the trash still counts, though for no client.
		if linked, _ := s.firm.resource(resourceType, ref); s.denial(actionNamed(ReadAction(resourceType)), linked) != "" {
			// The rules name no reason for a link that does not count.
			return max(result, unclear)
		}
	}
	if IsShared(link) || !s.isPortal() {
		return result
	}
	if result == granted {
		return notShared
	}
	// Whether a grant "reaches" a document through a link that is not shared is open to argument.
	return max(result, unclear)
}

func (s subject) inTriage(a *action, document *firmfile.Document) outcome {
	intake := s.firm.anchorOf(document.Intake)
	ownUpload := a.isReadOrDownload() && document.UploadedBy == s.actor.Ref
	switch {
	case ownUpload && s.isPortal():
		return s.at(a, intake, "")
	case ownUpload:
		return granted
	case s.isPortal():
		// No portal grant lists document.triage.
		return max(s.at(a, intake, ""), unclear)
	case a.isReadOrDownload() && document.RequestedBy == s.actor.Ref:
		return s.at(a, intake, "")
	}
	return s.at(a, intake, "document.triage")
}

// at looks for one grant with the action and, unless it is empty, with another beside it.
func (s subject) at(a *action, at anchor, beside string) outcome {
	if g := s.portalGrantReaching(at); g != nil {
		if at.engagement == "" && !isOn(g.AccountRecords) && a.key != "account.read" {
			// A guest's grant reaches the account only in a sense.
			return unclear
		}
		if hasScopesFor(g, a) && (beside == "" || hasScopesFor(g, actionNamed(beside))) {
			return granted
		}
		return permissionDenied
	}
	best := membershipMissing
	for _, g := range s.grants {
		reaches, supplies := s.reaches(g, a, at), g.lists(a.key) && (beside == "" || g.lists(beside))
		switch {
		case reaches && supplies && !g.disabled:
			return granted
		case reaches && supplies:
			best = min(best, roleDisabled)
		case reaches && !g.disabled && !s.isPortal():
			best = min(best, permissionDenied)
		case reaches, at.engagement == "" && s.isInAccount(g, at.account):
			// It reaches only in a sense: disabled, a client's binding alone, or for account.read alone.
			best = min(best, unclear)
		}
	}
	return best
}
