package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/fence/access"
)

// AuditEvent is an entry of the audit log, as it is read. Package audit appends them.
type AuditEvent struct{ ent.Schema }

// Fields implements ent.Interface.
func (AuditEvent) Fields() []ent.Field {
	return firmRow(
		id("actor_id"),
		id("person_id"),
		id("api_key_id"),
		id("account_id"),
		id("engagement_id"),
		id("document_id"),
		field.String("correlation_id").Immutable(),
		field.String("actor_kind").Immutable(),
		field.String("platform_role").Immutable(),
		field.String("action").Immutable(),
		field.String("operation").Immutable(),
		field.String("target").Immutable(),
		field.String("changes").Immutable(),
		field.String("reason").Immutable(),
		field.String("refusal").Immutable(),
		field.String("reason_code").Immutable(),
		field.String("severity").Immutable(),
	)
}

// Policy implements ent.Interface.
func (AuditEvent) Policy() ent.Policy {
	return access.Policy{Read: access.AuditEvents}
}
