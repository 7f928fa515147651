package files

import (
	"cmp"
	"context"
	"errors"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/firm/documents"
	"privity/internal/firm/documents/files/clamd"
	"privity/internal/storage/blob"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// Scan is a version to scan, on behalf of the actor who uploaded it.
type Scan struct {
	Firm    authz.ID `json:"firm"`
	Version authz.ID `json:"version"`
	Actor   authz.ID `json:"actor"`
}

// RunScan settles a version that is waiting for the scanner. After an error it still waits.
func (s *Service) RunScan(ctx context.Context, scan Scan) error {
	var file *ent.DocumentVersion
	err := s.Sessions.Look(ctx, scan.Firm, func(ctx context.Context) (err error) {
		file, err = version(ctx, scan.Version)
		return err
	})
	if err != nil && fault.CodeOf(err) != fault.NotFound {
		return err
	}
	if file == nil || file.Status != lifecycle.FileScanning {
		return nil
	}
	status, signature, err := s.judge(ctx, file)
	if err != nil {
		return err
	}
	err = s.Sessions.Act(ctx, session.Agent{Firm: scan.Firm, Kind: session.System, Actor: scan.Actor, Document: file.DocumentID}, "scan", func(ctx context.Context) error {
		settled, err := moveOn(ctx, clause.New("id = ?", file.ID), lifecycle.FileScanning, status)
		if err != nil || settled == 0 {
			return err
		}
		id := gid.Document.ID(file.DocumentID)
		about, err := access.From(ctx).Present().Resource(ctx, id)
		audit.Record(ctx, audit.Event{Target: id, About: about, High: !status.Released(), News: audit.VersionNews(news.VersionScanned, about, file.Number), Changes: audit.Changes{
			"version": file.Number, "status": audit.Change(lifecycle.FileScanning, status), "signature": signature,
		}})
		return err
	})
	if err == nil && status.Released() {
		logFailure(ctx, s.QueueText(ctx, Unread{scan.Firm, scan.Version}))
	}
	return err
}

func (s *Service) judge(ctx context.Context, file *ent.DocumentVersion) (lifecycle.File, string, error) {
	// Another replica may have a scanner, so a server without one releases nothing that waits for it.
	if s.Clamd == "" {
		return "", "", errors.New("a file waits for a scan, but no scanner is configured")
	}
	if file.Size > s.scanLimit() {
		return lifecycle.FileUnscannable, "", nil
	}
	content, err := s.Store.Open(ctx, blob.Key(file.FirmID, file.ID))
	if err != nil {
		return "", "", err
	}
	defer content.Close()
	verdict, err := clamd.Scan(ctx, s.Clamd, content)
	switch {
	case err != nil:
		return "", "", err
	case verdict.Unread:
		return lifecycle.FileUnscannable, verdict.Signature, nil
	case verdict.Signature != "":
		return lifecycle.FileInfected, verdict.Signature, nil
	}
	// Unless it is told to say so, clamd calls such a file clean.
	locked, err := isLockedZip(content, int64(file.Size))
	if locked {
		return lifecycle.FileUnscannable, "", err
	}
	return lifecycle.FileClean, "", err
}

// Rescan puts a document's unscannable versions back to wait; the next clean-up queues them.
func Rescan(ctx context.Context, id gid.ID) (*ent.Document, error) {
	document, about, err := documents.Find(ctx, authz.DocumentUpdate, id)
	if err != nil {
		return nil, err
	}
	queued, err := moveOn(ctx, clause.New("document_id = ?", id.Row), lifecycle.FileUnscannable, lifecycle.FileScanning)
	if err == nil && queued == 0 {
		err = fault.Conflict.Errorf("no version of the document is UNSCANNABLE")
	}
	audit.Record(ctx, audit.Event{Target: id, About: about, Changes: audit.Changes{"status": audit.Change(lifecycle.FileUnscannable, lifecycle.FileScanning)}})
	return document, err
}

// Release lets a version be downloaded that the scanner could not read.
func Release(ctx context.Context, id gid.ID, version int, reason string) (*ent.Document, error) {
	document, about, err := documents.Find(ctx, authz.DocumentClassify, id)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	released, err := moveOn(ctx, clause.New("document_id = ? AND number = ?::bigint", id.Row, version), lifecycle.FileUnscannable, lifecycle.FileUnscanned)
	if err == nil && released == 0 {
		err = fault.Conflict.Errorf("the document has no such version that is UNSCANNABLE")
	}
	audit.Record(ctx, audit.Event{Target: id, About: about, Reason: reason, High: true, News: audit.VersionNews(news.VersionScanned, about, version), Changes: audit.Changes{
		"version": version, "status": audit.Change(lifecycle.FileUnscannable, lifecycle.FileUnscanned),
	}})
	return document, err
}
