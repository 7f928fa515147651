package graph

import (
	"context"

	"privity/ent"
	"privity/graph/model"
	"privity/internal/db"
	"privity/internal/session"
)

type me struct{}

func (query) Me(ctx context.Context) (*model.Me, error) {
	if token := session.From(ctx).Token; token != nil && token.Email != "" {
		return &model.Me{Email: &token.Email}, nil
	}
	return &model.Me{}, nil
}

func (me) Actor(ctx context.Context, _ *model.Me) (*ent.Actor, error) {
	member, err := session.From(ctx).Member()
	if member == nil {
		return nil, err
	}
	return db.One(ctx, db.Client.Actor.Query(), member.Actor)
}
