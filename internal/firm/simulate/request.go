package simulate

import (
	"cmp"
	"net/netip"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/condition"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// RequestAttributes is what policies are to be told of a request, where that is not the user's own.
type RequestAttributes struct {
	Time    *time.Time
	IP, Acr *string
	Amr     []string
	APIKey  *bool
}

func (a *RequestAttributes) over(own condition.Request, now time.Time) (condition.Request, error) {
	if own.Time = now; a == nil {
		return own, nil
	}
	own.Time, own.Level, own.APIKey = *cmp.Or(a.Time, &now), *cmp.Or(a.Acr, &own.Level), *cmp.Or(a.APIKey, &own.APIKey)
	if a.Amr != nil {
		own.Methods = a.Amr
	}
	if a.IP != nil && *a.IP == "" {
		own.Address = netip.Addr{}
	} else if a.IP != nil {
		var err error
		if own.Address, err = netip.ParseAddr(*a.IP); err != nil {
			return own, fault.Invalid("ip", "%.50q is not an IP address", *a.IP)
		}
	}
	return own, nil
}

// Policy names a policy that denies. An engagement's is named only to someone who may read that engagement.
func (s *Simulation) Policy() *Named {
	p := s.trace.Policy
	if p == nil || s.trace.Decision.Step == authz.StepExists {
		return nil
	}
	named := &Named{ID: gid.Policy.Optional(p.ID)}
	if s.namesPolicy(p) {
		named.Name = &p.Name
	}
	return named
}

func (s *Simulation) namesPolicy(p *authz.Policy) bool {
	_, seen := s.world.user.Seen(gid.Engagement.ID(p.Engagement))
	return seen || p.Engagement == 0
}

func (s *Simulation) constraintSentence() string {
	policy := s.Policy()
	if policy == nil || s.trace.Denial != 0 {
		return "A DENY override refuses it."
	}
	name := policy.ID.String()
	if policy.Name != nil {
		name = "“" + *policy.Name + "”"
	}
	if s.trace.Policy.Failed {
		return "The policy " + name + " denies it, because its condition could not be evaluated."
	}
	return "The policy " + name + " denies it."
}
