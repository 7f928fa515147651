package authz

import "time"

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
	LedTeams        []ID
}

// Binding gives a role to the actor, or to a team in which they have a seat.
type Binding struct {
	ID         ID
	Role       Role
	Engagement ID
	Team       ID
	Seat       Seat
	Expires    time.Time
	BreakGlass bool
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
