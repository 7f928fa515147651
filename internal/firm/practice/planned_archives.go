package practice

import (
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
)

// ArchivePlanned is ArchiveAccount for one that PlanAccount has returned.
func ArchivePlanned(ctx context.Context, create *ent.AccountCreate) error {
	id, _ := create.Mutation().ID()
	create.SetArchivedAt(access.From(ctx).Now)
	return decideArchiving(ctx, authz.Anchor{Account: id}, true)
}

// Archive is ArchiveEngagement for an opening that the viewer supposes.
func (o *Opening) Archive(ctx context.Context) error {
	o.Create.SetArchivedAt(access.From(ctx).Now)
	return decideArchiving(ctx, o.At, true)
}

// OpenArchived decides on bringing a place back and archiving it again, so that engagements can be opened there in between.
func OpenArchived(ctx context.Context, at authz.Anchor) error {
	if err := decideArchiving(ctx, at, false); err != nil {
		return err
	}
	return decideArchiving(ctx, at, true)
}

func decideArchiving(ctx context.Context, at authz.Anchor, archived bool) error {
	action := authz.AccountUpdate
	if at.Engagement != 0 {
		action = authz.EngagementUpdate
	}
	if err := access.From(ctx).RequireAt(at, action); err != nil {
		return err
	}
	audit.Record(ctx, audit.Event{Target: gid.Place(at), At: at, Changes: audit.Changes{"archived": archived, "fields": []string{"archived_at"}}})
	return nil
}
