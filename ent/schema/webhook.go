package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Webhook tells a program of the activities that its sponsor may read. Its secret is kept apart.
type Webhook struct{ ent.Schema }

// Fields implements ent.Interface.
func (Webhook) Fields() []ent.Field {
	return firmRow(ref(), edits(), field.String("url"), field.Strings("kinds").Optional(), field.Int64("sponsor_id").GoType(authz.ID(0)), field.Bool("enabled"), optionalTime("deleted_at"))
}

// Policy implements ent.Interface.
func (Webhook) Policy() ent.Policy {
	manage := access.CanInFirm(authz.WebhookManage)
	return access.Policy{
		Read:   access.AllOf(access.WithFirmAction(authz.WebhookManage), access.Where("deleted_at IS NULL")),
		Create: access.Each(manage, access.IsViewer("sponsor_id")),
		Update: access.Fields(manage, "url", "kinds", "sponsor_id", "enabled", "deleted_at"),
	}
}
