package authz

import (
	"slices"
	"strconv"
	"strings"
)

// Basis is the fact that settled a decision. The zero Basis is none: nothing granted the action, or the actor is stopped.
type Basis struct {
	// Source names the fact's kind and, for a role, which.
	Source string
	// Scope is where the fact holds; nil for the platform's.
	Scope *Resource
	// Policy is set if one denied.
	Policy *Policy
}

// Basis says what settled a decision that the snapshot made.
func (s *Snapshot) Basis(a Action, r *Resource, d Decision) Basis {
	firm := FirmResource(s.firm.ID)
	switch {
	case d.Step == StepPlatform:
		return Basis{Source: "platform"}
	case d.Step == StepWall:
		i := slices.IndexFunc(s.walls, func(w Wall) bool { return w.ID == s.wallOn(r) })
		return Basis{Source: "wall", Scope: PlaceResource(s.firm.ID, s.walls[i].Target)}
	case d.Step == StepConstraint:
		return s.constraintBasis(a, r)
	case d.Step == StepCap:
		return Basis{Source: "clearance", Scope: firm}
	case d.Step == StepKey:
		return Basis{Source: "api_key", Scope: firm}
	case d.Grant == nil:
		return Basis{}
	}
	basis := Basis{Source: strings.ToLower(string(d.Grant.Source)), Scope: firm}
	if role := d.Grant.Role; role != nil {
		if basis.Source = "role:" + role.Name; role.Version != 0 {
			basis.Source += "@" + strconv.Itoa(role.Version)
		}
	}
	switch d.Grant.Source {
	case FromEngagementRole, FromPortalGrant:
		basis.Scope = PlaceResource(s.firm.ID, d.Grant.At)
	case FromOverride, FromOwnUpload, FromMembership:
		basis.Scope = r
	default:
	}
	return basis
}

func (s *Snapshot) constraintBasis(a Action, r *Resource) Basis {
	if r.Type == TypeDocument && s.denied[r.ID] != 0 {
		return Basis{Source: "override", Scope: r}
	}
	basis := Basis{Source: "policy", Scope: FirmResource(s.firm.ID), Policy: s.policyOn(a, r)}
	if p := basis.Policy; p != nil && p.Global {
		basis.Scope = nil
	} else if p != nil && p.Engagement != 0 {
		at, _ := s.firm.Tree.Anchor(p.Engagement)
		basis.Scope = PlaceResource(s.firm.ID, at)
	}
	return basis
}
