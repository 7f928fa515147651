package files

import (
	"context"
	"errors"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/blob"
	"privity/internal/clamd"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/documents"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/session"
	"privity/internal/state"
)

// Scan is a version to scan, on behalf of the actor who uploaded it.
type Scan struct {
	Firm    authz.ID `json:"firm"`
	Version authz.ID `json:"version"`
	Actor   authz.ID `json:"actor"`
}

// RunScan settles a version that is waiting for the scanner. After an error it still waits.
func (s *Service) RunScan(ctx context.Context, scan Scan) error {
	waiting := clause.New("firm_id = ? AND id = ? AND status = ?", scan.Firm, scan.Version, state.FileScanning).Where
	var file *ent.DocumentVersion
	err := s.Sessions.Look(ctx, scan.Firm, func(ctx context.Context) (err error) {
		file, err = db.Client.DocumentVersion.Query().Where(waiting).Only(ctx)
		return err
	})
	if err != nil {
		return ent.MaskNotFound(err)
	}
	status, signature, err := s.judge(ctx, file)
	if err != nil {
		return err
	}
	return s.Sessions.Act(ctx, session.Agent{Firm: scan.Firm, Kind: session.System, Actor: scan.Actor}, "scan", func(ctx context.Context) error {
		settled, err := db.Client.DocumentVersion.Update().Where(waiting).SetStatus(status).Save(ctx)
		if err != nil || settled == 0 {
			return err
		}
		id := gid.Document.ID(file.DocumentID)
		about, err := access.From(ctx).Present().Resource(ctx, id)
		audit.Record(ctx, audit.Event{Target: id, About: about, High: !status.Released(), Changes: audit.Changes{
			"version": file.Number, "status": audit.Change(state.FileScanning, status), "signature": signature,
		}})
		return err
	})
}

func (s *Service) judge(ctx context.Context, file *ent.DocumentVersion) (state.File, string, error) {
	// Another replica may have a scanner, so a server without one releases nothing that waits for it.
	if s.Clamd == "" {
		return "", "", errors.New("a file waits for a scan, but no scanner is configured")
	}
	if file.Size > s.scanLimit() {
		return state.FileUnscannable, "", nil
	}
	content, err := s.Store.Open(ctx, blob.Key(file.FirmID, file.ID))
	if err != nil {
		return "", "", err
	}
	defer content.Close()
	verdict, err := clamd.Scan(ctx, s.Clamd, content)
	switch {
	case verdict.BeyondLimits:
		return state.FileUnscannable, "", err
	case verdict.Signature != "":
		return state.FileInfected, verdict.Signature, err
	}
	return state.FileClean, "", err
}

// Rescan puts a document's unscannable versions back to wait; the next sweep queues them.
func Rescan(ctx context.Context, id gid.ID) (*ent.Document, error) {
	document, about, err := documents.Find(ctx, authz.DocumentUpdate, id)
	if err != nil {
		return nil, err
	}
	queued, err := db.Client.DocumentVersion.Update().Where(clause.New("document_id = ? AND status = ?", id.Row, state.FileUnscannable).Where).
		SetStatus(state.FileScanning).Save(access.Unfenced(ctx))
	if err == nil && queued == 0 {
		err = fault.Conflict.Errorf("no version of the document is UNSCANNABLE")
	}
	audit.Record(ctx, audit.Event{Target: id, About: about, Changes: audit.Changes{"status": audit.Change(state.FileUnscannable, state.FileScanning)}})
	return document, err
}
