package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/firm/platform"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type policy struct{}

func (root) Policy() generated.PolicyResolver { return policy{} }

func (query) Policies(_ context.Context, first *int, after *cursor, last *int, before *cursor, live bool) (*page.Connection[*ent.AccessPolicy], error) {
	return page.From(orm.Client.AccessPolicy.Query, clause.New("(revoked_at IS NULL) = ?", live)).Page(page.Ask(first, after, last, before))
}

func (query) GlobalPolicies(_ context.Context, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.AccessPolicy], error) {
	return platform.Policies().Page(page.Ask(first, after, last, before))
}

func (policy) Scope(_ context.Context, p *ent.AccessPolicy) (string, error) {
	switch {
	case p.FirmID == access.GlobalPolicies:
		return "GLOBAL", nil
	case p.EngagementID == 0:
		return "FIRM", nil
	}
	return "ENGAGEMENT", nil
}

func (policy) EngagementID(_ context.Context, p *ent.AccessPolicy) (*gid.ID, error) {
	return gid.Engagement.Optional(p.EngagementID), nil
}

func (policy) Actions(_ context.Context, p *ent.AccessPolicy) ([]authz.Action, error) {
	return access.KnownActions(p.Actions).List(), nil
}

func (mutation) SetPolicy(ctx context.Context, in governance.SetPolicyInput) (*ent.AccessPolicy, error) {
	return governance.SetPolicy(ctx, in)
}

func (mutation) DeletePolicy(ctx context.Context, id gid.ID, reason string) (*ent.AccessPolicy, error) {
	return governance.DeletePolicy(ctx, id, reason)
}

func (mutation) SetGlobalPolicy(ctx context.Context, in governance.SetPolicyInput) (*ent.AccessPolicy, error) {
	return platform.SetPolicy(ctx, in)
}

func (mutation) DeleteGlobalPolicy(ctx context.Context, id gid.ID, reason string) (*ent.AccessPolicy, error) {
	return platform.DeletePolicy(ctx, id, reason)
}
