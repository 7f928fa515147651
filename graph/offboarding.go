package graph

import (
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/firm/offboarding"
	"privity/internal/firm/simulate"
	"privity/internal/value/gid"
)

func (query) Offboarding(ctx context.Context, actor gid.ID) (*offboarding.Offboarding, error) {
	return offboarding.Of(ctx, actor)
}

func (mutation) Offboard(ctx context.Context, in offboarding.OffboardInput) (*ent.Actor, error) {
	return offboarding.Offboard(ctx, in)
}

func (actor) Offboarding(_ context.Context, a *ent.Actor) (*offboarding.Offboarding, error) {
	if a.Kind != authz.Staff || simulate.ByIDAlone(a) {
		return nil, nil
	}
	return &offboarding.Offboarding{Actor: a}, nil
}
