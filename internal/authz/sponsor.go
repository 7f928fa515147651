package authz

import (
	"cmp"
	"slices"
	"time"
)

// ByKeyOf returns the facts under which an actor uses a key. A service needs a sponsor, so for nil it gets one who can do nothing.
func (f *Facts) ByKeyOf(sponsor *Facts) Facts {
	keyed := *f
	if f.Actor.Kind == Service {
		keyed.Sponsor = cmp.Or(sponsor, &Facts{})
	}
	return keyed
}

// takeSponsor narrows a service to what the sponsor of its key is not barred from.
func (s *grantIndex) takeSponsor(sponsor *Facts, now time.Time) {
	s.takeDenials(sponsor, now)
	s.actor.Clearance = min(s.actor.Clearance, sponsor.Actor.Clearance)
	unwalled := *sponsor
	unwalled.Walls = nil
	s.sponsor = NewSnapshot(s.firm, unwalled, now)
	s.unsponsored = !s.sponsor.DecideKeyFor(&s.facts, now).Allowed
	s.validUntil, s.size = Earliest(s.validUntil, s.sponsor.validUntil), s.size+s.sponsor.size
}

// DecideKeyFor decides on sponsoring a service's key. Whoever holds the key has the
// service's access, so it takes the authority to give all of that.
func (s *Snapshot) DecideKeyFor(service *Facts, now time.Time) Authority {
	authority := s.DecideWithin(ActorUpdate, FirmResource(s.firm.ID), service.Holdings(now))
	for _, b := range service.Bindings {
		at, _ := s.firm.Tree.Anchor(b.Engagement)
		if authority.Allowed && !passed(b.Expires, now) && !s.Assign(at, b.Role.Actions).Allowed {
			return aboveCeiling
		}
	}
	return authority
}

// MayLendScopes reports whether the actor has what a service's key gets from its scopes alone.
func (s *Snapshot) MayLendScopes(scopes ActionSet) bool {
	return (!scopes.Has(DecisionAsk) || s.CanInFirm(SimulatorUse)) &&
		(!scopes.Has(DirectorySync) || (s.CanInFirm(ActorInvite) && s.CanInFirm(ActorUpdate) && s.CanInFirm(TeamManage)))
}

// Unsponsored reports whether the request's key has a sponsor who could no longer issue it.
func (s *Snapshot) Unsponsored() bool {
	return s.sponsor != nil && (s.unsponsored || (s.keyScopes != nil && !s.sponsor.MayLendScopes(*s.keyScopes)))
}

// Sponsor is who answers for the request's key, or zero if the actor answers for themselves.
func (s *Snapshot) Sponsor() ID {
	if s.sponsor == nil {
		return 0
	}
	return s.sponsor.actor.ID
}

// Unattended is the snapshot for what acts in the actor's name while they are not there. Break-glass does not reach that far.
func (s *Snapshot) Unattended(now time.Time) *Snapshot {
	if !s.breakGlass {
		return s
	}
	facts, narrowed := s.facts, *s
	facts.Bindings = slices.DeleteFunc(slices.Clone(facts.Bindings), func(b Binding) bool { return b.BreakGlass })
	narrowed.grantIndex = NewSnapshot(s.firm, facts, now).grantIndex
	return &narrowed
}
