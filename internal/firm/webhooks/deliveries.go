package webhooks

import (
	"context"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// ActivitiesOf fetches those activities of some deliveries that the viewer may read.
func ActivitiesOf(ctx context.Context, deliveries ...*ent.WebhookDelivery) (map[authz.ID]*ent.Activity, error) {
	times := make([]time.Time, len(deliveries))
	for i, d := range deliveries {
		times[i] = d.CreatedAt
	}
	rows, err := orm.Client.Activity.Query().Fetch(ctx, clause.New("created_at = ANY (?)", times).Where, func(s *sql.Selector) { s.OrderExpr(sql.Raw("part DESC")) })
	found := map[authz.ID]*ent.Activity{}
	for _, row := range rows {
		found[row.ID] = row
	}
	return found, err
}

func queueAgain(ctx context.Context, ids []authz.ID) error {
	v := access.From(ctx)
	_, err := door.Exec(ctx, clause.New("UPDATE webhook_deliveries SET state = 'PENDING', replayed_after = attempts, next_attempt_at = ? WHERE firm_id = ? AND id = ANY (?)",
		v.Now, v.FirmID, ids))
	return err
}

// Replay has a delivery sent again at once.
func Replay(ctx context.Context, id gid.ID) (*ent.WebhookDelivery, error) {
	delivery, err := orm.One(ctx, orm.Client.WebhookDelivery.Query(), id.As(gid.WebhookDelivery))
	if err != nil {
		return nil, err
	}
	// The event is the webhook's, since one that named the delivery would tell of its activity. A wall over that hides it all the same.
	audit.Record(ctx, audit.Event{Target: gid.Webhook.ID(delivery.WebhookID), Operation: audit.Operation{Supplied: []gid.ID{id}}})
	if err := queueAgain(ctx, []authz.ID{delivery.ID}); err != nil {
		return nil, err
	}
	return orm.One(ctx, orm.Client.WebhookDelivery.Query(), delivery.ID)
}

const mostReplayed = 1000

// ReplayFailed is Replay for a webhook's oldest failed deliveries.
func ReplayFailed(ctx context.Context, id gid.ID) (*ent.Webhook, error) {
	webhook, err := find(ctx, id)
	if err != nil {
		return nil, err
	}
	failed, err := orm.Client.WebhookDelivery.Query().Limit(mostReplayed).Fetch(ctx, clause.New("webhook_id = ? AND state = 'FAILED'", webhook.ID).Where, ent.Asc("created_at"))
	if err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{Target: id})
	return webhook, queueAgain(ctx, page.IDs(failed, func(d *ent.WebhookDelivery) authz.ID { return d.ID }))
}
