package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/fence/access"
)

// UploadReceipt is an uploader's own record of a file that they sent. The server writes it as the file arrives.
type UploadReceipt struct{ ent.Schema }

// Fields implements ent.Interface.
func (UploadReceipt) Fields() []ent.Field {
	return firmRow(ref(), id("account_id"), optionalID("engagement_id"), optionalID("document_id"), id("uploaded_by"), fixedText("file_name"), field.Int("size").Immutable(),
		fixedText("sha256"), optionalID("conversation_id"), optionalID("request_item_id"), optionalID("invoice_id"), field.Time("withdrawn_at").Optional().Nillable().Immutable())
}

// Policy implements ent.Interface.
func (UploadReceipt) Policy() ent.Policy {
	return access.Policy{Read: access.Receipts}
}
