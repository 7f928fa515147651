package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/fence/access"
	"privity/internal/value/lifecycle"
)

// WebhookDelivery is one activity on its way to a webhook. The server writes it.
type WebhookDelivery struct{ ent.Schema }

// Fields implements ent.Interface.
func (WebhookDelivery) Fields() []ent.Field {
	return firmRow(id("webhook_id"), id("activity_id"), field.String("state").GoType(lifecycle.Delivered).Immutable(), field.Int("attempts").Immutable(),
		field.Int("replayed_after").Immutable(), field.Time("attempted_at").Optional().Nillable().Immutable(), field.Time("next_attempt_at").Optional().Nillable().Immutable(),
		field.Int("status").Optional().Nillable().Immutable(), optionalFixedText("failure"))
}

// Policy implements ent.Interface.
func (WebhookDelivery) Policy() ent.Policy {
	return access.Policy{Read: access.Deliveries}
}
