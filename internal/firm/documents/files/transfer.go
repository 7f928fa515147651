package files

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/caller/signedurl"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/firm/documents"
	"privity/internal/firm/documents/requests"
	"privity/internal/storage/blob"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
)

// Download decides on a signed URL again, records the download, and opens the file.
func (s *Service) Download(ctx context.Context, caller session.Caller, token string) (*ent.DocumentVersion, io.ReadSeekCloser, error) {
	claims, err := signedurl.Verify(ctx, s.Sessions, token, http.MethodGet)
	if err != nil {
		return nil, nil, err
	}
	var file *ent.DocumentVersion
	err = s.use(ctx, caller, claims, audit.Operation{Name: "download", Action: authz.DocumentDownload}, func(ctx context.Context) error {
		signed, err := version(ctx, claims.Version)
		if err = cmp.Or(checkExpiry(ctx, claims), err); err == nil {
			file, err = Downloadable(ctx, gid.Document.ID(claims.Document), &signed.Number)
		}
		if fault.CodeOf(err) == fault.BadInput || signed != nil && signed.Status == lifecycle.FileWithdrawn {
			return fault.Missing(authz.NotShared) // The version has been withdrawn.
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	content, err := s.Open(ctx, file)
	return file, content, err
}

// Open opens the file of a version whose download has been decided on.
func (s *Service) Open(ctx context.Context, file *ent.DocumentVersion) (io.ReadSeekCloser, error) {
	content, err := s.Store.Open(ctx, blob.Key(file.FirmID, file.ID))
	if err != nil {
		return nil, unavailable(ctx, err)
	}
	return content, nil
}

var uploading = audit.Operation{Name: "upload", Action: authz.DocumentUpload}

// Receive takes the bytes of an upload; length is what the request declares, or -1. The access is
// decided before the first byte and again after the last. A PUT that breaks may be tried again.
func (s *Service) Receive(ctx context.Context, caller session.Caller, token string, body io.Reader, length int64) error {
	claims, err := signedurl.Verify(ctx, s.Sessions, token, http.MethodPut)
	if err != nil {
		return err
	}
	if isBatch(claims) {
		return s.receiveBatch(ctx, caller, claims, body, length)
	}
	var upload *ent.DocumentVersion
	err = s.use(ctx, caller, claims, uploading, func(ctx context.Context) (err error) {
		upload, err = admit(ctx, claims, length)
		return err
	})
	if err != nil {
		return err
	}
	meter := blob.Measure(body)
	if err = s.put(ctx, upload, meter); err == nil {
		err = s.use(ctx, caller, claims, uploading, func(ctx context.Context) error { return s.finish(ctx, claims, meter) })
	}
	// What follows must happen even if the caller has gone. If it fails, a later clean-up does it.
	ctx = context.WithoutCancel(ctx)
	switch {
	case err != nil:
		logFailure(ctx, s.reopen(ctx, upload))
	case s.Clamd != "":
		logFailure(ctx, s.QueueScan(ctx, Scan{upload.FirmID, upload.ID, upload.UploadedBy}))
	default:
		logFailure(ctx, s.QueueText(ctx, Unread{upload.FirmID, upload.ID}))
	}
	return err
}

func logFailure(ctx context.Context, err error) {
	if err != nil {
		slog.WarnContext(ctx, "work after an upload is left to the next clean-up", "error", err)
	}
}

func (s *Service) put(ctx context.Context, upload *ent.DocumentVersion, body io.Reader) error {
	ctx, cancel := context.WithTimeout(ctx, MaxUploadTime)
	defer cancel()
	size := int64(upload.Size)
	a := &arrival{ctx: ctx, body: body, left: size}
	err := s.Store.Put(ctx, blob.Key(upload.FirmID, upload.ID), a, size)
	switch {
	case a.broken:
		return fault.BadInput.Errorf("the upload ended after %d of %d bytes", size-a.left, size)
	case err != nil:
		return unavailable(ctx, err)
	}
	if extra, _ := io.CopyN(io.Discard, a.body, 1); extra > 0 {
		return fault.BadInput.Errorf("the upload is longer than the %d bytes asked for", size)
	}
	return nil
}

// mayUpload asks what was asked when the URL was issued.
func mayUpload(ctx context.Context, claims *signedurl.Claims) (*authz.Resource, error) {
	about, err := documents.CheckDraft(ctx, claims.Document)
	if err == nil && !about.Pending {
		_, about, err = replaceable(ctx, gid.Document.ID(claims.Document))
	} else if err == nil {
		err = requests.CheckWanted(ctx, about)
	}
	return about, err
}

var errUsed = fault.Conflict.Errorf("the URL has been used")

func admit(ctx context.Context, claims *signedurl.Claims, length int64) (*ent.DocumentVersion, error) {
	upload, err := version(ctx, claims.Version)
	if err := cmp.Or(checkExpiry(ctx, claims), err); err != nil {
		return nil, err
	}
	// Only those who can still see the document learn that the URL has been used.
	if upload.Number != 0 {
		_, err := access.Authorize(ctx, authz.DocumentRead, gid.Document.ID(claims.Document))
		return nil, cmp.Or(err, errUsed)
	}
	about, err := mayUpload(ctx, claims)
	if err != nil {
		return nil, err
	}
	if upload.Status != lifecycle.FileAwaited {
		return nil, errUsed
	}
	if length >= 0 && length != int64(upload.Size) {
		return nil, fault.BadInput.Errorf("the URL takes exactly %d bytes, not %d", upload.Size, length)
	}
	audit.Record(ctx, audit.Event{Target: gid.Document.ID(about.ID), About: about, Changes: audit.Changes{"status": lifecycle.FileArriving}})
	return upload, door.Write(ctx, upload.Update().SetStatus(lifecycle.FileArriving))
}

func (s *Service) finish(ctx context.Context, claims *signedurl.Claims, meter *blob.Meter) error {
	about, err := mayUpload(ctx, claims)
	if err != nil {
		return err
	}
	arrived, err := version(ctx, claims.Version)
	earlier, earlierErr := documents.VersionFacts(ctx, about.ID)
	if err := cmp.Or(err, earlierErr); err != nil {
		return err
	}
	status := s.statusOnArrival()
	arrived.Number = len(earlier) + 1
	err = door.Write(ctx, arrived.Update().SetNumber(arrived.Number).SetStatus(status).SetSha256(meter.SHA256()).SetContentType(meter.ContentType()))
	if err != nil {
		return err
	}
	links, err := documents.PublishArrival(ctx, about, arrived)
	if err != nil {
		return err
	}
	now := *about
	now.Pending = false
	audit.Record(ctx, audit.Event{Target: gid.Of(about), About: &now, News: newsOfArrival(about, arrived.Number), Changes: audit.Changes{
		"version": arrived.Number, "size": arrived.Size, "status": status, "publishedOn": links,
	}})
	if err := documents.NoteArrival(ctx, about); err != nil || !about.Pending {
		return err
	}
	return acknowledge(ctx, about, arrived)
}

func newsOfArrival(about *authz.Resource, number int) audit.News {
	switch {
	case !about.Pending:
		return audit.VersionNews(news.VersionAdded, about, number)
	case about.InTriage():
		return audit.DocumentNews(news.Received, about)
	}
	return audit.DocumentNews(news.Created, about)
}

// reopen undoes a failed PUT. It asks the database first, since a commit can succeed and yet be reported as failed.
func (s *Service) reopen(ctx context.Context, upload *ent.DocumentVersion) error {
	agent := session.Agent{Firm: upload.FirmID, Kind: session.System, Actor: upload.UploadedBy, Document: upload.DocumentID}
	var finished bool
	err := s.Sessions.Act(ctx, agent, "reopenUpload", func(ctx context.Context) error {
		return door.Get(ctx, clause.New("SELECT EXISTS (SELECT FROM document_versions WHERE firm_id = ? AND id = ? AND number IS NOT NULL)", upload.FirmID, upload.ID), &finished)
	})
	if err != nil || finished {
		return err
	}
	// Reopened even if the store is away: the next PUT overwrites the file, or the clean-up removes it.
	return errors.Join(s.Store.Delete(ctx, blob.Key(upload.FirmID, upload.ID)), s.Sessions.Act(ctx, agent, "reopenUpload", func(ctx context.Context) error {
		_, err := moveOn(ctx, clause.New("id = ?", upload.ID), lifecycle.FileArriving, lifecycle.FileAwaited)
		return err
	}))
}

// arrival reads exactly the bytes expected, for as long as its context lasts.
type arrival struct {
	ctx    context.Context
	body   io.Reader
	left   int64
	broken bool
}

func (a *arrival) Read(p []byte) (n int, err error) {
	if a.left == 0 {
		return 0, io.EOF
	}
	if err = a.ctx.Err(); err == nil {
		n, err = a.body.Read(p[:min(int64(len(p)), a.left)])
	}
	if a.left -= int64(n); a.left == 0 {
		return n, nil
	}
	if err != nil {
		// Not io.EOF, which a store could take for the end of a whole file.
		a.broken, err = true, errors.New("the upload ended early")
	}
	return n, err
}
