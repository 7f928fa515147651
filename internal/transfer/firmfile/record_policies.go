package firmfile

import (
	"errors"
	"fmt"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/condition"
	"privity/internal/recordtype"
)

// Policy denies some actions while a condition holds, in the firm or beneath one engagement.
type Policy struct {
	Name          string    `json:"name" is:"ref"`
	Engagement    string    `json:"engagement,omitzero" names:"engagement"`
	Actions       []string  `json:"actions" is:"action"`
	DenyWhen      string    `json:"denyWhen" is:"reason"`
	ShadowsGlobal bool      `json:"shadowsGlobal,omitzero"`
	CreatedAt     time.Time `json:"createdAt,omitzero"`
	RevokedAt     time.Time `json:"revokedAt,omitzero"`
}

var policies = declare(declaration{name: "policy", table: "policies"}, func(im *importer, policy *Policy, r row) error {
	actions, err := authz.ParseActions(policy.Actions)
	if err == nil && len(policy.Actions) == 0 {
		err = errors.New("a policy lists at least one action")
	}
	if err := errors.Join(err, authz.CheckPolicyActions(actions), condition.Check(policy.DenyWhen)); err != nil {
		return err
	}
	r["actions"] = distinct(policy.Actions)
	im.anchorAtEngagement(r)
	if !policy.RevokedAt.IsZero() {
		return nil
	}
	if im.livePolicies++; im.livePolicies > recordtype.MaxPolicies {
		return fmt.Errorf("a firm has at most %d unrevoked policies", recordtype.MaxPolicies)
	}
	return im.claim(claim{rule: "an unrevoked policy of this scope already has this name", place: r.id("engagement_id"), text: policy.Name})
})
