package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

// DocumentVersion is one file of a document or, until it has a number, an upload of one.
type DocumentVersion struct{ ent.Schema }

// Fields implements ent.Interface.
func (DocumentVersion) Fields() []ent.Field {
	return firmRow(
		id("document_id"),
		field.Int("number").Optional(),
		field.String("file_name").Immutable(),
		derived("terms"),
		field.Bool("publish").Optional().Nillable().Immutable(),
		field.Int("size").Immutable(),
		field.Time("modified_at").Optional().Nillable().Immutable().Comment("The file's own date, as its uploader gave it. Nothing is decided by it."),
		field.Bytes("sha256").Optional(),
		field.String("content_type").Optional(),
		field.String("status").GoType(lifecycle.FileAwaited),
		optionalID("uploaded_by"),
		field.String("text_status").GoType(lifecycle.TextPending).Optional().Immutable(),
		optionalFixedText("text_note"),
	)
}

// Policy implements ent.Interface.
func (DocumentVersion) Policy() ent.Policy {
	// The first version comes with its document, and the rest of a version's life is the server's doing.
	return access.Policy{
		Read:   access.Versions,
		Create: access.Each(access.IsViewer("uploaded_by"), access.Can(authz.DocumentUpdate, access.Row(gid.Document, "document_id"))),
	}
}
