package governance

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// freeAddress takes an address from the disabled member of staff who has it, and returns them.
func freeAddress(ctx context.Context, email string) (*ent.Actor, error) {
	leaver, err := ActorByEmail(ctx, access.From(ctx).FirmID, authz.Staff, email)
	if leaver == nil || !leaver.Disabled {
		return nil, err
	}
	return leaver, replacing(ctx, leaver).Exec(ctx)
}

// replacing leaves an actor tied to their person, who therefore cannot claim the next at that address, and shed their walls by coming back.
func replacing(ctx context.Context, actor *ent.Actor) *ent.ActorUpdateOne {
	audit.Record(ctx, audit.Event{Target: actor.GlobalID(), Changes: audit.Changes{"replaced": true}})
	return actor.Update().SetReplaced(true)
}

// carryDenials gives a new actor the walls and DENY overrides of a replaced one who never signed in, since nothing tells the two apart.
func carryDenials(ctx context.Context, from, to *ent.Actor) error {
	if from == nil || from.PersonID != 0 {
		return nil
	}
	const reason = "It stood on an earlier invitation to this address."
	theirs, carried := clause.And(clause.New("actor_id = ?", from.ID), access.From(ctx).Live(new(true))), audit.Changes{"actor": to.GlobalID()}
	walls, err := door.Rows(ctx, orm.Client.Wall.Query(), theirs.Where)
	for _, w := range walls {
		id := gid.New()
		audit.Record(ctx, audit.Event{Target: gid.Wall.ID(id), At: w.Anchor(), Reason: reason, Changes: carried})
		err = cmp.Or(err, door.Write(ctx, orm.Client.Wall.Create().SetID(id).SetActorID(to.ID).SetAccountID(w.AccountID).SetEngagementID(w.EngagementID).
			SetReason(reason).SetNillableExpiresAt(w.ExpiresAt).SetGrantedBy(w.GrantedBy).SetScreenID(w.ScreenID)))
	}
	if err != nil {
		return err
	}
	denials, err := door.Rows(ctx, orm.Client.DocumentOverride.Query(), theirs.Where, clause.New("effect = ?", authz.Deny).Where)
	for _, o := range denials {
		id := gid.New()
		audit.Record(ctx, audit.Event{Target: gid.DocumentOverride.ID(id), Reason: reason, Changes: carried})
		err = cmp.Or(err, door.Write(ctx, orm.Client.DocumentOverride.Create().SetID(id).SetActorID(to.ID).SetDocumentID(o.DocumentID).SetEffect(authz.Deny).
			SetReason(reason).SetNillableExpiresAt(o.ExpiresAt).SetGrantedBy(o.GrantedBy)))
	}
	return err
}
