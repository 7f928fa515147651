package platform

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

func amongGlobal(ctx context.Context) context.Context {
	return door.Platform(ctx, access.GlobalPolicies)
}

// SetPolicy saves a policy for every firm.
func SetPolicy(ctx context.Context, in governance.SetPolicyInput) (*ent.AccessPolicy, error) {
	if in.EngagementID != nil {
		return nil, fault.Invalid("engagementId", "a global policy has no engagement")
	}
	if err := in.Check(); err != nil {
		return nil, err
	}
	return in.Save(amongGlobal(ctx), access.GlobalPolicies, authz.Anchor{}, false)
}

// DeletePolicy ends a global policy.
func DeletePolicy(ctx context.Context, id gid.ID, reason string) (*ent.AccessPolicy, error) {
	ctx = amongGlobal(ctx)
	policy, err := orm.One(ctx, orm.Client.AccessPolicy.Query(), id.As(gid.Policy))
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	return governance.EndPolicy(ctx, policy, reason)
}

// Policies lists the global policies that hold now.
func Policies() page.Source[*ent.AccessPolicy] {
	return page.From(orm.Client.AccessPolicy.Query, clause.New("firm_id = 0 AND revoked_at IS NULL")).Within(amongGlobal)
}
