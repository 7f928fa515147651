package authz

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

// Source is the kind of thing that granted an action.
type Source string

// The sources of an allow.
const (
	FromFirmRole       Source = "FIRM_ROLE"
	FromEngagementRole Source = "ENGAGEMENT_ROLE"
	FromPortalGrant    Source = "PORTAL_GRANT"
	FromOverride       Source = "OVERRIDE"
	FromOwnUpload      Source = "OWN_UPLOAD"
	FromMembership     Source = "MEMBERSHIP"
	FromSelf           Source = "SELF"
	FromPlatform       Source = "PLATFORM"
)

// Grant is a live binding or portal grant: some actions and a reach.
type Grant struct {
	Source Source
	// ID is that of the binding, portal grant or override.
	ID      ID
	Role    *Role
	Team    ID
	Actions ActionSet
	// At is where the grant is held; zero for a firm role.
	At             Anchor
	AllEngagements bool
	Expires        time.Time
	BreakGlass     bool
	// Disabled grants give nothing; they are kept to explain a denial.
	Disabled bool
}

// Snapshot is one actor's access at one moment. It never changes and is safe to share.
type Snapshot struct {
	*standing
	keyScopes  *ActionSet
	superadmin bool
	policies   []Policy
	watch      func(Asked)
}

// standing is the part of a snapshot that does not depend on the request.
type standing struct {
	firm       Firm
	actor      Actor
	facts      Facts
	firmGrants []*Grant
	// placed holds engagement roles and portal grants by their account.
	placed     map[ID][]*Grant
	created    map[ID]bool
	walls      []Wall
	allowed    map[ID]*Grant
	denied     map[ID]ID
	held       ActionSet
	breakGlass bool
	size       int
	validUntil time.Time
	reaches    sync.Map
}

// NewSnapshot keeps the facts that are live at now.
func NewSnapshot(firm Firm, facts Facts, now time.Time) *Snapshot {
	s := &standing{firm: firm, actor: facts.Actor, facts: facts, placed: map[ID][]*Grant{}}
	live := func(deadline time.Time) bool {
		if passed(deadline, now) {
			return false
		}
		s.validUntil = Earliest(s.validUntil, deadline)
		return true
	}
	var grants []*Grant
	for i := range facts.Bindings {
		if b := &facts.Bindings[i]; live(b.Expires) {
			if g := s.grantOf(b); g != nil {
				g.Disabled = !live(b.Role.Stops)
				grants = append(grants, g)
			}
		}
	}
	for _, p := range facts.PortalGrants {
		if s.actor.Kind == Portal && live(p.Expires) {
			grants = append(grants, &Grant{
				Source: FromPortalGrant, ID: p.ID, Actions: PortalActions(p.Scopes),
				At: Anchor{Account: p.Account}, AllEngagements: p.AllEngagements, Expires: p.Expires,
			})
		}
	}
	s.file(grants)
	for _, w := range facts.Walls {
		if live(w.Expires) {
			s.walls = append(s.walls, w)
		}
	}
	for _, o := range facts.Overrides {
		switch {
		case !live(o.Expires):
		case o.Effect != Allow:
			put(&s.denied, o.Document, o.ID)
		case s.actor.Kind == Staff:
			put(&s.allowed, o.Document, &Grant{Source: FromOverride, ID: o.ID, Actions: readAndDownload, Expires: o.Expires})
			s.held = s.held.Union(readAndDownload)
		}
	}
	for _, account := range facts.CreatedAccounts {
		put(&s.created, account, true)
	}
	for _, seat := range facts.Seats {
		if seat == SeatLead {
			s.held = s.held.Union(SetOf(TeamLead))
		}
	}
	s.size = 1 + len(grants) + len(facts.Walls) + len(facts.Overrides) + len(facts.CreatedAccounts)
	return &Snapshot{standing: s}
}

var readAndDownload = SetOf(DocumentRead, DocumentDownload)

func put[V any](m *map[ID]V, key ID, value V) {
	if *m == nil {
		*m = map[ID]V{}
	}
	(*m)[key] = value
}

// grantOf returns nil for a binding that should never have been stored.
func (s *standing) grantOf(b *Binding) *Grant {
	if b.Role.CheckHolder(s.actor.Kind) != nil || (b.Role.Scope == FirmScope) != (b.Engagement == 0) {
		return nil
	}
	g := &Grant{
		Source: FromFirmRole, ID: b.ID, Role: &b.Role, Team: b.Team, Actions: b.Role.Actions,
		Expires: Earliest(b.Expires, b.Role.Stops), BreakGlass: b.BreakGlass,
	}
	if b.Engagement != 0 {
		at, known := s.firm.Tree.Anchor(b.Engagement)
		if !known {
			return nil
		}
		g.Source, g.At = FromEngagementRole, at
	}
	if b.Team != 0 && b.Seat != SeatLead && b.Seat != SeatMember {
		g.Actions = g.Actions.Without(writingActions)
	}
	if b.BreakGlass {
		g.Actions = g.Actions.Without(accessChanges)
	}
	return g
}

// file indexes the grants, the best first, so that the first match is the one to report.
func (s *standing) file(grants []*Grant) {
	slices.SortFunc(grants, func(a, b *Grant) int { return cmp.Or(compareGrants(a, b), cmp.Compare(a.ID, b.ID)) })
	for _, g := range grants {
		if g.Source == FromFirmRole {
			s.firmGrants = append(s.firmGrants, g)
		} else {
			s.placed[g.At.Account] = append(s.placed[g.At.Account], g)
		}
		if !g.Disabled {
			s.held = s.held.Union(g.Actions)
			s.breakGlass = s.breakGlass || g.BreakGlass
		}
	}
}

// compareGrants puts ordinary grants before break-glass, and longer ones before shorter.
func compareGrants(a, b *Grant) int {
	switch {
	case a.BreakGlass != b.BreakGlass && b.BreakGlass:
		return -1
	case a.BreakGlass != b.BreakGlass:
		return 1
	case a.Expires.Equal(b.Expires):
		return 0
	case Earliest(a.Expires, b.Expires).Equal(a.Expires):
		return 1
	}
	return -1
}

// WithKeyScopes narrows the snapshot to what an API key lists.
func (s *Snapshot) WithKeyScopes(scopes ActionSet) *Snapshot {
	narrowed := *s
	scopes = scopes.Union(SetOf(ProfileRead))
	narrowed.keyScopes = &scopes
	return &narrowed
}

// AsSuperadmin adds the platform's override on eligible actions.
func (s *Snapshot) AsSuperadmin() *Snapshot {
	raised := *s
	raised.superadmin = true
	return &raised
}

// Actor is whose access this is.
func (s *Snapshot) Actor() Actor { return s.actor }

// Firm is the actor's firm.
func (s *Snapshot) Firm() Firm { return s.firm }

// Enabled reports whether the actor may act at all.
func (s *Snapshot) Enabled() bool { return !s.actor.Disabled && !s.firm.Suspended }

// ValidAt reports whether no fact has expired between the snapshot's making and now.
func (s *Snapshot) ValidAt(now time.Time) bool { return !passed(s.validUntil, now) }

// Size counts the facts held, for caches to weigh the snapshot by.
func (s *Snapshot) Size() int { return s.size }

// UnderBreakGlass reports whether any live grant is break-glass.
func (s *Snapshot) UnderBreakGlass() bool { return s.breakGlass }

// HoldsAnywhere reports whether anything gives the actor the action, wherever that is.
func (s *Snapshot) HoldsAnywhere(a Action) bool {
	spec := a.Spec()
	return s.Enabled() && s.keyAllows(a) &&
		(s.held.Has(a) || slices.Contains(spec.Kinds, s.actor.Kind) || (s.superadmin && spec.OverrideEligible))
}

// Leads reports whether the actor may seat the members of a team as its lead.
func (s *Snapshot) Leads(team ID) bool {
	return s.Can(TeamLead, &Resource{Type: TypeTeam, Firm: s.firm.ID, ID: team})
}

// FirmRoles names the firm roles that the actor holds, in order.
func (s *Snapshot) FirmRoles() []string {
	names := []string{}
	for _, g := range s.firmGrants {
		if !g.Disabled {
			names = append(names, g.Role.Name)
		}
	}
	slices.Sort(names)
	return names
}

// Grants lists the enabled grants, firm roles first.
func (s *Snapshot) Grants() []*Grant {
	var placed []*Grant
	for _, grants := range s.placed {
		placed = append(placed, grants...)
	}
	slices.SortFunc(placed, func(a, b *Grant) int { return cmp.Compare(a.ID, b.ID) })
	return slices.DeleteFunc(slices.Concat(s.firmGrants, placed), func(g *Grant) bool { return g.Disabled })
}

func (s *Snapshot) keyAllows(a Action) bool { return s.keyScopes == nil || s.keyScopes.Has(a) }
