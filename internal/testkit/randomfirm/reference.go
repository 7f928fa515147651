package randomfirm

import (
	"slices"
	"strings"

	"privity/internal/transfer/firmfile"
)

// NotGranted is a denial for want of a grant, where the rules leave open which of NOT_SHARED,
// ROLE_DISABLED, PERMISSION_DENIED and MEMBERSHIP_MISSING it is.
const NotGranted = "NOT_GRANTED"

// Denial returns the reason code of a denial, or "" if the action is allowed. The action must be
// one of Actions(resourceType). Break-glass and deleted roles are beyond it, and New draws neither.
func (f *Firm) Denial(actorRef, actionKey, resourceType, resourceRef string) string {
	a := actionNamed(actionKey)
	if a == nil || !a.appliesTo(resourceType) {
		panic("randomfirm: no rule decides " + actionKey + " on the type " + resourceType)
	}
	r, exists := f.resource(resourceType, resourceRef)
	if !exists {
		return "SCOPE_MISMATCH"
	}
	return f.subject(actorRef).denial(a, r)
}

func (s subject) denial(a *action, r resource) string {
	if s.actor.Disabled || s.firm.Suspended || !s.sponsorStands() {
		return "ACTOR_DISABLED"
	}
	if result := s.grantedOn(a, r); result != granted {
		return reasons[result]
	}
	needed := s.firm.needs(a)
	if r.document != nil {
		needed = append(needed, r.document.Classification)
	}
	bound := []subject{s}
	if s.firm.sponsor != "" {
		bound = append(bound, subject{firm: s.firm, actor: s.firm.Actor(s.firm.sponsor)})
	}
	either := func(barred func(subject) bool) bool { return slices.ContainsFunc(bound, barred) }
	switch {
	case !s.isAssigned(a, r):
		return "NOT_ASSIGNED"
	case either(func(b subject) bool { return b.isWalled(r) }):
		return "WALLED"
	case r.document != nil && either(func(b subject) bool { return b.hasOverride(r.document, "DENY") }):
		return "POLICY_CONSTRAINT_DENIED"
	case either(func(b subject) bool { return !b.isClearedFor(needed...) }):
		return "CLASSIFICATION_CAP"
	case s.firm.keyScopes != nil && !slices.Contains(s.firm.keyScopes, a.key):
		return "PERMISSION_DENIED"
	}
	return ""
}

// sponsorStands holds unless there is a sponsor who could not issue the service's key now.
// Of the drawn roles two may issue keys, and only for a service that holds no action beyond them.
func (s subject) sponsorStands() bool {
	f := s.firm
	return f.sponsor == "" || !f.Actor(f.sponsor).Disabled && slices.ContainsFunc(f.Bindings, func(b firmfile.Binding) bool {
		return b.Actor == f.sponsor && (b.Role == "admin" || b.Role == "owner") && isLive(b.Period) &&
			!slices.ContainsFunc(actionTable, func(a action) bool { return !a.isInBuiltInRole(b.Role) && s.holds(a.key) })
	})
}

func (s subject) holds(key string) bool {
	return slices.ContainsFunc(s.grants, func(g grant) bool { return g.lists(key) })
}

// Visible lists, in file order, the refs of the resources of a type that the actor may read.
func (f *Firm) Visible(actorRef, resourceType string) []string {
	s, read := f.subject(actorRef), actionNamed(ReadAction(resourceType))
	return slices.DeleteFunc(f.Refs(resourceType), func(ref string) bool {
		r, exists := f.resource(resourceType, ref)
		return !exists || s.denial(read, r) != ""
	})
}

// InTrash lists, in file order, the refs of the deleted resources of a type that the actor could read and delete if they were not.
func (f *Firm) InTrash(actorRef, resourceType string) []string {
	s, read := f.subject(actorRef), ReadAction(resourceType)
	remove := actionNamed(strings.TrimSuffix(read, "read") + "delete")
	return slices.DeleteFunc(f.Refs(resourceType), func(ref string) bool {
		r, exists := f.resource(resourceType, ref)
		return exists || s.denial(actionNamed(read), r) != "" || s.denial(remove, r) != ""
	})
}

// VisibleLinks lists the links that would each let the actor read the document. A document that they cannot read has none.
func (f *Firm) VisibleLinks(actorRef, documentRef string) []firmfile.Link {
	if f.Denial(actorRef, "document.read", "document", documentRef) != "" {
		return nil
	}
	s := f.subject(actorRef)
	var links []firmfile.Link
	for _, link := range f.Document(documentRef).Links {
		if s.throughLink(actionNamed("document.read"), link) == granted {
			links = append(links, link)
		}
	}
	return links
}

type resource struct {
	anchors  []anchor
	document *firmfile.Document
	record   *record
}

func (f *Firm) resource(resourceType, ref string) (r resource, exists bool) {
	switch resourceType {
	case "firm":
		return resource{anchors: []anchor{{}}}, ref == f.Ref
	case "account":
		return resource{anchors: []anchor{{account: ref}}}, f.Account(ref) != nil
	case "engagement":
		if engagement := f.Engagement(ref); engagement != nil {
			return resource{anchors: []anchor{{engagement.Account, ref}}}, true
		}
	case "document":
		if document := f.Document(ref); document != nil {
			return resource{anchors: f.anchorsOf(document), document: document}, document.DeletedAt.IsZero()
		}
	default:
		if found := find(f.records(resourceType), func(r *record) bool { return r.ref == ref }); found != nil {
			return resource{anchors: []anchor{f.anchorOf(found.place)}, record: found}, !found.deleted
		}
	}
	return resource{}, false
}

func (s subject) isWalled(r resource) bool {
	for _, wall := range s.firm.Walls {
		if wall.Actor != s.actor.Ref || !isLive(wall.Period) {
			continue
		}
		target := s.firm.anchorOf(wall.Place)
		for _, at := range r.anchors {
			atAccountIntake := r.document != nil && len(r.document.Links) == 0 && at.engagement == ""
			if at.account == target.account &&
				(target.engagement == "" || s.firm.isWithin(at.engagement, target.engagement) || atAccountIntake && !s.isPortal()) {
				return true
			}
		}
	}
	return false
}

func (s subject) hasOverride(document *firmfile.Document, effect string) bool {
	return nil != find(s.firm.Overrides, func(o *firmfile.DocumentOverride) bool {
		return o.Document == document.Ref && o.Actor == s.actor.Ref && o.Effect == effect && isLive(o.Period)
	})
}

func (s subject) isClearedFor(needed ...string) bool {
	return !slices.ContainsFunc(needed, func(level string) bool {
		return slices.Index(classifications, level) > slices.Index(classifications, s.clearance())
	})
}

func (s subject) clearance() string {
	switch {
	case s.actor.Clearance != "":
		return s.actor.Clearance
	case s.actor.Kind == "STAFF":
		return "CONFIDENTIAL"
	}
	return "STANDARD"
}
