package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/gid"
)

type uploadReceipt struct{ anchored[*ent.UploadReceipt] }

func (root) UploadReceipt() generated.UploadReceiptResolver { return uploadReceipt{} }

func (query) UploadReceipts(ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter) (*page.Connection[*ent.UploadReceipt], error) {
	return page.From(orm.Client.UploadReceipt.Query, access.From(ctx).Placed(filter)).Page(page.Ask(first, after, last, before))
}

func (uploadReceipt) DocumentID(_ context.Context, row *ent.UploadReceipt) (*gid.ID, error) {
	return gid.Document.Optional(row.DocumentID), nil
}

func (uploadReceipt) Document(ctx context.Context, row *ent.UploadReceipt) (*ent.Document, error) {
	return related(ctx, row, func(r *ent.UploadReceipt) authz.ID { return r.DocumentID }, orm.Client.Document.Query)
}

func (uploadReceipt) RequestItem(ctx context.Context, row *ent.UploadReceipt) (*ent.DocumentRequestItem, error) {
	return related(ctx, row, func(r *ent.UploadReceipt) authz.ID { return r.RequestItemID }, orm.Client.DocumentRequestItem.Query)
}

func (uploadReceipt) Conversation(ctx context.Context, row *ent.UploadReceipt) (*ent.Conversation, error) {
	return related(ctx, row, func(r *ent.UploadReceipt) authz.ID { return r.ConversationID }, orm.Client.Conversation.Query)
}

func (uploadReceipt) Invoice(ctx context.Context, row *ent.UploadReceipt) (*ent.Invoice, error) {
	return related(ctx, row, func(r *ent.UploadReceipt) authz.ID { return r.InvoiceID }, orm.Client.Invoice.Query)
}

func (conversation) UploadReceipts(ctx context.Context, row *ent.Conversation, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.UploadReceipt], error) {
	return under(ctx, row, orm.Client.UploadReceipt.Query, "conversation_id", page.Ask(first, after, last, before))
}

func (invoice) UploadReceipts(ctx context.Context, row *ent.Invoice, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.UploadReceipt], error) {
	return under(ctx, row, orm.Client.UploadReceipt.Query, "invoice_id", page.Ask(first, after, last, before))
}

func (requestItem) UploadReceipts(ctx context.Context, row *ent.DocumentRequestItem, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.UploadReceipt], error) {
	return under(ctx, row, orm.Client.UploadReceipt.Query, "request_item_id", page.Ask(first, after, last, before))
}
