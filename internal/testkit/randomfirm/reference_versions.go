package randomfirm

import (
	"slices"

	"privity/internal/transfer/firmfile"
)

// IsShared reports whether a link faces the client.
func IsShared(link firmfile.Link) bool { return link.Role != "WORKING" || link.PortalVisible }

func numbersOf(document *firmfile.Document) []int {
	numbers := make([]int, len(document.Versions))
	for i := range numbers {
		numbers[i] = i + 1
	}
	return numbers
}

// Published lists the numbers of the versions that are published on one of a document's links.
func Published(document *firmfile.Document, link firmfile.Link) []int {
	switch {
	case !IsShared(link):
		return nil
	case link.PublishedVersions == nil:
		return numbersOf(document)
	}
	return link.PublishedVersions
}

// Versions lists the numbers of a document's versions on which the actor may take an action.
func (f *Firm) Versions(actorRef, actionKey, documentRef string) []int {
	if f.Denial(actorRef, actionKey, "document", documentRef) != "" {
		return nil
	}
	s, document := f.subject(actorRef), f.Document(documentRef)
	return slices.DeleteFunc(numbersOf(document), func(n int) bool { return !s.getsVersion(actionNamed(actionKey), document, n) })
}

// VersionDenial is Denial for one version.
func (f *Firm) VersionDenial(actorRef, actionKey, documentRef string, number int) string {
	if slices.Contains(f.Versions(actorRef, actionKey, documentRef), number) {
		return ""
	}
	reason, document := f.Denial(actorRef, actionKey, "document", documentRef), f.Document(documentRef)
	// The grant is looked for before walls, constraints and the cap.
	unshared := slices.Contains([]string{"", "WALLED", "POLICY_CONSTRAINT_DENIED", "CLASSIFICATION_CAP"}, reason) &&
		!f.subject(actorRef).getsVersion(actionNamed(actionKey), document, number)
	switch {
	case unshared && len(document.Links) > 0:
		return "NOT_SHARED"
	case unshared:
		// The rules name no reason for someone else's version of one's own upload.
		return NotGranted
	default:
		return reason
	}
}

func (s subject) getsVersion(a *action, document *firmfile.Document, number int) bool {
	switch {
	case !s.isPortal():
		return true
	case len(document.Links) == 0:
		return document.Versions[number-1].UploadedBy == s.actor.Ref
	}
	return slices.ContainsFunc(document.Links, func(link firmfile.Link) bool {
		return s.throughLink(a, link) == granted && slices.Contains(Published(document, link), number)
	})
}
