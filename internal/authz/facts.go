package authz

import (
	"maps"
	"slices"
	"time"
)

// Firm is what the rules need to know of the tenant.
type Firm struct {
	ID         ID
	Reach      FirmReach
	AdminReach bool
	Suspended  bool
	Tree       *Tree
	Fields     *Fields
}

// Actor is who acts.
type Actor struct {
	ID        ID
	Kind      ActorKind
	Clearance Classification
	Disabled  bool
}

// Facts is everything unrevoked that bears on one actor's access. In all of
// them a zero Expires means never.
type Facts struct {
	Actor           Actor
	Bindings        []Binding
	PortalGrants    []PortalGrant
	Walls           []Wall
	Overrides       []Override
	CreatedAccounts []ID
	// Seats holds the actor's seat in each of their teams.
	Seats map[ID]Seating
	// Sponsor is set for a service that acts by a key, and is that key's sponsor.
	Sponsor *Facts
	// Superadmin says what the actor's person is. A snapshot heeds it only through AsSuperadmin.
	Superadmin bool
}

// Clone returns facts that can be changed without changing these.
func (f *Facts) Clone() *Facts {
	c := *f
	c.Bindings, c.PortalGrants = slices.Clone(f.Bindings), slices.Clone(f.PortalGrants)
	c.Walls, c.Overrides, c.Seats = slices.Clone(f.Walls), slices.Clone(f.Overrides), map[ID]Seating{}
	maps.Copy(c.Seats, f.Seats)
	return &c
}

// Outside returns the facts without the bindings, portal grants and walls that lie at some places.
func (f *Facts) Outside(tree *Tree, excluded func(Anchor) bool) *Facts {
	c := f.Clone()
	c.Bindings = slices.DeleteFunc(c.Bindings, func(b Binding) bool {
		at, placed := tree.Anchor(b.Engagement)
		return placed && excluded(at)
	})
	c.PortalGrants = slices.DeleteFunc(c.PortalGrants, func(g PortalGrant) bool { return excluded(Anchor{Account: g.Account}) })
	c.Walls = slices.DeleteFunc(c.Walls, func(w Wall) bool { return excluded(w.Target) })
	return c
}

// Binding gives a role to the actor, or to a team in which they have a seat.
type Binding struct {
	ID         ID
	Role       Role
	Engagement ID
	// One of Actor and Team holds it.
	Actor, Team ID
	Seat        Seat
	Expires     time.Time
	BreakGlass  bool
	// DerivedFrom is the binding through which GrantedBy gave this one to themselves or their team.
	DerivedFrom, GrantedBy ID
	// Upgrade is set if someone who holds the binding moved it to its version.
	Upgrade *Upgrade
}

// Upgrade is a move to a wider version of a role, which By made on a binding of their own.
type Upgrade struct {
	By, DerivedFrom ID
	// Given is the version that the binding had from someone else.
	Given Role
	// Stops is when the role that allowed it stops.
	Stops time.Time
}

// Fallback is what the binding lists without its upgrade. An ending never adds access,
// so that is nothing if the upgrade dropped an action of the version that was given.
func (b *Binding) Fallback() ActionSet {
	if b.Role.Actions.Contains(b.Upgrade.Given.Actions) {
		return b.Upgrade.Given.Actions
	}
	return ActionSet{}
}

// Seating is an actor's seat in one team. The rest is set for a seat that they took themselves.
type Seating struct {
	Role        Seat
	DerivedFrom ID
	// Expires is that of the grant that allowed it, and Stops when that grant's role stops.
	Expires, Stops time.Time
}

// RisesTo reports whether another seat is more than this one. One that is not keeps this one's end and source.
func (s Seat) RisesTo(to Seat) bool { return s == "" || s == SeatViewer || to == SeatLead }

// Holding returns a binding of the team as the seat's holder has it.
func (s Seating) Holding(b Binding) Binding {
	b.Seat, b.Expires, b.Role.Stops = s.Role, Earliest(b.Expires, s.Expires), Earliest(b.Role.Stops, s.Stops)
	return b
}

// PortalGrant lets a portal actor into one account.
type PortalGrant struct {
	ID             ID
	Account        ID
	Scopes         []PortalScope
	AllEngagements bool
	// AccountRecords opens what sits at the account itself. Without it the client is a guest of some engagements.
	AccountRecords bool
	Expires        time.Time
}

// Wall bars the actor from everything beneath its target.
type Wall struct {
	ID      ID
	Target  Anchor
	Expires time.Time
	// Screen is what raised it, if one did.
	Screen ID
}

// Override allows or denies the actor one document.
type Override struct {
	ID       ID
	Document ID
	Effect   Effect
	Expires  time.Time
}
