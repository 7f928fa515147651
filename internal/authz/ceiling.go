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

// DecideWithin is Decide where the grant that supplies the action must also
// list everything in conferred: nobody gives or takes more than they hold.
func (s *Snapshot) DecideWithin(a Action, r *Resource, conferred ActionSet) Authority {
	q := ask(a)
	q.needs = q.needs.Union(conferred)
	if d := s.decide(q, r); d.Allowed {
		return Authority{Decision: d}
	}
	if d := s.Decide(a, r); !d.Allowed {
		return Authority{Decision: d}
	}
	return Authority{Decision{Reason: PermissionDenied, Step: StepGrant}, true}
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

// MayChooseRef reports whether the actor may pick the ref of a new account or
// engagement. Refs are unique, so a clash would tell anyone else of a hidden row.
func (s *Snapshot) MayChooseRef(t ResourceType) bool {
	all := AtUnshielded | AtShielded
	if t == TypeAccount {
		all = AtAccount
	}
	return len(s.walls) == 0 && (s.Reach(t.Read()).Granted.Classes&all == all || s.CanInFirm(RoleAssign))
}

// SeesDirectory reports whether the actor sees staff and teams: to read them, or to pick among them.
func (s *Snapshot) SeesDirectory() bool {
	return s.CanInFirm(ActorRead) || slices.ContainsFunc(namingActors, s.HoldsAnywhere)
}

var namingActors = []Action{
	RoleAssign, EngagementAssign, ActorInvite, ActorUpdate, TeamManage, TeamLead, WallManage,
	AccountGrantPortalAccess, DocumentOverride, SimulatorUse, WorkItemAssign, QuoteDeliver, ConversationAssign,
}
