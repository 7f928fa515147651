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
	Seats map[ID]Seat
	// Superadmin says what the actor's person is. A snapshot heeds it only through AsSuperadmin.
	Superadmin bool
}

// Clone returns facts that can be changed without changing these.
func (f *Facts) Clone() *Facts {
	c := *f
	c.Bindings, c.PortalGrants = slices.Clone(f.Bindings), slices.Clone(f.PortalGrants)
	c.Walls, c.Overrides, c.Seats = slices.Clone(f.Walls), slices.Clone(f.Overrides), map[ID]Seat{}
	maps.Copy(c.Seats, f.Seats)
	return &c
}

// Heir returns the binding to which those given through a revoked one pass, or zero if they end
// with it. It is a firm role that lists as much and lasts as long: a promotion.
func (f *Facts) Heir(revoked Binding) ID {
	for _, b := range f.Bindings {
		// One that was itself given through another could descend from the revoked one.
		independent := b.ID != revoked.ID && b.DerivedFrom == 0 && !b.BreakGlass && b.Role.Stops.IsZero()
		if independent && b.Engagement == 0 && revoked.Engagement == 0 &&
			Earliest(b.Expires, revoked.Expires).Equal(revoked.Expires) && b.Role.Actions.Contains(revoked.Role.Actions) {
			return b.ID
		}
	}
	return 0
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
}

// PortalGrant lets a portal actor into one account.
type PortalGrant struct {
	ID             ID
	Account        ID
	Scopes         []PortalScope
	AllEngagements bool
	Expires        time.Time
}

// Wall bars the actor from everything beneath its target.
type Wall struct {
	ID      ID
	Target  Anchor
	Expires time.Time
}

// Override allows or denies the actor one document.
type Override struct {
	ID       ID
	Document ID
	Effect   Effect
	Expires  time.Time
}
