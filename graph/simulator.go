package graph

import (
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/firm/simulate"
	"privity/internal/value/gid"
)

type actorEdge struct{}

func (root) ActorEdge() generated.ActorEdgeResolver { return actorEdge{} }

func (query) Simulate(ctx context.Context, in simulate.SimulateInput) (*simulate.Simulation, error) {
	return simulate.Simulate(ctx, in)
}

func (query) WhoCan(
	ctx context.Context, action authz.Action, id gid.ID, asOf *time.Time, changes []*simulate.Change, first *int, after *cursor,
	external *authz.ResourceType, request *simulate.RequestAttributes,
) (*page.Connection[*ent.Actor], error) {
	actors, err := simulate.WhoCan(ctx, action, access.Subject{ID: &id, Type: external}, asOf, changes, request)
	if err != nil {
		return nil, err
	}
	return actors.Page(page.Args{First: first, After: after})
}

func (actorEdge) Grant(ctx context.Context, edge *page.Edge[*ent.Actor]) (*simulate.TracedGrant, error) {
	detail, err := edge.Detail(ctx)
	grant, _ := detail.(*simulate.TracedGrant)
	return grant, err
}

func (query) BlastRadius(ctx context.Context, changes []*simulate.Change, action authz.Action) (*simulate.BlastRadius, error) {
	return simulate.Blast(ctx, action, changes)
}

func (query) Capabilities(
	ctx context.Context, actor, account gid.ID, t authz.ResourceType, first *int, after *cursor,
) (*page.Connection[*simulate.Capability], error) {
	return simulate.Capabilities(ctx, actor, account, t, page.Args{First: first, After: after})
}

func (query) PortalScopes(ctx context.Context, actor gid.ID) ([]*simulate.PortalScopes, error) {
	return simulate.ScopesOf(ctx, actor)
}
