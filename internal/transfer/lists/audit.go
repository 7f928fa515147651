package lists

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/gid"
)

func writeAudit(ctx context.Context, out sheet.Writer) error {
	v := access.From(ctx)
	return inBatches(ctx, orm.Client.AuditEvent.Query, clause.True, func(events []*ent.AuditEvent) error {
		actors, err := orm.ByID(ctx, orm.Client.Actor.Query(), page.IDs(events, func(e *ent.AuditEvent) authz.ID { return e.ActorID }))
		if err != nil {
			return err
		}
		all, err := audit.Show(ctx, events)
		for _, e := range events {
			shown, actor := all[e.ID], cmp.Or(actors[e.ActorID], &ent.Actor{})
			err = cmp.Or(err, out.Write(
				moment(&e.CreatedAt), e.CorrelationID, gid.Actor.ID(e.ActorID).String(), actor.Name, e.ActorKind, e.Operation, e.Action, e.Target,
				gid.Account.ID(shown.At.Account).String(), gid.Engagement.ID(shown.At.Engagement).String(), shown.Changes,
				shown.Reason, e.Refusal, string(audit.ShownReasonCode(v, e)), e.Severity))
		}
		return err
	})
}
