package practice

import (
	"context"
	"strings"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/firm/governance"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Involve finds an actor of one kind who is to have a part in a record, and who could see it.
// One refusal serves for every cause, so that it does not tell of their walls.
func Involve(ctx context.Context, id gid.ID, kind authz.ActorKind, record *authz.Resource) (authz.ID, error) {
	v := access.From(ctx)
	actor, err := governance.FindActor(ctx, id)
	if err != nil {
		return 0, err
	}
	facts, _, err := v.Present().FactsOf(ctx, access.Wanted{Actors: []authz.ID{actor.ID}, About: record})
	if err != nil {
		return 0, err
	}
	if actor.Kind != kind || !authz.NewSnapshot(v.Firm(), *facts[actor.ID], v.Now).Sees(record) {
		return 0, fault.BadInput.Errorf("%s is not a %s actor who may see the %s; the simulator can say why", id, strings.ToLower(string(kind)), record.Type)
	}
	return actor.ID, nil
}
