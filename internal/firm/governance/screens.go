package governance

import (
	"cmp"
	"context"
	"slices"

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

// RaiseScreenInput is a screen to raise.
type RaiseScreenInput struct {
	SourceID, TargetID gid.ID
	Reason             string
	Notice             *string
}

const maxScreens = 5000

// RaiseScreen walls from a target whoever is in a source. The walls follow as the change commits.
func RaiseScreen(ctx context.Context, in RaiseScreenInput) (*ent.Screen, error) {
	v := access.From(ctx)
	_, target, err := access.AuthorizeEvenInTrash(ctx, authz.WallManage, in.TargetID.IfPlace())
	if err != nil {
		return nil, err
	}
	s := authz.Screen{ID: gid.New(), Team: in.SourceID.As(gid.Team), Target: target.Anchor}
	if s.Team != 0 {
		_, err = orm.One(ctx, orm.Client.Team.Query(), s.Team)
	} else if s.Source, err = access.AuthorizeAt(ctx, authz.WallManage, in.SourceID); err == nil {
		err = CheckScreen(s, v.Firm().Tree)
	}
	if err := cmp.Or(err, text.Reason.Require("reason", in.Reason), text.Reason.RequireIfSet("notice", in.Notice)); err != nil {
		return nil, err
	}
	standing, err := orm.Client.Screen.Query().Where(clause.New("revoked_at IS NULL").Where).All(ctx)
	switch {
	case err != nil:
		return nil, err
	case slices.ContainsFunc(standing, func(o *ent.Screen) bool { return SourceOf(o) == in.SourceID && o.Anchor() == s.Target }):
		return nil, fault.Conflict.Errorf("that screen already stands")
	case len(standing) >= maxScreens:
		return nil, fault.LimitExceeded.Errorf("at most %d screens stand at once; lift those of closed matters", maxScreens)
	}
	audit.Record(ctx, audit.Event{Target: gid.Screen.ID(s.ID), At: s.Target, Reason: in.Reason, Changes: audit.Changes{"source": in.SourceID, "notice": in.Notice != nil}})
	return orm.Client.Screen.Create().SetID(s.ID).SetSourceTeamID(s.Team).SetSourceAccountID(s.Source.Account).SetSourceEngagementID(s.Source.Engagement).
		SetAccountID(s.Target.Account).SetEngagementID(s.Target.Engagement).SetReason(in.Reason).SetNillableNotice(in.Notice).SetRaisedByID(v.ActorID()).Save(ctx)
}

// CheckScreen refuses a source that is no team and does not stand apart from the target.
func CheckScreen(s authz.Screen, tree *authz.Tree) error {
	switch {
	case s.Team != 0:
	case s.Source.Engagement == 0:
		return fault.Invalid("sourceId", "a screen's source is a team or an engagement")
	case tree.Beneath(s.Source, s.Target) || tree.Beneath(s.Target, s.Source):
		return fault.Invalid("targetId", "one of the source and the target lies within the other, so people would be walled from their own work")
	}
	return nil
}

// SourceOf is the id of a screen's team or engagement.
func SourceOf(s *ent.Screen) gid.ID {
	if s.SourceTeamID != 0 {
		return gid.Team.ID(s.SourceTeamID)
	}
	return gid.Engagement.ID(s.SourceEngagementID)
}

// LiftScreen ends a screen, and leaves its walls.
func LiftScreen(ctx context.Context, id gid.ID, reason string) (*ent.Screen, error) {
	v := access.From(ctx)
	screen, err := orm.One(ctx, orm.Client.Screen.Query(), id.As(gid.Screen))
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if screen.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	if err := secondLifting(ctx, id); err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{Target: id, At: screen.Anchor(), Reason: reason, Operation: audit.Operation{Supplied: []gid.ID{SourceOf(screen)}}})
	return screen.Update().SetRevokedAt(v.Now).SetLiftedByID(v.ActorID()).SetLiftReason(reason).Save(ctx)
}

// AcknowledgeNotice records that the caller has read a notice of theirs.
func AcknowledgeNotice(ctx context.Context, id gid.ID) (*ent.WallNotice, error) {
	v := access.From(ctx)
	access.LockSum(ctx, v.ActorID())
	notice, err := orm.One(ctx, orm.Client.WallNotice.Query(), id.As(gid.WallNotice))
	if err != nil {
		return nil, err
	}
	if notice.ActorID != v.ActorID() {
		return nil, fault.Denied("only the person whom a notice is for acknowledges it")
	}
	wall, err := door.Row(ctx, orm.Client.Wall.Query(), notice.WallID)
	if err != nil {
		return nil, err
	}
	// The event is about the wall, which its actor does not read, or its anchor would tell them where that stands.
	audit.Record(ctx, audit.Event{Target: wall.GlobalID(), At: wall.Anchor(), Changes: audit.Changes{"acknowledged": audit.Change(notice.AcknowledgedAt != nil, true)}})
	if notice.AcknowledgedAt != nil {
		return notice, nil
	}
	return notice.Update().SetAcknowledgedAt(v.Now).Save(ctx)
}
