package graph

import (
	"context"
	"encoding/hex"
	"slices"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/caller/signedurl"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/documents/files"
	"privity/internal/value/gid"
)

type documentVersion struct{}

func (root) DocumentVersion() generated.DocumentVersionResolver { return documentVersion{} }

func (document) Versions(ctx context.Context, d *ent.Document) ([]*ent.DocumentVersion, error) {
	versions, err := all(access.OfShownDocuments(ctx), d, orm.Client.DocumentVersion.Query, "document_id",
		func(v *ent.DocumentVersion) authz.ID { return v.DocumentID })
	slices.SortFunc(versions, func(a, b *ent.DocumentVersion) int { return a.Number - b.Number })
	return versions, err
}

func (r document) File(ctx context.Context, d *ent.Document) (*ent.DocumentVersion, error) {
	versions, err := r.Versions(ctx, d)
	return files.Current(versions), err
}

func (documentVersion) Sha256(_ context.Context, v *ent.DocumentVersion) (string, error) {
	return hex.EncodeToString(v.Sha256), nil
}

func (documentVersion) UploadedBy(ctx context.Context, v *ent.DocumentVersion) (*ent.Actor, error) {
	return relatedActor(ctx, v, func(v *ent.DocumentVersion) authz.ID { return v.UploadedBy })
}

func (m mutation) RequestUpload(ctx context.Context, in files.RequestUploadInput) (*files.Upload, error) {
	return m.Files.RequestUpload(ctx, in)
}

func (m mutation) RequestUploadBatch(ctx context.Context, inputs []*files.BatchFileInput) (*signedurl.URL, error) {
	return m.Files.RequestBatch(ctx, inputs)
}

func (m mutation) RequestVersionUpload(
	ctx context.Context, id gid.ID, fileName string, size int, publish *bool, _ *string, modifiedAt *time.Time,
) (*files.Upload, error) {
	return m.Files.RequestVersionUpload(ctx, id, fileName, size, publish, modifiedAt)
}

type uploadLimits struct{ Config }

func (r root) UploadLimits() generated.UploadLimitsResolver { return uploadLimits(r) }

func (query) UploadLimits(context.Context) (*files.UploadLimits, error) {
	return &files.UploadLimits{BatchFiles: page.MaxSize, BatchTargets: documents.MaxFilingPlaces}, nil
}

func (l uploadLimits) FileBytes(context.Context, *files.UploadLimits) (int, error) {
	return l.Files.FileLimit(), nil
}

func (l uploadLimits) BatchBytes(context.Context, *files.UploadLimits) (int, error) {
	return l.Files.BatchLimit(), nil
}

func (mutation) RequestDownload(ctx context.Context, id gid.ID, version *int) (*signedurl.URL, error) {
	return files.RequestDownload(ctx, id, version)
}

func (mutation) RescanDocument(ctx context.Context, id gid.ID) (*ent.Document, error) {
	return files.Rescan(ctx, id)
}

func (mutation) ReleaseVersion(ctx context.Context, id gid.ID, version int, reason string) (*ent.Document, error) {
	return files.Release(ctx, id, version, reason)
}

func (mutation) WithdrawUpload(ctx context.Context, id gid.ID, version *int, reason *string) (*gid.ID, error) {
	return files.WithdrawUpload(ctx, id, version, reason)
}
