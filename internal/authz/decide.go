package authz

import "slices"

// Reason says why an action was refused.
type Reason string

// The reasons, in the order of the steps that give them.
const (
	ScopeMismatch          Reason = "SCOPE_MISMATCH"
	ActorDisabled          Reason = "ACTOR_DISABLED"
	NotShared              Reason = "NOT_SHARED"
	RoleDisabled           Reason = "ROLE_DISABLED"
	PermissionDenied       Reason = "PERMISSION_DENIED"
	MembershipMissing      Reason = "MEMBERSHIP_MISSING"
	NotAssigned            Reason = "NOT_ASSIGNED"
	Walled                 Reason = "WALLED"
	PolicyConstraintDenied Reason = "POLICY_CONSTRAINT_DENIED"
	ClassificationCap      Reason = "CLASSIFICATION_CAP"
)

var advice = map[Reason]string{
	ScopeMismatch:          "Check the id and the action. If you expected to see it, ask whoever gave you the id.",
	ActorDisabled:          "Ask an administrator of the firm to enable you.",
	NotShared:              "Ask the firm to share it with you.",
	RoleDisabled:           "A role of yours has been disabled. Ask an administrator for another.",
	PermissionDenied:       "Ask for a role or a portal scope that has this action here, or use an API key whose scopes have it.",
	MembershipMissing:      "Ask to be given a role where this belongs.",
	NotAssigned:            "Ask its owner or a manager to assign it to you.",
	Walled:                 "An ethical wall stands. Speak to the firm's conflicts partner.",
	PolicyConstraintDenied: "A rule of the firm refuses it. It may depend on your network, your way of signing in or the time.",
	ClassificationCap:      "Ask an administrator for a higher clearance.",
}

// Advice says what the refused actor can do. It follows from the reason alone, so it tells of nothing else.
func (r Reason) Advice() string { return advice[r] }

// Decision is the answer for one action on one resource.
type Decision struct {
	Allowed bool
	// Reason is empty when the action is allowed.
	Reason Reason
	// Step is the step that decided.
	Step Step
	// Grant is what supplied the action, if anything did: the scope and the source of an allow.
	Grant *Grant
}

// query is one question to the rules.
type query struct {
	action Action
	// needs is what one grant must list: the action, and sometimes more.
	needs       ActionSet
	everyAnchor bool
	// recordUnreadable is set while a link is tried whose record the actor may not read.
	recordUnreadable bool
	trace            *Trace
}

func ask(a Action) query { return query{action: a, needs: SetOf(a), everyAnchor: a.Spec().EveryAnchor} }

// Decide answers whether the actor may take the action on the resource. It does not allocate.
func (s *Snapshot) Decide(a Action, r *Resource) Decision { return s.decide(ask(a), r) }

// DecideEverywhere is Decide for a change that needs the action at every anchor of a document.
func (s *Snapshot) DecideEverywhere(a Action, r *Resource) Decision {
	q := ask(a)
	q.everyAnchor = true
	return s.decide(q, r)
}

// Can is Decide without the reason.
func (s *Snapshot) Can(a Action, r *Resource) bool { return s.Decide(a, r).Allowed }

// CanInFirm decides an action on the firm itself.
func (s *Snapshot) CanInFirm(a Action) bool { return s.Can(a, FirmResource(s.firm.ID)) }

// Sees reports whether the resource is visible to the actor.
func (s *Snapshot) Sees(r *Resource) bool {
	// There is no external row to hide, only its anchor.
	if r.Type.External() && (r.Anchor.Account == 0 || s.Sees(PlaceResource(r.Firm, r.Anchor))) {
		return true
	}
	if r.Link != 0 && !slices.ContainsFunc(r.Links, func(l Link) bool { return l.ID == r.Link && s.SeesLink(l) }) {
		return false
	}
	return r.Type == TypeFirm || s.Can(r.Type.Read(), r)
}

// Check is Decide as the actor may hear it: a hidden resource answers as an
// unknown one, and so does one that the action is not about.
func (s *Snapshot) Check(a Action, r *Resource) Decision {
	if r = r.For(a); !s.Sees(r) {
		return Decision{Reason: ScopeMismatch, Step: StepExists}
	}
	return s.Decide(a, r)
}

func (a Action) worksInTrash(t ResourceType) bool {
	return a == t.Delete() || a == DocumentPurge || a == DocumentSetLegalHold || a == WallManage || a.Spec().Reads && a != DocumentDownload
}

// AllowedActions lists what the actor may do to the resource.
func (s *Snapshot) AllowedActions(r *Resource) []Action {
	allowed := []Action{}
	for a := range Actions() {
		if s.HoldsAnywhere(a) || a.Spec().Reads {
			if a.AppliesTo(r.Type) && (!r.Trashed || a.worksInTrash(r.Type)) && s.Can(a, r) {
				allowed = append(allowed, a)
			}
		}
	}
	return allowed
}

var platformGrant = &Grant{Source: FromPlatform}

func (s *Snapshot) decide(q query, r *Resource) Decision {
	d := s.judge(q, r)
	if s.watch != nil {
		s.watch(Asked{s, q.action, q.needs, q.everyAnchor, r, d})
	}
	return d
}

func (s *Snapshot) judge(q query, r *Resource) Decision {
	spec := q.action.Spec()
	switch {
	case r.Firm != s.firm.ID || r.Deleted || (r.Pending && r.UploadedBy != s.actor.ID) || !s.knows(r):
		return Decision{Reason: ScopeMismatch, Step: StepExists}
	case !s.Enabled():
		return Decision{Reason: ActorDisabled, Step: StepEnabled}
	case s.superadmin && spec.OverrideEligible:
		return Decision{Allowed: true, Step: StepPlatform, Grant: platformGrant}
	}
	found := s.granted(q, r)
	assigned := true
	if found.fit == Grants && spec.OwnUnless != 0 && !slices.Contains(r.Owners, s.actor.ID) {
		q.needs, q.trace = q.needs.Union(SetOf(spec.OwnUnless)), nil
		wider := s.granted(q, r)
		if assigned = wider.fit == Grants; assigned {
			found = wider
		}
	}
	d := Decision{Grant: found.grant}
	switch {
	case found.fit != Grants:
		d = Decision{Reason: found.fit.reason(), Step: StepGrant}
	case !assigned:
		d.Reason, d.Step = NotAssigned, StepAssignment
	case s.wallOn(r) != 0:
		d.Reason, d.Step = Walled, StepWall
	case r.Type == TypeDocument && s.denied[r.ID] != 0, s.policyOn(q.action, r) != nil:
		d.Reason, d.Step = PolicyConstraintDenied, StepConstraint
	case max(r.Classification, s.firm.Needs(q.action)) > s.actor.Clearance:
		d.Reason, d.Step = ClassificationCap, StepCap
	case !s.keyAllows(q.action):
		d.Reason, d.Step = PermissionDenied, StepKey
	default:
		d.Allowed, d.Step = true, StepGrant
	}
	return d
}

// knows fails closed on an engagement that the snapshot has not heard of, since
// the walls above it would be unknown too.
func (s *grantIndex) knows(r *Resource) bool {
	for at := range r.Anchors {
		if at.Engagement != 0 {
			if n := s.firm.Tree.nodes.get(at.Engagement); n == nil || n.Account != at.Account {
				return false
			}
		}
	}
	return r.Type != ""
}
