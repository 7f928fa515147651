package spreadsheets

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/gid"
	"privity/internal/page"
	"privity/internal/sheet"
)

func writeAudit(ctx context.Context, out *sheet.Writer) error {
	v := access.From(ctx)
	return inBatches(ctx, db.Client.AuditEvent.Query, clause.True, func(events []*ent.AuditEvent) error {
		actors, err := db.ByID(ctx, db.Client.Actor.Query(), page.IDs(events, func(e *ent.AuditEvent) authz.ID { return e.ActorID }))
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
