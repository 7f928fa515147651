package authz

// wallOn returns a wall that bars the actor from the resource, or zero.
func (s *standing) wallOn(r *Resource) ID {
	for _, w := range s.walls {
		for at := range r.Anchors {
			if at.Account != w.Target.Account {
				continue
			}
			// An account's intake could concern any of its engagements.
			undecided := r.InTriage() && at.Engagement == 0 && s.actor.Kind != Portal
			if undecided || s.beneath(at, w.Target) {
				return w.ID
			}
		}
	}
	return 0
}

// Walled reports whether a wall bars the actor from the resource, whatever their grants.
func (s *Snapshot) Walled(r *Resource) bool { return !s.knows(r) || s.wallOn(r) != 0 }

func (s *standing) beneath(at, target Anchor) bool {
	if target.Engagement == 0 {
		return at.Account == target.Account
	}
	for n := s.firm.Tree.nodes[at.Engagement]; n != nil; n = n.parent {
		if n.ID == target.Engagement {
			return true
		}
	}
	return false
}
