package governance

import (
	"context"
	"time"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/text"
)

// RaiseWallInput is a wall to raise.
type RaiseWallInput struct {
	TargetID, ActorID gid.ID
	Reason            string
	ExpiresAt         *time.Time
}

// RaiseWall bars an actor from an account or an engagement.
func RaiseWall(ctx context.Context, in RaiseWallInput) (*ent.Wall, error) {
	v := access.From(ctx)
	at, err := access.AuthorizeAt(ctx, authz.WallManage, in.TargetID)
	if err := text.First(err, text.Reason.Require("reason", in.Reason), CheckExpiry(ctx, in.ExpiresAt)); err != nil {
		return nil, err
	}
	actor, err := FindActor(ctx, in.ActorID)
	if err != nil {
		return nil, err
	}
	standing, err := db.Client.Wall.Query().
		Where(clause.And(clause.New("actor_id = ? AND coalesce(engagement_id, account_id) = ?", actor.ID, at.Place()), v.Live(live)).Where).Exist(ctx)
	if err != nil || standing {
		return nil, text.First(err, fault.Conflict.Errorf("that wall already stands"))
	}
	if err := checkOwnerRemains(ctx, actor.ID, at); err != nil {
		return nil, err
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.Wall.ID(id), At: at, Reason: in.Reason, Changes: audit.Changes{"actor": in.ActorID, "expiresAt": in.ExpiresAt}})
	return db.Client.Wall.Create().SetID(id).SetActorID(actor.ID).SetAccountID(at.Account).SetEngagementID(at.Engagement).
		SetReason(in.Reason).SetNillableExpiresAt(in.ExpiresAt).SetGrantedBy(v.ActorID()).Save(ctx)
}

// LiftWall ends a wall.
func LiftWall(ctx context.Context, id gid.ID, reason string) (*ent.Wall, error) {
	v := access.From(ctx)
	// One's own wall hides its own row, yet it is refused as one's own rather than as unknown.
	barred, err := db.Client.Actor.Query().Where(clause.New(
		"firm_id = ? AND id IN (SELECT actor_id FROM walls WHERE firm_id = ? AND id = ?)", v.FirmID, v.FirmID, id.As(gid.Wall)).Where).Only(access.Unfenced(ctx))
	if ent.IsNotFound(err) {
		return nil, fault.Missing(authz.ScopeMismatch)
	}
	if err != nil {
		return nil, err
	}
	if own, err := IsOwnPerson(ctx, barred); err != nil || own {
		return nil, text.First(err, fault.Denied("nobody lifts their own wall"))
	}
	wall, err := db.One(ctx, db.Client.Wall.Query(), id.As(gid.Wall))
	if err := text.First(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if wall.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	audit.Record(ctx, audit.Event{Target: id, At: wall.Anchor(), Reason: reason, Changes: audit.Changes{"actor": gid.Actor.ID(wall.ActorID)}})
	return wall.Update().SetRevokedAt(v.Now).SetRevokedBy(v.ActorID()).SetRevokeReason(reason).Save(ctx)
}
