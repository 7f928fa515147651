package governance

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// RaiseWallInput is a wall to raise.
type RaiseWallInput struct {
	TargetID, ActorID gid.ID
	Reason            string
	ExpiresAt         *time.Time
	Notice            *string
}

// RaiseWall bars an actor from an account or an engagement.
func RaiseWall(ctx context.Context, in RaiseWallInput) (*ent.Wall, error) {
	v := access.From(ctx)
	// A place in the trash may still hold what its deleter could not see.
	_, place, err := access.AuthorizeEvenInTrash(ctx, authz.WallManage, in.TargetID.IfPlace())
	if err := cmp.Or(err, text.Reason.Require("reason", in.Reason), text.Reason.RequireIfSet("notice", in.Notice), CheckExpiry(ctx, in.ExpiresAt)); err != nil {
		return nil, err
	}
	at := place.Anchor
	actor, err := FindActor(ctx, in.ActorID)
	if err != nil {
		return nil, err
	}
	exists, err := orm.Client.Wall.Query().
		Where(clause.And(clause.New("actor_id = ? AND coalesce(engagement_id, account_id) = ?", actor.ID, at.Place()), v.Live(live)).Where).Exist(ctx)
	if err != nil || exists {
		return nil, cmp.Or(err, fault.Conflict.Errorf("that wall already stands"))
	}
	if err := checkOwnerRemains(ctx, v.FirmID, actor.ID, at); err != nil {
		return nil, err
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.Wall.ID(id), At: at, Reason: in.Reason, Changes: audit.Changes{"actor": in.ActorID, "expiresAt": in.ExpiresAt}})
	wall, err := orm.Client.Wall.Create().SetID(id).SetActorID(actor.ID).SetAccountID(at.Account).SetEngagementID(at.Engagement).
		SetReason(in.Reason).SetNillableExpiresAt(in.ExpiresAt).SetGrantedBy(v.ActorID()).Save(ctx)
	if err != nil || in.Notice == nil {
		return wall, err
	}
	return wall, door.Write(ctx, orm.Client.WallNotice.Create().SetWallID(id).SetActorID(actor.ID).SetText(*in.Notice))
}

// LiftWall ends a wall.
func LiftWall(ctx context.Context, id gid.ID, reason string) (*ent.Wall, error) {
	v := access.From(ctx)
	// One's own wall hides its own row, yet it is refused as one's own rather than as unknown.
	hidden, err := door.Row(ctx, orm.Client.Wall.Query(), id.As(gid.Wall))
	if err != nil {
		return nil, err
	}
	if own, err := IsOwnPerson(ctx, hidden.ActorID); err != nil || own {
		return nil, cmp.Or(err, fault.Denied("nobody lifts their own wall"))
	}
	wall, err := orm.One(ctx, orm.Client.Wall.Query(), id.As(gid.Wall))
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if wall.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	if err := secondLifting(ctx, id); err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{Target: id, At: wall.Anchor(), Reason: reason, Changes: audit.Changes{"actor": gid.Actor.ID(wall.ActorID)}})
	return wall.Update().SetRevokedAt(v.Now).SetRevokedBy(v.ActorID()).SetRevokeReason(reason).Save(ctx)
}
