package files

import (
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/firm/documents/requests"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// acknowledge gives a receipt for a document's first file to an uploader who may never see it again: a client, or someone in billing.
func acknowledge(ctx context.Context, about *authz.Resource, file *ent.DocumentVersion) error {
	v := access.From(ctx)
	var invoice authz.ID
	if !about.InTriage() {
		if !v.Attaches(about.Links[0]) {
			return nil
		}
		invoice = about.Links[0].RecordID()
	}
	var item authz.ID
	// The file's name goes from one row to another without passing the door.
	err := door.Get(ctx, clause.New(`INSERT INTO upload_receipts
			(firm_id, id, created_at, account_id, engagement_id, document_id, uploaded_by, file_name, size, sha256, conversation_id, request_item_id, invoice_id)
		SELECT d.firm_id, ?, ?, d.intake_account_id, d.intake_engagement_id, d.id, d.uploaded_by, f.file_name, f.size, encode(f.sha256, 'hex'),
			d.conversation_id, d.request_item_id, nullif(?::bigint, 0)
		FROM documents d, document_versions f WHERE d.firm_id = ? AND d.id = ? AND f.firm_id = d.firm_id AND f.id = ?
		RETURNING coalesce(request_item_id, 0)`, gid.New(), v.Now, invoice, v.FirmID, about.ID, file.ID), &item)
	if err != nil {
		return err
	}
	return requests.Follow(ctx, item, about.Anchor)
}
