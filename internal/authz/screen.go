package authz

import "time"

// Screen walls whoever is in its source from its target. The source is a team or an engagement.
type Screen struct {
	ID     ID
	Team   ID
	Source Anchor
	Target Anchor
}

// Tie is what puts an actor in a screen's source: a binding, their seat in a team, or a binding that they hold by a seat.
type Tie struct{ Binding, Team ID }

// Ties lists what puts an actor in the source. They are in an engagement by a binding that covers it or lies beneath it, even one
// that gives nothing for now, unless a wall keeps them from it for as long as the binding lasts.
func (sc Screen) Ties(f *Facts, tree *Tree, now time.Time) (ties []Tie) {
	if sc.Team != 0 {
		if seat, seated := f.Seats[sc.Team]; seated && !passed(seat.Expires, now) {
			return []Tie{{Team: sc.Team}}
		}
		return nil
	}
	for _, b := range f.Bindings {
		at, placed := tree.Anchor(b.Engagement)
		switch {
		case !placed || passed(b.Expires, now):
			continue
		case tree.covers(at.Engagement, sc.Source.Engagement):
			at = sc.Source
		case !tree.Beneath(at, sc.Source):
			continue
		}
		if !f.walledUntil(tree, at, b.Expires) {
			ties = append(ties, Tie{b.ID, b.Team})
		}
	}
	return ties
}

// A wall that ends sooner would let them in with nothing there to raise the next.
func (f *Facts) walledUntil(tree *Tree, at Anchor, end time.Time) bool {
	for _, w := range f.Walls {
		if tree.Beneath(at, w.Target) && Earliest(w.Expires, end).Equal(end) {
			return true
		}
	}
	return false
}

// Due reports whether the screen is to wall an actor now. To lift its wall lets them off, until they join the source anew.
func (sc Screen) Due(f *Facts, tree *Tree, now time.Time, letOff bool, isNew func(Tie) bool) bool {
	for _, w := range f.Walls {
		if w.Screen == sc.ID && !passed(w.Expires, now) {
			return false
		}
	}
	for _, tie := range sc.Ties(f, tree, now) {
		if !letOff || isNew(tie) {
			return true
		}
	}
	return false
}

// Joining is what one change has done that could put actors in a source.
type Joining struct {
	// Bindings are new, and so are the Seats, which are listed by actor.
	Bindings map[ID]bool
	Seats    map[ID][]ID
}

// IsNew is for Due.
func (j Joining) IsNew(actor ID) func(Tie) bool {
	return func(tie Tie) bool {
		for _, team := range j.Seats[actor] {
			if team == tie.Team {
				return true
			}
		}
		return j.Bindings[tie.Binding]
	}
}
