package files

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/signedurl"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/documents"
	"privity/internal/firm/documents/requests"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// RequestUploadInput is a document to bring in.
type RequestUploadInput struct {
	TargetID       gid.ID
	FileName       string
	Size           int
	Title, Ref     *string
	FolderID       *gid.ID
	LinkRole       *authz.LinkRole
	Classification *authz.Classification
	Publish        *bool
	ModifiedAt     *time.Time
}

// Upload is an upload that may begin.
type Upload struct {
	Document *ent.Document
	Target   *signedurl.URL
	// Version is the row that awaits the file.
	Version authz.ID
}

// RequestUpload begins a new document.
func (s *Service) RequestUpload(ctx context.Context, in RequestUploadInput) (*Upload, error) {
	draft := documents.Draft{
		Title: *cmp.Or(in.Title, &in.FileName), FileName: in.FileName, Ref: in.Ref, Folder: in.FolderID,
		Role: *cmp.Or(in.LinkRole, new(authz.Working)), Classification: *cmp.Or(in.Classification, new(authz.Standard)),
	}
	var err error
	if requests.IsTarget(in.TargetID) {
		err = requests.Address(ctx, in.TargetID, &draft)
	} else {
		draft.Target, err = documents.FindTarget(ctx, in.TargetID)
	}
	if err := cmp.Or(err, s.checkFile(in.FileName, in.Size)); err != nil {
		return nil, err
	}
	document, err := documents.Begin(ctx, draft)
	if err != nil {
		return nil, err
	}
	// The right to upload covers the document's first version.
	id := gid.New()
	if err := door.Write(ctx, awaiting(ctx, document, in.FileName, in.Size, in.Publish).SetNillableModifiedAt(in.ModifiedAt).SetID(id)); err != nil {
		return nil, err
	}
	return uploadOf(ctx, document, id)
}

// RequestVersionUpload begins a further version.
func (s *Service) RequestVersionUpload(ctx context.Context, id gid.ID, fileName string, size int, publish *bool, modifiedAt *time.Time) (*Upload, error) {
	document, about, err := replaceable(ctx, id)
	if err := cmp.Or(err, s.checkFile(fileName, size)); err != nil {
		return nil, err
	}
	if document.Pending {
		return nil, fault.Conflict.Errorf("the document's first file has not arrived")
	}
	audit.Record(ctx, audit.Event{Target: id, About: about, Changes: audit.Changes{"size": size}})
	upload, err := awaiting(ctx, document, fileName, size, publish).SetNillableModifiedAt(modifiedAt).Save(ctx)
	if err != nil {
		return nil, err
	}
	return uploadOf(ctx, document, upload.ID)
}

func replaceable(ctx context.Context, id gid.ID) (*ent.Document, *authz.Resource, error) {
	document, about, err := documents.Find(ctx, authz.DocumentUpdate, id)
	if err != nil {
		return nil, nil, err
	}
	if err := documents.CheckReplaceable(ctx, document); err != nil {
		return nil, nil, err
	}
	versions, err := documents.Versions(ctx, document.ID)
	if len(versions) >= recordtype.MaxDocumentVersions {
		err = fault.LimitExceeded.Errorf("a document keeps at most %d versions", recordtype.MaxDocumentVersions)
	}
	return document, about, err
}

func awaiting(ctx context.Context, document *ent.Document, fileName string, size int, publish *bool) *ent.DocumentVersionCreate {
	return orm.Client.DocumentVersion.Create().SetDocumentID(document.ID).SetFileName(fileName).SetTerms(text.Terms(fileName)).SetSize(size).
		SetNillablePublish(publish).SetStatus(lifecycle.FileAwaited).SetUploadedBy(access.From(ctx).ActorID())
}

func uploadOf(ctx context.Context, document *ent.Document, version authz.ID) (*Upload, error) {
	target, err := signedurl.Sign(ctx, http.MethodPut, document.ID, version)
	return &Upload{document, target, version}, err
}

// Resume gives an upload that was begun before, with a fresh URL. It gives nil if nothing came of that and it cannot be gone on with.
func Resume(ctx context.Context, id authz.ID) (*Upload, error) {
	upload, err := version(ctx, id)
	if fault.CodeOf(err) == fault.NotFound {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	found, err := orm.ByID(ctx, orm.Client.Document.Query(), []authz.ID{upload.DocumentID})
	switch document := found[upload.DocumentID]; {
	case err != nil || document == nil && upload.Status == lifecycle.FileAwaited:
		return nil, err
	case document == nil:
		return nil, fault.Missing(authz.ScopeMismatch)
	default:
		return uploadOf(ctx, document, id)
	}
}

// Current picks the version that a download gives, from versions in order; nil if none is released.
func Current(versions []*ent.DocumentVersion) *ent.DocumentVersion {
	for _, v := range slices.Backward(versions) {
		if v.Status.Released() {
			return v
		}
	}
	return nil
}

// Downloadable requires document.download and finds a released version: the numbered one, or else the newest.
// It records the event of a download.
func Downloadable(ctx context.Context, id gid.ID, number *int) (*ent.DocumentVersion, error) {
	about, err := access.Authorize(ctx, authz.DocumentDownload, id)
	if err != nil {
		return nil, err
	}
	versions, err := documents.Versions(ctx, id.Row)
	if err != nil {
		return nil, err
	}
	versions = slices.DeleteFunc(versions, func(version *ent.DocumentVersion) bool {
		return (number != nil && version.Number != *number) || !access.From(ctx).Can(authz.DocumentDownload, documents.AtVersion(about, version))
	})
	current := Current(versions)
	switch {
	case len(versions) == 0 && number != nil:
		return nil, documents.ErrNoVersion(*number)
	case len(versions) == 0:
		return nil, fault.Conflict.Errorf("the document has no file")
	case current == nil:
		return nil, fault.Conflict.Errorf("the file has not been released: it is %s", versions[len(versions)-1].Status)
	}
	audit.Record(ctx, audit.Event{Target: id, About: about, Changes: audit.Changes{"version": current.Number}})
	return current, nil
}

// RequestDownload gives a URL for a version.
func RequestDownload(ctx context.Context, id gid.ID, number *int) (*signedurl.URL, error) {
	version, err := Downloadable(ctx, id, number)
	if err != nil {
		return nil, err
	}
	return signedurl.Sign(ctx, http.MethodGet, id.Row, version.ID)
}
