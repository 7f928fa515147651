// Package webhooks tells programs of the activities that their sponsors may read.
package webhooks

import (
	"cmp"
	"context"
	"net/url"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/hooksecret"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

// CreateWebhookInput is a webhook to make.
type CreateWebhookInput struct {
	URL   string
	Kinds []string
}

// UpdateWebhookInput is what to change of a webhook.
type UpdateWebhookInput struct {
	URL     *string
	Kinds   graphql.Omittable[[]string]
	Enabled *bool
}

// IssuedWebhook is a webhook with its new secret.
type IssuedWebhook struct {
	Webhook *ent.Webhook
	Secret  string
}

// checkSponsor keeps a key from making what would outlive it, and reach further than its scopes.
func checkSponsor(v *access.Viewer) error {
	if v.Key != 0 {
		return fault.Denied("a request signed by an API key cannot sponsor a webhook")
	}
	if !v.Unattended(v.Now).CanInFirm(authz.WebhookManage) {
		return fault.Denied("break-glass cannot sponsor a webhook")
	}
	return nil
}

func sponsoring(ctx context.Context, changes audit.Changes) audit.Event {
	changes["sponsor"] = gid.Actor.ID(access.From(ctx).ActorID())
	return audit.Event{Changes: changes}
}

// hostOf is what the audit log keeps of a URL, whose path may be a secret.
func hostOf(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return u.Host
}

// Create makes a webhook that the caller sponsors.
func Create(ctx context.Context, allowed Destinations, in CreateWebhookInput) (*IssuedWebhook, error) {
	v := access.From(ctx)
	_, invalid := news.Expand(in.Kinds)
	count, err := orm.Client.Webhook.Query().Count(ctx)
	if err := cmp.Or(err, checkSponsor(v), allowed.CheckURL(in.URL), invalid); err != nil {
		return nil, err
	}
	if count >= recordtype.MaxWebhooks {
		return nil, fault.LimitExceeded.Errorf("a firm has at most %d webhooks", recordtype.MaxWebhooks)
	}
	create := orm.Client.Webhook.Create().SetURL(in.URL).SetSponsorID(v.ActorID()).SetEnabled(true)
	if in.Kinds != nil {
		create.SetKinds(in.Kinds)
	}
	webhook, err := edit.SaveEvent(ctx, create.Save, sponsoring(ctx, audit.Changes{"host": hostOf(in.URL), "kinds": in.Kinds}))
	if err != nil {
		return nil, err
	}
	secret, err := hooksecret.Issue(ctx, webhook.ID, false)
	return &IssuedWebhook{webhook, secret}, err
}

func find(ctx context.Context, id gid.ID) (*ent.Webhook, error) {
	return orm.One(ctx, orm.Client.Webhook.Query(), id.As(gid.Webhook))
}

// Update edits a webhook. All but turning it off makes the caller its sponsor, or they could have a colleague's sight sent to themselves.
func Update(ctx context.Context, allowed Destinations, id gid.ID, in UpdateWebhookInput) (*ent.Webhook, error) {
	v := access.From(ctx)
	webhook, err := find(ctx, id)
	if err != nil {
		return nil, err
	}
	update, event := webhook.Update(), audit.Event{Changes: audit.Changes{}}
	changes := edit.Value(edit.Value(edit.On(update.Mutation()), "url", in.URL), "enabled", in.Enabled)
	if in.URL != nil {
		event.Changes["host"] = audit.Change(hostOf(webhook.URL), hostOf(*in.URL))
		changes.Check(allowed.CheckURL(*in.URL))
	}
	if kinds, isSet := in.Kinds.ValueOK(); isSet {
		_, err := news.Expand(kinds)
		value := &kinds
		if event.Changes["kinds"] = kinds; kinds == nil {
			value = nil
		}
		edit.Nullable(changes.Check(err), "kinds", graphql.OmittableOf(value))
	}
	enables := in.Enabled != nil && *in.Enabled
	if in.Enabled != nil {
		event.Changes["enabled"] = audit.Change(webhook.Enabled, *in.Enabled)
	}
	if enables && !webhook.Enabled {
		changes.Check(resume(ctx, webhook))
	}
	if in.URL != nil || in.Kinds.IsSet() || enables {
		event = sponsoring(ctx, event.Changes)
		edit.Value(changes.Check(checkSponsor(v)), "sponsor_id", new(v.ActorID()))
	}
	return edit.Apply(ctx, changes, update.Save, event)
}

// resume passes over what happened while a webhook was off.
func resume(ctx context.Context, webhook *ent.Webhook) error {
	moved, err := door.Exec(ctx, clause.Raw(`UPDATE webhook_senders SET position = greatest(position, (SELECT max(created_at) FROM activities WHERE firm_id = $1))
		WHERE firm_id = $1 AND id = $2`, webhook.FirmID, webhook.ID))
	if err == nil && moved == 0 {
		return fault.Conflict.Errorf("the webhook came from a firm file, and has no secret; rotate that first")
	}
	return err
}

// Adopt makes the caller a webhook's sponsor.
func Adopt(ctx context.Context, id gid.ID) (*ent.Webhook, error) {
	return adopt(ctx, id, audit.Changes{})
}

func adopt(ctx context.Context, id gid.ID, changes audit.Changes) (*ent.Webhook, error) {
	v := access.From(ctx)
	webhook, err := find(ctx, id)
	if err := cmp.Or(err, checkSponsor(v)); err != nil {
		return nil, err
	}
	return edit.SaveEvent(ctx, webhook.Update().SetSponsorID(v.ActorID()).Save, sponsoring(ctx, changes))
}

// Rotate is Adopt with a new secret.
func Rotate(ctx context.Context, id gid.ID, revoke bool) (*IssuedWebhook, error) {
	webhook, err := adopt(ctx, id, audit.Changes{"rotated": true, "formerRevoked": revoke})
	if err != nil {
		return nil, err
	}
	secret, err := hooksecret.Issue(ctx, webhook.ID, !revoke)
	return &IssuedWebhook{webhook, secret}, err
}

// Delete ends a webhook, and destroys its secret and its log.
func Delete(ctx context.Context, id gid.ID) (*gid.ID, error) {
	webhook, err := find(ctx, id)
	if err != nil {
		return nil, err
	}
	door.WriteWithNext(ctx, clause.New("DELETE FROM webhook_senders WHERE firm_id = ? AND id = ?", webhook.FirmID, webhook.ID))
	door.WriteWithNext(ctx, clause.New("DELETE FROM webhook_deliveries WHERE firm_id = ? AND webhook_id = ?", webhook.FirmID, webhook.ID))
	_, err = edit.SaveEvent(ctx, webhook.Update().SetEnabled(false).SetDeletedAt(access.From(ctx).Now).Save, audit.Event{})
	return &id, err
}

// Working reports whether a webhook is on, and its sponsor could make it now with no sign-in of their own.
func Working(ctx context.Context, webhook *ent.Webhook) (bool, error) {
	if !webhook.Enabled {
		return false, nil
	}
	sponsor, err := access.From(ctx).InAbsence(ctx, webhook.SponsorID)
	return err == nil && sponsor.CanInFirm(authz.WebhookManage), err
}
