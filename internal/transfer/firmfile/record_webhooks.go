package firmfile

import (
	"fmt"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/news"
)

// Webhook comes without its secret, so it is off until that has been rotated.
type Webhook struct {
	Ref       string            `json:"ref" is:"ref"`
	URL       string            `json:"url" is:"url"`
	Kinds     []string          `json:"kinds,omitzero" is:"ref"`
	Sponsor   string            `json:"sponsor" names:"actor"`
	CreatedAt time.Time         `json:"createdAt,omitzero"`
	Edits     []recordtype.Edit `json:"edits,omitzero"`
}

var webhooks = declare(declaration{name: "webhook", table: "webhooks", where: "t.deleted_at IS NULL"}, func(im *importer, webhook *Webhook, r row) error {
	if im.summary.Records["webhook"] == recordtype.MaxWebhooks {
		return fmt.Errorf("a firm has at most %d webhooks", recordtype.MaxWebhooks)
	}
	if _, err := news.Expand(webhook.Kinds); err != nil {
		return err
	}
	r["enabled"] = false
	return im.requireKinds(authz.Staff, "sponsoring a webhook", r.id("sponsor_id"))
})
