package authz

import (
	"fmt"
	"slices"
)

// Policy is a stored policy with what its condition came to for one request. It only ever denies.
type Policy struct {
	ID   ID
	Name string
	// Engagement is the root of its subtree; zero for a firm's or a global policy.
	Engagement ID
	Global     bool
	// ShadowsGlobal marks a firm's policy that the platform let stand in for the global one of its name.
	// Without it the two are strangers, and both apply.
	ShadowsGlobal bool
	Actions       ActionSet
	Denies        bool
	// Failed is set when it denies because its condition could not be evaluated.
	Failed bool
}

// CheckPolicyActions says why a policy may not list these actions.
func CheckPolicyActions(actions ActionSet) error {
	for _, a := range actions.List() {
		if a == PolicyWrite || reachings.Has(a) || a.Spec().Firm == nil {
			return fmt.Errorf("no policy denies %s", a)
		}
	}
	return nil
}

// WithPolicies returns the snapshot under these policies, in place of any others.
func (s *Snapshot) WithPolicies(policies []Policy) *Snapshot {
	bound := *s
	if bound.policies = policies; !slices.ContainsFunc(policies, func(p Policy) bool { return p.Denies }) {
		bound.policies = nil
	}
	return &bound
}

// Policies lists the policies of the request, if any of them denies.
func (s *Snapshot) Policies() []Policy { return s.policies }

func (p *Policy) lists(a Action) bool {
	return a != PolicyWrite && (p.Actions.Has(a) || (a.Spec().Type.Read() != 0 && p.Actions.Has(a.Spec().Type.Read())))
}

// specificity ranks a policy at an engagement, or at none; it is negative where the policy is out of scope.
func (s *grantIndex) specificity(p *Policy, engagement ID) int {
	switch {
	case p.Global:
		return 0
	case p.Engagement == 0:
		return 1
	}
	rank := 2 + MaxDepth
	for n := s.firm.Tree.nodes.get(engagement); n != nil; n, rank = n.parent, rank-1 {
		if n.ID == p.Engagement {
			return rank
		}
	}
	return -1
}

// policyAt returns a policy that denies the action at an engagement, or at none.
func (s *Snapshot) policyAt(a Action, engagement ID) *Policy {
	for i := range s.policies {
		p := &s.policies[i]
		if rank := s.specificity(p, engagement); p.Denies && rank >= 0 && p.lists(a) && !s.shadowed(p, rank, engagement) {
			return p
		}
	}
	return nil
}

func (s *Snapshot) shadowed(p *Policy, rank int, engagement ID) bool {
	for i := range s.policies {
		other := &s.policies[i]
		// What the platform governs yields only to what the platform has let stand.
		entitled := other.ShadowsGlobal || (!p.Global && !p.ShadowsGlobal)
		if other.Name == p.Name && entitled && s.specificity(other, engagement) > rank {
			return true
		}
	}
	return false
}

// policyOn returns a policy that denies the action at any anchor of the resource.
func (s *Snapshot) policyOn(a Action, r *Resource) *Policy {
	if s.policies == nil {
		return nil
	}
	anchored := false
	for at := range r.Anchors {
		if p := s.policyAt(a, at.Engagement); p != nil {
			return p
		}
		anchored = true
	}
	if anchored {
		return nil
	}
	return s.policyAt(a, 0)
}

// DeniedFirmWide lists the actions that policies name, and deny this request wherever no engagement's policy stands in for them.
func (s *Snapshot) DeniedFirmWide() (denied ActionSet) {
	for a := range Actions() {
		if p := s.policyAt(a, 0); p != nil && p.Actions.Has(a) {
			denied = denied.Union(SetOf(a))
		}
	}
	return denied
}

// Bar is where policies deny an action: at the listed engagements or, if Everywhere, at all but those.
type Bar struct {
	Everywhere  bool
	Engagements []ID
}

// None reports whether nothing is barred.
func (b Bar) None() bool { return !b.Everywhere && len(b.Engagements) == 0 }

// bar puts the question that Decide asks of one anchor to every engagement whose answer could differ from the firm's.
func (s *Snapshot) bar(a Action) Bar {
	b := Bar{Everywhere: s.policyAt(a, 0) != nil}
	var visit func(*node)
	visit = func(n *node) {
		if (s.policyAt(a, n.ID) != nil) != b.Everywhere {
			b.Engagements = append(b.Engagements, n.ID)
		}
		for child := range s.firm.Tree.beneath(n.ID) {
			visit(child)
		}
	}
	for _, p := range s.policies {
		if root := s.firm.Tree.nodes.get(p.Engagement); root != nil {
			visit(root)
		}
	}
	slices.Sort(b.Engagements)
	b.Engagements = slices.Compact(b.Engagements)
	return b
}
