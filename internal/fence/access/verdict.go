package access

import (
	"privity/internal/authz"
	"privity/internal/value/gid"
)

// Verdict is a decision with as much of its basis as its hearer may know.
type Verdict struct {
	authz.Decision
	// AppliedScope and PolicySource are empty where there is no basis, or it is hidden.
	AppliedScope, PolicySource string
	// Hint replaces the reason's usual advice, which speaks to the refused actor.
	Hint string
}

// Shown spells a decision's basis for someone who knows of some scopes, and of some policies' names.
func Shown(d authz.Decision, basis authz.Basis, knows func(*authz.Resource) bool, names func(*authz.Policy) bool) Verdict {
	if basis.Source == "" || (basis.Scope != nil && !knows(basis.Scope)) {
		return Verdict{Decision: d}
	}
	shown := Verdict{Decision: d, AppliedScope: "platform", PolicySource: basis.Source}
	if basis.Scope != nil {
		shown.AppliedScope = gid.Of(basis.Scope).String()
	}
	if basis.Policy != nil && names(basis.Policy) {
		shown.PolicySource += ":" + basis.Policy.Name
	}
	return shown
}

// NamesPolicy reports whether the viewer may read a policy whose scope they see.
func (v *Viewer) NamesPolicy(p *authz.Policy) bool {
	return !p.Global && v.CanInFirm(authz.PolicyWrite)
}
