package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
)

// DocumentOverride allows or denies one actor one document.
type DocumentOverride struct{ ent.Schema }

// Fields implements ent.Interface.
func (DocumentOverride) Fields() []ent.Field {
	return revocable(
		id("document_id"),
		id("actor_id"),
		field.String("effect").GoType(authz.Allow).Immutable(),
		field.String("reason").Immutable(),
	)
}

// Policy implements ent.Interface.
func (DocumentOverride) Policy() ent.Policy {
	override := access.Can(authz.DocumentOverride, access.Row(gid.Document, "document_id"))
	return access.Policy{
		Read:   access.Overrides,
		Create: override,
		Update: access.Fields(override, revocation...),
	}
}
