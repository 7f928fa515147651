package graph

import (
	"cmp"
	"context"

	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

type decision struct{}

func (root) Decision() generated.DecisionResolver { return decision{} }

func (q query) Node(ctx context.Context, id gid.ID) (model.Node, error) {
	nodes, err := q.Nodes(ctx, []*gid.ID{&id})
	if err != nil {
		return nil, err
	}
	return nodes[0], nil
}

func (query) Nodes(ctx context.Context, ids []*gid.ID) ([]model.Node, error) {
	if len(ids) > page.MaxSize {
		return nil, fault.LimitExceeded.Errorf("nodes takes at most %d ids", page.MaxSize)
	}
	wanted := make([]gid.ID, len(ids))
	for i, id := range ids {
		wanted[i] = *id
	}
	found, err := orm.Rows(ctx, wanted)
	nodes := make([]model.Node, len(ids))
	for i, id := range wanted {
		nodes[i] = found[id]
	}
	return nodes, err
}

func (query) Check(ctx context.Context, action authz.Action, id *gid.ID, external *authz.ResourceType) (*access.Verdict, error) {
	verdict, err := access.CheckOwn(ctx, action, access.Subject{ID: id, Type: external})
	return &verdict, err
}

func (decision) Reason(_ context.Context, d *access.Verdict) (*authz.Reason, error) {
	return unlessEmpty(d.Reason), nil
}

func (decision) Advice(_ context.Context, d *access.Verdict) (*string, error) {
	return unlessEmpty(cmp.Or(d.Hint, d.Reason.Advice())), nil
}

func (decision) AppliedScope(_ context.Context, d *access.Verdict) (*string, error) {
	return unlessEmpty(d.AppliedScope), nil
}

func (decision) PolicySource(_ context.Context, d *access.Verdict) (*string, error) {
	return unlessEmpty(d.PolicySource), nil
}
