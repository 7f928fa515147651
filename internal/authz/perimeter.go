package authz

import (
	"maps"
	"slices"
)

// Perimeter is the outer bound of all that an actor may do, whatever the
// action. Row-level security enforces it behind the finer fences.
type Perimeter struct {
	Places      Places
	Walls       []ID
	IntakeWalls []ID
	// GuestOf lists the accounts of which a client may know the name, and nothing that sits at the account itself.
	GuestOf []ID
	// Allowed lists the documents that an override brings inside.
	Allowed []ID
	// Administers is set for those who may see access facts of places that they cannot read.
	Administers bool
}

type perimeterKey struct{}

// Perimeter returns the actor's outer bound. The result must not be changed.
func (s *Snapshot) Perimeter() *Perimeter {
	if !s.Enabled() {
		return &Perimeter{}
	}
	p := remember(s.grantIndex, perimeterKey{}, s.perimeter)
	if s.superadmin {
		raised := *p
		raised.Administers = true
		return &raised
	}
	return p
}

func (s *grantIndex) perimeter() *Perimeter {
	p := &Perimeter{
		Walls: s.wallTargets(), IntakeWalls: s.intakeWalls(), Allowed: slices.Sorted(maps.Keys(s.allowed)),
		Administers: s.held.Has(RoleAssign) || s.held.Has(SimulatorUse) || s.held.Has(AuditRead),
	}
	if s.actor.Kind != Portal {
		p.Places.Classes = Everywhere &^ AtShielded
	}
	for _, g := range s.firmGrants {
		if !g.Disabled {
			p.Places.Classes |= s.wideReach(g)
		}
	}
	p.Places.IDs = s.nearby(p.Places.Classes, func(at Anchor) bool {
		if at.Engagement == 0 && s.created[at.Account] && s.actor.Kind == Staff {
			return true
		}
		return slices.ContainsFunc(s.placed[at.Account], func(g *Grant) bool {
			if s.actor.Kind == Portal {
				return g.Source == FromPortalGrant && s.reachesAnchor(g, DocumentRead, at, s.firm.Tree.exposure(at))
			}
			return !g.Disabled && s.reachesAnchor(g, AccountRead, at, s.firm.Tree.exposure(at))
		})
	})
	for _, g := range s.grants() {
		if g.Source == FromPortalGrant && !g.AccountRecords {
			p.GuestOf = append(p.GuestOf, g.At.Account)
		}
	}
	return p
}
