package authz

import (
	"slices"
	"time"
)

// These work behind any wall that does not stand against their holder, or lead to what does.
var administering = []Action{RoleAssign, ActorUpdate, TeamManage, WallManage, AuditRead, SimulatorUse}

// MayHandOver reports whether nothing that bars the actor would be open to whoever signed in as another. It needs
// the documents of the actor's own overrides. What the other holds at a place is weighed by CouldNotGive.
func (s *Snapshot) MayHandOver(other *Facts, documents map[ID]*Resource, now time.Time) bool {
	// They can be enabled again, and a denial that will expire protects nothing.
	facts := other.Clone()
	facts.Actor.Disabled = false
	facts.Walls = slices.DeleteFunc(facts.Walls, func(w Wall) bool { return !w.Expires.IsZero() })
	facts.Overrides = slices.DeleteFunc(facts.Overrides, func(o Override) bool { return o.Effect != Allow && !o.Expires.IsZero() })
	theirs := NewSnapshot(s.firm, *facts, now)
	administers := slices.ContainsFunc(administering, theirs.CanInFirm)

	var reaches func(Anchor) bool
	reaches = func(at Anchor) bool {
		if place := PlaceResource(s.firm.ID, at); theirs.Walled(place) {
			return false
		} else if administers || theirs.actsAt(place) {
			return true
		}
		return slices.ContainsFunc(slices.Collect(s.firm.Tree.beneath(at.Place())), func(n *node) bool { return reaches(n.anchor()) })
	}
	for document := range s.denied {
		if theirs.denied[document] == 0 && (administers || theirs.Can(DocumentRead, documents[document].Restored())) {
			return false
		}
	}
	return !slices.ContainsFunc(s.walls, func(w Wall) bool { return reaches(w.Target) })
}

// actsAt reports whether any type of record at a place could be read.
func (s *Snapshot) actsAt(place *Resource) bool {
	for t, read := range reads {
		if t != TypeFirm && t != TypeProfile && s.held.Has(read) && s.Can(read, &Resource{Type: t, Firm: place.Firm, Anchor: place.Anchor, Links: []Link{{Anchor: place.Anchor}}}) {
			return true
		}
	}
	return s.Sees(place)
}
