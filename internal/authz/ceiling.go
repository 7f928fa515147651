package authz

import (
	"slices"
	"time"
)

// Authority is the answer to whether an actor may give, or take away, some access.
type Authority struct {
	Decision
	// AboveCeiling is set when the actor has the action, but not beside all that would be given.
	AboveCeiling bool
}

var aboveCeiling = Authority{Decision{Reason: PermissionDenied, Step: StepGrant}, true}

// DecideWithin is Decide where the grant that supplies the action must also
// list everything in conferred: nobody gives or takes more than they hold.
func (s *Snapshot) DecideWithin(a Action, r *Resource, conferred ActionSet) Authority {
	q := ask(a)
	q.needs = q.needs.Union(conferred)
	if d := s.decide(q, r); d.Allowed {
		return Authority{Decision: d}
	}
	// No built-in role lists it, so without this nobody could define a role that does.
	if unshielded := SetOf(FirmReachUnshielded); conferred.Contains(unshielded) {
		return s.DecideWithin(a, r, conferred.Without(unshielded).Union(SetOf(FirmReachAll)))
	}
	if d := s.Decide(a, r); !d.Allowed {
		return Authority{Decision: d}
	}
	return aboveCeiling
}

// Assign decides on binding or revoking a role at an engagement, or firm-wide for the zero anchor.
func (s *Snapshot) Assign(at Anchor, conferred ActionSet) Authority {
	anywhere := s.DecideWithin(RoleAssign, FirmResource(s.firm.ID), conferred)
	if at.Engagement == 0 {
		return anywhere
	}
	place := PlaceResource(s.firm.ID, at)
	here := s.DecideWithin(EngagementAssign, place, conferred)
	switch {
	case s.Walled(place):
		return Authority{Decision: Decision{Reason: Walled, Step: StepWall}}
	case anywhere.Allowed && (!here.Allowed || compareGrants(anywhere.Grant, here.Grant) <= 0):
		return anywhere
	}
	here.AboveCeiling = !here.Allowed && (here.AboveCeiling || anywhere.AboveCeiling)
	return here
}

// Confer is Assign for a change that gives others access, which needs the authority on every engagement that a binding there covers.
func (s *Snapshot) Confer(at Anchor, conferred ActionSet) Authority {
	authority := s.Assign(at, conferred)
	if authority.Allowed && at.Engagement != 0 && s.WalledWithin(at) {
		return aboveCeiling
	}
	return authority
}

// MayUnshield reports whether the actor, who may set a private place's visibility, has the
// authority over all that making it firm-wide would open.
func (s *Snapshot) MayUnshield(at Anchor) bool {
	if s.WalledWithin(at) {
		return false
	}
	// Whatever reaches an engagement reaches those that it covers. An account is reached by serving just one.
	return at.Engagement != 0 || s.CanInFirm(RoleAssign) || !slices.ContainsFunc(slices.Collect(s.firm.Tree.beneath(at.Account)), func(n *node) bool {
		return !n.Private && !s.Can(EngagementSetVisibility, PlaceResource(s.firm.ID, n.anchor()))
	})
}

// MaySeat reports whether the actor, who manages or leads a team with these bindings, may seat someone in it. Only
// a binding that firm roles would not reach, or that the actor is walled from, needs the authority to make it.
func (s *Snapshot) MaySeat(held []Binding) bool {
	return !slices.ContainsFunc(held, func(b Binding) bool {
		at, _ := s.firm.Tree.Anchor(b.Engagement)
		return s.WalledWithin(at) || (s.firm.Tree.Shielded(at) && !s.Assign(at, b.Role.Actions).Allowed)
	})
}

// OpenPortal decides on giving a portal grant.
func (s *Snapshot) OpenPortal(g PortalGrant) Authority {
	authority := s.DecideWithin(AccountGrantPortalAccess, PlaceResource(s.firm.ID, Anchor{Account: g.Account}), PortalActions(g.Scopes))
	if authority.Allowed && g.AllEngagements && s.walledFromShow(g.Account) {
		return aboveCeiling
	}
	return authority
}

// MayWake reports whether the actor may put a client's bindings in an account to work, as a new portal grant there does. It is weighed as a seat is.
func (s *Snapshot) MayWake(client *Facts, account ID, now time.Time) bool {
	return s.MaySeat(slices.DeleteFunc(slices.Clone(client.Bindings), func(b Binding) bool {
		at, _ := s.firm.Tree.Anchor(b.Engagement)
		return at.Account != account || passed(b.Expires, now)
	}))
}

// Override decides on making or ending an override, which gives or takes the document at every anchor.
func (s *Snapshot) Override(document *Resource) Authority {
	return s.DecideWithin(DocumentOverride, document, readAndDownload)
}

// CouldNotGive lists the live bindings, portal grants and ALLOW overrides among another's facts that the actor could not give.
func (s *Snapshot) CouldNotGive(f *Facts, documents map[ID]*Resource, now time.Time) (beyond []ID) {
	note := func(id ID, expires time.Time, could bool) {
		if !could && !passed(expires, now) {
			beyond = append(beyond, id)
		}
	}
	for _, b := range f.Bindings {
		at, _ := s.firm.Tree.Anchor(b.Engagement)
		switch {
		case b.Team != 0:
			manages := s.Leads(b.Team) || s.DecideWithin(TeamManage, FirmResource(s.firm.ID), b.Role.Actions).Allowed
			note(b.ID, b.Expires, manages && s.MaySeat([]Binding{b}))
		case b.Role.ID != 0 || b.Role.Name != RoleMember: // That one comes with an invitation.
			note(b.ID, b.Expires, s.Confer(at, b.Role.Actions).Allowed)
		}
	}
	for _, g := range f.PortalGrants {
		note(g.ID, g.Expires, s.OpenPortal(g).Allowed)
	}
	for _, o := range f.Overrides {
		note(o.ID, o.Expires, o.Effect != Allow || s.Override(documents[o.Document].Restored()).Allowed)
	}
	return beyond
}

// Only returns the snapshot with one firm role in place of all the actor's firm roles and engagement roles.
func (s *Snapshot) Only(binding ID, now time.Time) *Snapshot {
	facts := s.facts.Clone()
	facts.Bindings = slices.DeleteFunc(facts.Bindings, func(b Binding) bool { return b.ID != binding })
	only := *s
	only.grantIndex = NewSnapshot(s.firm, *facts, now).grantIndex
	return &only
}

// GovernRole decides on defining or changing a custom role of an engagement, or of the firm for the zero anchor.
func (s *Snapshot) GovernRole(home Anchor, conferred ActionSet) Authority {
	if home.Engagement == 0 {
		return s.DecideWithin(FirmManageRoles, FirmResource(s.firm.ID), conferred)
	}
	return s.DecideWithin(EngagementManageRoles, PlaceResource(s.firm.ID, home), conferred)
}

// Holdings is every action that the facts give or could give again, disabled roles included.
func (f *Facts) Holdings(now time.Time) ActionSet {
	var held ActionSet
	for _, b := range f.Bindings {
		if !passed(b.Expires, now) {
			held = held.Union(b.Role.Actions)
		}
	}
	for _, g := range f.PortalGrants {
		if !passed(g.Expires, now) {
			held = held.Union(PortalActions(g.Scopes))
		}
	}
	for _, o := range f.Overrides {
		if o.Effect == Allow && !passed(o.Expires, now) {
			held = held.Union(readAndDownload)
		}
	}
	return held
}

// CreatorRole is the role in which the creator of an engagement is bound to it.
func CreatorRole(through *Grant) Role {
	if through.Source == FromEngagementRole {
		return *through.Role
	}
	owner, _ := BuiltInRole(RoleEngagementOwner)
	return owner
}

// MayChooseRef reports whether the actor may pick the ref of what they create. A clash tells that a ref is taken, which is not for clients to try.
func (s *Snapshot) MayChooseRef() bool { return s.actor.Kind != Portal }

// SeesDirectory reports whether the actor sees staff and teams: to read them, or to pick among them.
func (s *Snapshot) SeesDirectory() bool {
	return s.CanInFirm(ActorRead) || slices.ContainsFunc(namingActors, s.HoldsAnywhere)
}

var namingActors = []Action{
	RoleAssign, EngagementAssign, ActorInvite, ActorUpdate, TeamManage, TeamLead, WallManage,
	AccountGrantPortalAccess, DocumentOverride, SimulatorUse, WorkItemAssign, QuoteDeliver, ConversationAssign,
}

// SeesAllAccess reports whether no binding, portal grant, wall or override of the firm can be hidden from
// the actor. It goes by their own grants alone, so that it does not tell whether any is.
func (s *Snapshot) SeesAllAccess() bool {
	const places = AtAccount | AtUnshielded | AtShielded
	return s.CanInFirm(RoleAssign) && len(s.walls)+len(s.denied) == 0 && s.actor.Clearance == Restricted &&
		!slices.ContainsFunc([]Action{WallManage, AccountGrantPortalAccess, DocumentOverride}, func(a Action) bool {
			reach := s.Reach(a)
			return reach.Granted.Classes&places != places || !reach.Barred.None()
		})
}
