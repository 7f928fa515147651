package authz

import "slices"

// wallOn returns a wall that bars the actor from the resource, or zero.
func (s *grantIndex) wallOn(r *Resource) ID {
	for _, w := range s.walls {
		for at := range r.Anchors {
			if at.Account != w.Target.Account {
				continue
			}
			// An account's intake could concern any of its engagements.
			undecided := r.InTriage() && at.Engagement == 0 && s.actor.Kind != Portal
			if undecided || s.firm.Tree.Beneath(at, w.Target) {
				return w.ID
			}
		}
	}
	return 0
}

// Walled reports whether a wall bars the actor from the resource, whatever their grants.
func (s *Snapshot) Walled(r *Resource) bool { return !s.knows(r) || s.wallOn(r) != 0 }

// Barred reports whether no grant could give the actor a document: it is behind a wall, denied to them, or above their clearance.
func (s *Snapshot) Barred(document *Resource) bool {
	return s.Walled(document) || s.denied[document.ID] != 0 || document.Classification > s.actor.Clearance
}

// WalledWithin reports whether a wall bars the actor from a place, or from an engagement that access to the place
// carries with it. A private engagement beneath it is not one of those.
func (s *Snapshot) WalledWithin(at Anchor) bool {
	return slices.ContainsFunc(s.walls, func(w Wall) bool {
		return w.Target.Account == at.Account && (s.firm.Tree.Beneath(at, w.Target) || s.firm.Tree.covers(at.Engagement, w.Target.Engagement))
	})
}

// walledFromShow reports whether a wall bars the actor from an engagement that is on show in an account.
func (s *Snapshot) walledFromShow(account ID) bool {
	return slices.ContainsFunc(s.walls, func(w Wall) bool { return w.Target.Account == account && s.firm.Tree.OnShow(w.Target.Engagement) })
}

// LastUnwalled reports whether, somewhere at or beneath a place, the actor is unwalled and none of the others is.
func (s *Snapshot) LastUnwalled(at Anchor, others []*Snapshot) bool {
	// Who is walled changes only where a wall stands.
	places := []Anchor{at}
	for _, other := range others {
		for _, w := range other.walls {
			if s.firm.Tree.Beneath(w.Target, at) {
				places = append(places, w.Target)
			}
		}
	}
	return slices.ContainsFunc(places, func(at Anchor) bool {
		place := PlaceResource(s.firm.ID, at)
		return !s.Walled(place) && !slices.ContainsFunc(others, func(other *Snapshot) bool { return !other.Walled(place) })
	})
}
