package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
)

// DocumentLink ties a document to an anchor.
type DocumentLink struct{ ent.Schema }

// Fields implements ent.Interface.
func (DocumentLink) Fields() []ent.Field {
	return firmRow(
		edits(),
		id("document_id"),
		id("account_id"),
		optionalID("engagement_id"),
		field.Int16("record_kind").GoType(authz.ToPlace).Default(0).Immutable(),
		optionalID("record_id"),
		field.String("role").GoType(authz.Working),
		flag("portal_visible"),
		field.Bool("shared"),
		field.Ints("published").Default([]int{}),
		changingID("folder_id"),
		optionalTime("revoked_at"),
	)
}

// Policy implements ent.Interface.
func (DocumentLink) Policy() ent.Policy {
	share := access.Each(
		access.Can(authz.DocumentShare, access.Row(gid.Document, "document_id")),
		access.Can(authz.DocumentShare, access.ItsAnchor))
	return access.Policy{
		Read:   access.Links,
		Create: access.Each(share, access.Can(authz.DocumentUpload, access.ItsAnchor), access.SeesLinkedRecord),
		Update: access.Fields(share, "role", "portal_visible", "shared", "published", "revoked_at").
			And(access.Each(access.Can(authz.DocumentUpdate, access.Row(gid.Document, "document_id")), access.Can(authz.DocumentUpdate, access.ItsAnchor)), "folder_id"),
	}
}
