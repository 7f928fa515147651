package authz

import (
	"cmp"
	"maps"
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
	AccountRecords bool
	Expires        time.Time
	BreakGlass     bool
	// Disabled grants give nothing; they are kept to explain a denial.
	Disabled bool
}

// Snapshot is one actor's access at one moment. It never changes and is safe to share.
type Snapshot struct {
	*grantIndex
	keyScopes  *ActionSet
	superadmin bool
	policies   []Policy
	watch      func(Asked)
}

// grantIndex is an actor's grants and denials, filed by place: the part of a snapshot that does not depend on the request.
type grantIndex struct {
	firm       Firm
	actor      Actor
	facts      Facts
	firmGrants []*Grant
	// placed holds engagement roles and portal grants by their account.
	placed     map[ID][]*Grant
	created    map[ID]bool
	seats      map[ID]Seat
	walls      []Wall
	allowed    map[ID]*Grant
	denied     map[ID]ID
	held       ActionSet
	breakGlass bool
	size       int
	validUntil time.Time
	reaches    *sync.Map
	// sponsor is nil but for a service's key. It has none of their walls, which narrow the key and do not stop it.
	sponsor *Snapshot
	// unsponsored is set once the sponsor could no longer issue the key.
	unsponsored bool
}

// NewSnapshot keeps the facts that are live at now.
func NewSnapshot(firm Firm, facts Facts, now time.Time) *Snapshot {
	s := &grantIndex{firm: firm, actor: facts.Actor, facts: facts, placed: map[ID][]*Grant{}, reaches: &sync.Map{}}
	var grants []*Grant
	for i := range facts.Bindings {
		if b := &facts.Bindings[i]; s.live(b.Expires, now) {
			if g := s.grantOf(b, now); g != nil {
				grants = append(grants, g)
			}
		}
	}
	for _, p := range facts.PortalGrants {
		if s.actor.Kind == Portal && s.live(p.Expires, now) {
			grants = append(grants, &Grant{
				Source: FromPortalGrant, ID: p.ID, Actions: PortalActions(p.Scopes), At: Anchor{Account: p.Account},
				AllEngagements: p.AllEngagements, AccountRecords: p.AccountRecords, Expires: p.Expires,
			})
		}
	}
	s.file(grants)
	s.takeDenials(&facts, now)
	for _, o := range facts.Overrides {
		if o.Effect == Allow && s.actor.Kind == Staff && s.live(o.Expires, now) {
			put(&s.allowed, o.Document, &Grant{Source: FromOverride, ID: o.ID, Actions: readAndDownload, Expires: o.Expires})
			s.held = s.held.Union(readAndDownload)
		}
	}
	for _, account := range facts.CreatedAccounts {
		put(&s.created, account, true)
	}
	for team, seat := range facts.Seats {
		if s.live(Earliest(seat.Expires, seat.Stops), now) {
			if put(&s.seats, team, seat.Role); seat.Role == SeatLead {
				s.held = s.held.Union(SetOf(TeamLead))
			}
		}
	}
	s.size = 1 + len(grants) + len(facts.Walls) + len(facts.Overrides) + len(facts.CreatedAccounts)
	if facts.Sponsor != nil {
		s.takeSponsor(facts.Sponsor, now)
	}
	return &Snapshot{grantIndex: s}
}

// live reports whether a deadline is still to come, and keeps the snapshot from outlasting it.
func (s *grantIndex) live(deadline, now time.Time) bool {
	if passed(deadline, now) {
		return false
	}
	s.validUntil = Earliest(s.validUntil, deadline)
	return true
}

// takeDenials adds someone's walls and DENY overrides.
func (s *grantIndex) takeDenials(of *Facts, now time.Time) {
	for _, w := range of.Walls {
		if s.live(w.Expires, now) {
			s.walls = append(s.walls, w)
		}
	}
	for _, o := range of.Overrides {
		if o.Effect != Allow && s.live(o.Expires, now) {
			put(&s.denied, o.Document, o.ID)
		}
	}
}

var readAndDownload = SetOf(DocumentRead, DocumentDownload)

func put[V any](m *map[ID]V, key ID, value V) {
	if *m == nil {
		*m = map[ID]V{}
	}
	(*m)[key] = value
}

// grantOf returns nil for a binding that should never have been stored.
func (s *grantIndex) grantOf(b *Binding, now time.Time) *Grant {
	if b.Role.CheckHolder(s.actor.Kind) != nil || (b.Role.Scope == FirmScope) != (b.Engagement == 0) {
		return nil
	}
	g := &Grant{
		Source: FromFirmRole, ID: b.ID, Role: &b.Role, Team: b.Team, Actions: b.Role.Actions,
		Expires: Earliest(b.Expires, b.Role.Stops), BreakGlass: b.BreakGlass, Disabled: !s.live(b.Role.Stops, now),
	}
	switch {
	case b.Upgrade == nil:
	case s.live(b.Upgrade.Stops, now):
		g.Expires = Earliest(g.Expires, b.Upgrade.Stops)
	case b.Fallback().Empty():
		g.Disabled = true
	default:
		g.Actions = b.Fallback()
	}
	if b.Engagement != 0 {
		at, known := s.firm.Tree.Anchor(b.Engagement)
		if !known {
			return nil
		}
		g.Source, g.At = FromEngagementRole, at
	}
	if b.Team != 0 {
		g.Actions = b.Seat.Gets(g.Actions)
	}
	if b.BreakGlass {
		g.Actions = g.Actions.Without(accessChanges)
	}
	return g
}

// file indexes the grants, the best first, so that the first match is the one to report.
func (s *grantIndex) file(grants []*Grant) {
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
func (s *Snapshot) Enabled() bool { return !s.actor.Disabled && !s.firm.Suspended && !s.Unsponsored() }

// ValidAt reports whether no fact has expired between the snapshot's making and now.
func (s *Snapshot) ValidAt(now time.Time) bool { return !passed(s.validUntil, now) }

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

// Teams lists the teams in which the actor has a seat.
func (s *Snapshot) Teams() []ID { return slices.Sorted(maps.Keys(s.seats)) }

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
func (s *Snapshot) Grants() []*Grant { return s.grants() }

func (s *grantIndex) grants() []*Grant {
	var placed []*Grant
	for _, grants := range s.placed {
		placed = append(placed, grants...)
	}
	slices.SortFunc(placed, func(a, b *Grant) int { return cmp.Compare(a.ID, b.ID) })
	return slices.DeleteFunc(slices.Concat(s.firmGrants, placed), func(g *Grant) bool { return g.Disabled })
}

// Gives reports whether one of the actor's grants is of any use to them: they are enabled, no wall
// stands at or above where it is held, and a client's binding has a portal grant to lend its reach to.
func (s *Snapshot) Gives(g *Grant) bool {
	isPortalGrant := func(other *Grant) bool { return other.Source == FromPortalGrant }
	return s.Enabled() && (g.Source == FromFirmRole || !s.Walled(PlaceResource(s.firm.ID, g.At))) &&
		(s.actor.Kind != Portal || slices.ContainsFunc(s.placed[g.At.Account], isPortalGrant))
}

func (s *Snapshot) keyAllows(a Action) bool { return s.keyScopes == nil || s.keyScopes.Has(a) }
