package simulate

import (
	"context"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
)

// StandIn answers for another actor as their own check would. What is walled from its user does not exist.
type StandIn struct {
	*access.Viewer
	world *world
}

// For stands in for an actor, and fails with NOT_FOUND for one of whom the user may not know.
func For(ctx context.Context, actor gid.ID, request *RequestAttributes) (*StandIn, error) {
	w, err := open(ctx, nil, request)
	if err == nil {
		err = w.load(ctx, access.Wanted{Actors: []authz.ID{actor.As(gid.Actor)}}, nil)
	}
	if err == nil {
		_, err = w.actor(ctx, actor)
	}
	if err != nil {
		return nil, err
	}
	return &StandIn{w.viewer(actor.Row), w}, nil
}

// Resource loads a row as the rules know it.
func (s *StandIn) Resource(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	return s.world.whole(ctx, id)
}

// Record audits a question about the actor; the resource is nil for one about a whole type.
func (s *StandIn) Record(ctx context.Context, operation string, r *authz.Resource, asked audit.Changes) {
	record(ctx, operation, gid.Actor.ID(s.ActorID()), r, asked, nil)
}

// Allowed lists the actors whose own check of an action would allow it, walled from the user or not.
func Allowed(ctx context.Context, operation string, a authz.Action, subject access.Subject, request *RequestAttributes) (actors []authz.ID, err error) {
	w, err := open(ctx, nil, request)
	if err != nil {
		return nil, err
	}
	r, err := w.about(ctx, a, subject)
	if err != nil {
		return nil, err
	}
	record(ctx, operation, *subject.ID, r, audit.Changes{"action": a.String()}, nil)
	err = w.load(ctx, access.Wanted{About: r}, nil)
	for actor := range w.facts {
		if w.snapshot(actor).Check(a, r).Allowed {
			actors = append(actors, actor)
		}
	}
	return actors, err
}
