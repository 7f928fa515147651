package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Hold keeps a document, or all at or beneath a place, from being deleted, purged or replaced.
type Hold struct{ ent.Schema }

// Fields implements ent.Interface.
func (Hold) Fields() []ent.Field {
	return firmRow(ref(), fixedText("name"), fixedText("reason"), optionalID("account_id"), optionalID("engagement_id"), optionalID("document_id"),
		field.Bool("is_flag").Default(false).Immutable(), optionalID("placed_by_id"), optionalTime("revoked_at"), changingID("released_by_id"), optionalText("release_reason"))
}

// Policy implements ent.Interface.
func (Hold) Policy() ent.Policy {
	hold := access.Can(authz.DocumentSetLegalHold, access.HoldTarget)
	return access.Policy{Read: access.Holds, Create: hold, Update: access.Fields(hold, "revoked_at", "released_by_id", "release_reason")}
}
