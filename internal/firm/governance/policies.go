package governance

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/condition"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// SetPolicyInput is a policy to save.
type SetPolicyInput struct {
	EngagementID   *gid.ID
	Name, DenyWhen string
	Actions        []authz.Action
}

// SetPolicy saves a policy of the firm or of an engagement's subtree, in place of any of that name there.
func SetPolicy(ctx context.Context, in SetPolicyInput) (*ent.AccessPolicy, error) {
	v := access.From(ctx)
	var at authz.Anchor
	if in.EngagementID != nil {
		var seen bool
		if at, seen = v.WithoutPolicies().Seen(gid.Engagement.ID(in.EngagementID.As(gid.Engagement))); !seen {
			return nil, fault.Missing(authz.ScopeMismatch)
		}
	}
	if err := in.Check(); err != nil {
		return nil, err
	}
	global, err := isGlobalName(ctx, in.Name)
	own, ownErr := livePolicy(ctx, v.FirmID, in.Name, at.Engagement)
	if err := cmp.Or(err, ownErr); err != nil {
		return nil, err
	}
	// A policy that had the name before the platform took it shadows nothing, and stays the firm's to edit.
	shadows := global && (own == nil || own.ShadowsGlobal)
	if shadows && !v.IsSuperadmin() {
		return nil, errGlobalPolicy
	}
	return in.Save(ctx, v.FirmID, at, shadows)
}

var errGlobalPolicy = fault.Denied("a global policy has that name, and only someone who may edit it may shadow it")

// Check refuses a policy that could not be applied.
func (in SetPolicyInput) Check() error {
	if len(in.Actions) == 0 {
		return fault.Invalid("actions", "a policy lists at least one action")
	}
	if err := authz.CheckPolicyActions(authz.SetOf(in.Actions...)); err != nil {
		return fault.Invalid("actions", "%v", err)
	}
	return cmp.Or(text.Ref.Require("name", in.Name), text.Reason.Require("denyWhen", in.DenyWhen), condition.Check(in.DenyWhen))
}

func isGlobalName(ctx context.Context, name string) (is bool, err error) {
	err = door.Get(ctx, clause.New("SELECT EXISTS (SELECT FROM policies WHERE firm_id = ? AND name = ? AND revoked_at IS NULL)", access.GlobalPolicies, name), &is)
	return is, err
}

func livePolicy(ctx context.Context, firm authz.ID, name string, engagement authz.ID) (*ent.AccessPolicy, error) {
	policy, err := orm.Client.AccessPolicy.Query().
		Where(clause.New("firm_id = ? AND name = ? AND coalesce(engagement_id, 0) = ? AND revoked_at IS NULL", firm, name, engagement).Where).Only(ctx)
	return policy, ent.MaskNotFound(err)
}

// Save stores a policy that has been checked and decided on.
func (in SetPolicyInput) Save(ctx context.Context, firm authz.ID, at authz.Anchor, shadowsGlobal bool) (*ent.AccessPolicy, error) {
	replaced, err := livePolicy(ctx, firm, in.Name, at.Engagement)
	if err == nil && replaced != nil {
		_, err = EndPolicy(ctx, replaced, "")
	}
	if err != nil {
		return nil, err
	}
	var count int
	err = door.Get(ctx, clause.New("SELECT count(*) FROM policies WHERE firm_id = ? AND revoked_at IS NULL", firm), &count)
	if err != nil || count >= recordtype.MaxPolicies {
		return nil, cmp.Or(err, fault.LimitExceeded.Errorf("there can be at most %d policies", recordtype.MaxPolicies))
	}
	actions := authz.SetOf(in.Actions...).Keys()
	policy, err := orm.Client.AccessPolicy.Create().SetFirmID(firm).SetName(in.Name).SetAccountID(at.Account).SetEngagementID(at.Engagement).
		SetShadowsGlobal(shadowsGlobal).SetActions(actions).SetDenyWhen(in.DenyWhen).Save(ctx)
	if err == nil {
		audit.Record(ctx, audit.Event{
			Target: policy.GlobalID(), At: at, High: shadowsGlobal || firm == access.GlobalPolicies, Changes: audit.Changes{"actions": actions, "denyWhen": in.DenyWhen},
		})
	}
	return policy, err
}

// DeletePolicy ends a policy of the firm.
func DeletePolicy(ctx context.Context, id gid.ID, reason string) (*ent.AccessPolicy, error) {
	policy, err := orm.One(ctx, orm.Client.AccessPolicy.Query(), id.As(gid.Policy))
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	global, err := isGlobalName(ctx, policy.Name)
	if err != nil || (global && policy.ShadowsGlobal && !access.From(ctx).IsSuperadmin()) {
		return nil, cmp.Or(err, errGlobalPolicy)
	}
	return EndPolicy(ctx, policy, reason)
}

// EndPolicy ends a policy, once that has been decided on.
func EndPolicy(ctx context.Context, policy *ent.AccessPolicy, reason string) (*ent.AccessPolicy, error) {
	if policy.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	audit.Record(ctx, audit.Event{Target: policy.GlobalID(), At: policy.Anchor(), Reason: reason, Changes: audit.Changes{"ended": true}})
	return policy.Update().SetRevokedAt(access.From(ctx).Now).Save(ctx)
}
