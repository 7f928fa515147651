package graph

import (
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/firm/documents"
	"privity/internal/value/gid"
)

func (mutation) RetitleDocument(ctx context.Context, id gid.ID, title string, _ *string) (*ent.Document, error) {
	return documents.Retitle(ctx, id, title)
}

func (mutation) ClassifyDocument(ctx context.Context, id gid.ID, to authz.Classification, _ *string) (*ent.Document, error) {
	return documents.Classify(ctx, id, to)
}

func (mutation) ClassifyDocuments(ctx context.Context, ids []*gid.ID, to authz.Classification) ([]*ent.Document, error) {
	return documents.Each(ids, func(id *gid.ID) (*ent.Document, error) { return documents.Classify(ctx, *id, to) })
}

func (mutation) UnlinkDocument(ctx context.Context, id gid.ID, reason *string) (*ent.DocumentLink, error) {
	return documents.Unlink(ctx, id, reason)
}

func (mutation) UnlinkDocuments(ctx context.Context, ids []*gid.ID, reason *string) ([]*ent.DocumentLink, error) {
	return documents.Each(ids, func(id *gid.ID) (*ent.DocumentLink, error) { return documents.Unlink(ctx, *id, reason) })
}

func (mutation) PublishVersion(ctx context.Context, link gid.ID, version int) (*ent.DocumentLink, error) {
	return documents.Publish(ctx, link, version)
}

func (mutation) WithdrawVersion(ctx context.Context, link gid.ID, version int, reason *string) (*ent.DocumentLink, error) {
	return documents.Withdraw(ctx, link, version, reason)
}

func (mutation) RevokeDocumentOverride(ctx context.Context, id gid.ID, reason *string) (*ent.DocumentOverride, error) {
	return documents.RevokeOverride(ctx, id, reason)
}

func (mutation) RevokeDocumentOverrides(ctx context.Context, ids []*gid.ID, reason *string) ([]*ent.DocumentOverride, error) {
	return documents.Each(ids, func(id *gid.ID) (*ent.DocumentOverride, error) { return documents.RevokeOverride(ctx, *id, reason) })
}

func (mutation) SetLegalHold(ctx context.Context, id gid.ID, hold bool, reason string) (*ent.Document, error) {
	return documents.SetLegalHold(ctx, id, hold, reason)
}

func (mutation) SetLegalHolds(ctx context.Context, ids []*gid.ID, hold bool, reason string) ([]*ent.Document, error) {
	return documents.Each(ids, func(id *gid.ID) (*ent.Document, error) { return documents.SetLegalHold(ctx, *id, hold, reason) })
}

func (mutation) DeleteDocument(ctx context.Context, id gid.ID, reason *string) (*ent.Document, error) {
	return documents.Delete(ctx, id, reason)
}

func (mutation) DeleteDocuments(ctx context.Context, ids []*gid.ID, reason *string) ([]*ent.Document, error) {
	return documents.Each(ids, func(id *gid.ID) (*ent.Document, error) { return documents.Delete(ctx, *id, reason) })
}

func (mutation) RestoreDocument(ctx context.Context, id gid.ID, reason *string) (*ent.Document, error) {
	return documents.Restore(ctx, id, reason)
}

func (mutation) RestoreDocuments(ctx context.Context, ids []*gid.ID, reason *string) ([]*ent.Document, error) {
	return documents.Each(ids, func(id *gid.ID) (*ent.Document, error) { return documents.Restore(ctx, *id, reason) })
}

func (mutation) PurgeDocument(ctx context.Context, id gid.ID, reason string) (*gid.ID, error) {
	return documents.Purge(ctx, id, reason)
}

func (mutation) PurgeDocuments(ctx context.Context, ids []*gid.ID, reason string) ([]*gid.ID, error) {
	return documents.Each(ids, func(id *gid.ID) (*gid.ID, error) { return documents.Purge(ctx, *id, reason) })
}

func (mutation) LinkDocument(ctx context.Context, in documents.LinkDocumentInput) (*ent.DocumentLink, error) {
	return documents.Link(ctx, in)
}

func (mutation) LinkDocuments(ctx context.Context, inputs []*documents.LinkDocumentInput) ([]*ent.DocumentLink, error) {
	return documents.Each(inputs, func(in *documents.LinkDocumentInput) (*ent.DocumentLink, error) { return documents.Link(ctx, *in) })
}

func (mutation) FileDocument(ctx context.Context, in documents.LinkDocumentInput) (*ent.DocumentLink, error) {
	return documents.File(ctx, in)
}

func (mutation) FileDocuments(ctx context.Context, inputs []*documents.LinkDocumentInput) ([]*ent.DocumentLink, error) {
	return documents.Each(inputs, func(in *documents.LinkDocumentInput) (*ent.DocumentLink, error) { return documents.File(ctx, *in) })
}

func (mutation) UpdateDocumentLink(ctx context.Context, in documents.UpdateDocumentLinkInput, _ *string) (*ent.DocumentLink, error) {
	return documents.UpdateLink(ctx, in)
}

func (mutation) UpdateDocumentLinks(ctx context.Context, inputs []*documents.UpdateDocumentLinkInput) ([]*ent.DocumentLink, error) {
	return documents.Each(inputs, func(in *documents.UpdateDocumentLinkInput) (*ent.DocumentLink, error) {
		return documents.UpdateLink(ctx, *in)
	})
}

func (mutation) OverrideDocumentAccess(ctx context.Context, in documents.OverrideDocumentAccessInput) (*ent.DocumentOverride, error) {
	return documents.Override(ctx, in)
}

func (mutation) OverrideDocumentAccesses(ctx context.Context, inputs []*documents.OverrideDocumentAccessInput) ([]*ent.DocumentOverride, error) {
	return documents.Each(inputs, func(in *documents.OverrideDocumentAccessInput) (*ent.DocumentOverride, error) {
		return documents.Override(ctx, *in)
	})
}

func (mutation) CheckOutDocument(ctx context.Context, id gid.ID) (*ent.Document, error) {
	return documents.CheckOut(ctx, id)
}

func (mutation) ReleaseCheckOut(ctx context.Context, id gid.ID) (*ent.Document, error) {
	return documents.ReleaseCheckOut(ctx, id)
}
