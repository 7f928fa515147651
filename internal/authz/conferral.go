package authz

import (
	"slices"
	"time"
)

// Conferral is where an actor could bind any role whose actions are all among some.
type Conferral struct {
	Actions ActionSet
	// Reach is nil for every engagement that they are not walled from.
	Reach *Reach
}

// Conferrals is the list filter that agrees with Confer, but for the engagements in AboveWalls.
func (s *Snapshot) Conferrals() (all []Conferral) {
	var tried []ActionSet
	for _, g := range s.grants() {
		if slices.Contains(tried, g.Actions) {
			continue
		}
		tried = append(tried, g.Actions)
		if g.Actions.Has(RoleAssign) && s.judge(query{action: RoleAssign, needs: g.Actions}, FirmResource(s.firm.ID)).Allowed {
			all = append(all, Conferral{Actions: g.Actions})
		} else if reach := *s.Reach(EngagementAssign); g.Actions.Has(EngagementAssign) && !reach.Granted.Empty() {
			reach.Granted = s.places(query{action: EngagementAssign, needs: g.Actions})
			all = append(all, Conferral{g.Actions, &reach})
		}
	}
	return all
}

// AboveWalls lists the engagements at which a binding would cover one that the actor is walled from.
func (s *Snapshot) AboveWalls() (engagements []ID) {
	for _, w := range s.walls {
		for _, above := range s.firm.Tree.Lineage(w.Target.Engagement) {
			if s.firm.Tree.covers(above, w.Target.Engagement) {
				engagements = append(engagements, above)
			}
		}
	}
	return engagements
}

// OwnersPowers is the part of a firm role that only an owner has. To give any of it is to make an owner, whatever the role is called.
func (r Role) OwnersPowers() ActionSet {
	if r.Scope != FirmScope {
		return ActionSet{}
	}
	admin, _ := BuiltInRole(RoleAdmin)
	return r.Actions.Without(admin.Actions).Without(SetOf(FirmReachUnshielded))
}

// IsOwner reports whether the facts give any of those powers, or would once their actor or role was enabled.
func (f *Facts) IsOwner(now time.Time) bool {
	return slices.ContainsFunc(f.Bindings, func(b Binding) bool {
		return !b.BreakGlass && !passed(b.Expires, now) && !b.Role.OwnersPowers().Empty()
	})
}

// Attends reports whether the actor is a member of staff who has been put on an engagement, and can work there.
func (s *Snapshot) Attends(at Anchor) bool {
	return s.actor.Kind == Staff && s.isOn(at) && s.Can(EngagementRead, PlaceResource(s.firm.ID, at))
}

// Runs reports whether they have been put in charge of it, which is to have a role there that assigns others.
func (s *Snapshot) Runs(at Anchor) bool {
	return s.Attends(at) && slices.ContainsFunc(s.placed[at.Account], func(g *Grant) bool {
		return g.widens() && g.Actions.Has(EngagementAssign) && s.firm.Tree.covers(g.At.Engagement, at.Engagement)
	})
}

// Covered lists the engagements that a binding on one covers or, for an account, all that lie in it with the account itself.
func (t *Tree) Covered(at Anchor) []ID {
	places := []ID{at.Place()}
	if at.Engagement != 0 {
		t.eachCovered(at.Engagement, func(n *node) { places = append(places, n.ID) })
		return places
	}
	for i := 0; i < len(places); i++ {
		places = append(places, t.children.get(places[i])...)
	}
	return places
}

// MayPropose reports whether the actor's word counts as a second person's: for lifting what stands at some places or, with none, for what concerns owners.
func (s *Snapshot) MayPropose(places []Anchor) bool {
	return s.actor.Kind == Staff && (len(places) > 0 || s.CanInFirm(RoleAssign)) &&
		!slices.ContainsFunc(places, func(at Anchor) bool { return !s.Can(WallManage, PlaceResource(s.firm.ID, at)) })
}
