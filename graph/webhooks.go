package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/webhooks"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

type (
	webhook         struct{ edited[*ent.Webhook] }
	webhookDelivery struct{}
)

func (root) Webhook() generated.WebhookResolver                 { return webhook{} }
func (root) WebhookDelivery() generated.WebhookDeliveryResolver { return webhookDelivery{} }

func (query) Webhooks(_ context.Context, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Webhook], error) {
	return page.From(orm.Client.Webhook.Query).Page(page.Ask(first, after, last, before))
}

func (webhook) Working(ctx context.Context, w *ent.Webhook) (bool, error) {
	if _, err := session.From(ctx).Actor(); err != nil {
		return false, err
	}
	return webhooks.Working(ctx, w)
}

func (webhook) Deliveries(
	ctx context.Context, w *ent.Webhook, first *int, after *cursor, last *int, before *cursor, state *lifecycle.Delivery,
) (*page.Connection[*ent.WebhookDelivery], error) {
	return under(ctx, w, orm.Client.WebhookDelivery.Query, "webhook_id", page.Ask(first, after, last, before), clause.Given("state = ?", state))
}

func (webhookDelivery) Activity(ctx context.Context, d *ent.WebhookDelivery) (*ent.Activity, error) {
	found, err := ent.LoadWithPeers(d, asked(ctx), func(peers []*ent.WebhookDelivery) (map[authz.ID]*ent.Activity, error) {
		return webhooks.ActivitiesOf(ctx, peers...)
	})
	return found[d.ActivityID], err
}

func (m mutation) CreateWebhook(ctx context.Context, in webhooks.CreateWebhookInput) (*webhooks.IssuedWebhook, error) {
	return webhooks.Create(ctx, m.Destinations, in)
}

func (m mutation) UpdateWebhook(ctx context.Context, id gid.ID, in webhooks.UpdateWebhookInput, _ *string) (*ent.Webhook, error) {
	return webhooks.Update(ctx, m.Destinations, id, in)
}

func (mutation) AdoptWebhook(ctx context.Context, id gid.ID) (*ent.Webhook, error) {
	return webhooks.Adopt(ctx, id)
}

func (mutation) RotateWebhookSecret(ctx context.Context, id gid.ID, revoke bool) (*webhooks.IssuedWebhook, error) {
	return webhooks.Rotate(ctx, id, revoke)
}

func (mutation) DeleteWebhook(ctx context.Context, id gid.ID) (*gid.ID, error) {
	return webhooks.Delete(ctx, id)
}

func (mutation) ReplayWebhookDelivery(ctx context.Context, id gid.ID) (*ent.WebhookDelivery, error) {
	return webhooks.Replay(ctx, id)
}

func (mutation) ReplayFailedDeliveries(ctx context.Context, id gid.ID) (*ent.Webhook, error) {
	return webhooks.ReplayFailed(ctx, id)
}

func (webhook) Sponsor(ctx context.Context, row *ent.Webhook) (*ent.Actor, error) {
	return related(ctx, row, func(r *ent.Webhook) authz.ID { return r.SponsorID }, orm.Client.Actor.Query)
}

func (webhookDelivery) Webhook(ctx context.Context, row *ent.WebhookDelivery) (*ent.Webhook, error) {
	return related(ctx, row, func(r *ent.WebhookDelivery) authz.ID { return r.WebhookID }, orm.Client.Webhook.Query)
}
