package files

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/caller/signedurl"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/storage/blob"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// receiveBatch is Receive for a batch. Once its first byte has been read the URL is spent, whatever comes of it.
func (s *Service) receiveBatch(ctx context.Context, caller session.Caller, claims *signedurl.Claims, body io.Reader, length int64) error {
	var b batch
	err := s.use(ctx, caller, claims, uploading, func(ctx context.Context) (err error) {
		b, err = admitBatch(ctx, claims, length)
		return err
	})
	if err != nil {
		return err
	}
	var kept []authz.ID
	if err = s.putBatch(ctx, claims.Firm, b, body); err == nil {
		err = s.use(ctx, caller, claims, b.finishing(), func(ctx context.Context) (err error) {
			kept, err = s.finishBatch(ctx, claims.Version, b)
			return err
		})
	}
	// What follows must happen even if the caller has gone. If it fails, a later clean-up does it.
	ctx = context.WithoutCancel(ctx)
	if err != nil {
		// A commit that succeeded and yet was reported as failed has left no row to drop.
		logFailure(ctx, s.dropBatches(ctx, claims.Firm, clause.New("id = ?", claims.Version)))
		return err
	}
	logFailure(ctx, s.Sessions.Keep(ctx, claims.Firm, func(ctx context.Context) error {
		_, err := door.Exec(ctx, clause.New("SELECT keep_up_with_documents()"))
		return err
	}))
	// Texts wait among the stored files, so that a whole archive holds up nobody's single upload.
	for i := 0; s.Clamd != "" && i < len(kept) && err == nil; i++ {
		err = s.QueueScan(ctx, Scan{claims.Firm, kept[i], claims.Actor})
	}
	logFailure(ctx, err)
	return nil
}

// finishing names the batch's places and, for each, an unused document. That is locked alone before the firm's lock is taken,
// so batches that wait their turn at a place keep no revocation waiting.
func (b batch) finishing() audit.Operation {
	op, places := uploading, b.places()
	for _, place := range places {
		op.Supplied = append(op.Supplied, place, gid.Document.ID(place.Row>>1))
	}
	op.Target = places[0]
	return op
}

func admitBatch(ctx context.Context, claims *signedurl.Claims, length int64) (b batch, err error) {
	if err := checkExpiry(ctx, claims); err != nil {
		return nil, err
	}
	err = page.Fenced(ctx, clause.New("UPDATE upload_batches SET arriving = true WHERE firm_id = ? AND id = ? AND NOT arriving RETURNING files", claims.Firm, claims.Version), &b)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, errUsed
	} else if err != nil {
		return nil, err
	}
	_, spots, err := b.find(ctx)
	if err != nil {
		return nil, err
	}
	if length >= 0 && length != b.size() {
		return nil, fault.BadInput.Errorf("the URL takes exactly %d bytes, not %d", b.size(), length)
	}
	recordAt(ctx, spots, audit.Changes{"batch": lifecycle.FileArriving})
	return b, nil
}

func (s *Service) putBatch(ctx context.Context, firm authz.ID, b batch, body io.Reader) (err error) {
	ctx, cancel := context.WithTimeout(ctx, MaxUploadTime)
	defer cancel()
	group := blob.NewGroup(s.Store)
	defer func() {
		if failure := group.Wait(); failure != nil && err == nil {
			err = unavailable(ctx, failure)
		}
	}()
	for i, file := range b {
		a := &arrival{ctx: ctx, body: body, left: int64(file.Size)}
		meter := blob.Measure(a)
		switch err := group.Put(ctx, blob.Key(firm, file.Version), meter, int64(file.Size)); {
		case a.broken:
			return badItem(i, "the upload ended within this file")
		case err != nil:
			return unavailable(ctx, err)
		case !bytes.Equal(meter.SHA256(), file.SHA256):
			return badItem(i, "the bytes do not have the SHA-256 that was announced")
		}
		file.contentType = meter.ContentType()
	}
	if extra, _ := io.CopyN(io.Discard, body, 1); extra > 0 {
		return fault.BadInput.Errorf("the upload is longer than the %d bytes asked for", b.size())
	}
	return nil
}

func badItem(index int, cause string) error {
	return &fault.Error{Code: fault.BadInput, Item: index + 1, Message: fmt.Sprintf("item %d: %s", index+1, cause)}
}

// finishBatch makes the documents, and returns their versions. It looks for copies under the places' locks, so of two batches with one file only the first makes it.
func (s *Service) finishBatch(ctx context.Context, id authz.ID, b batch) (kept []authz.ID, err error) {
	v := access.From(ctx)
	documents.LockFolders(ctx, b.places())
	// Once the clean-up has taken the row, the files may be gone.
	if taken, err := door.Exec(ctx, clause.New("DELETE FROM upload_batches WHERE firm_id = ? AND id = ?", v.FirmID, id)); taken == 0 {
		return nil, cmp.Or(err, errURLEnded)
	}
	filing, spots, err := b.find(ctx)
	if err != nil {
		return nil, err
	}
	copies := make([]documents.Copy, len(b))
	for i, file := range b {
		copies[i] = documents.Copy{Spot: spots[i], FileName: file.FileName, SHA256: [sha256.Size]byte(file.SHA256)}
	}
	there, err := documents.AlreadyThere(ctx, copies)
	if err != nil {
		return nil, err
	}
	var versions []*ent.DocumentVersionCreate
	var spare []authz.ID
	var passedOver []documents.Spot
	for i, file := range b {
		if there[copies[i]] {
			spare, passedOver = append(spare, file.Version), append(passedOver, spots[i])
			continue
		}
		there[copies[i]], kept = true, append(kept, file.Version)
		versions = append(versions, s.file(ctx, filing, spots[i], file))
	}
	if len(spare) > 0 {
		recordAt(ctx, passedOver, audit.Changes{"alreadyThere": true})
		door.WriteWithNext(ctx, clause.Raw("INSERT INTO orphaned_files SELECT $1, unnest($2::bigint[])", v.FirmID, spare))
	}
	if err := filing.Save(ctx); err != nil || len(versions) == 0 {
		return nil, err
	}
	// The right to upload covers a document's first version.
	return kept, door.Write(ctx, orm.Client.DocumentVersion.CreateBulk(versions...))
}

// file adds a file's document to a filing, and returns its version.
func (s *Service) file(ctx context.Context, filing *documents.Filing, at documents.Spot, file *announced) *ent.DocumentVersionCreate {
	status := s.statusOnArrival()
	document := filing.Add(ctx, at, file.FileName, authz.Classification(file.Classification),
		audit.Changes{"version": 1, "size": file.Size, "status": status, "publishedOn": []gid.ID{}})
	return orm.Client.DocumentVersion.Create().SetID(file.Version).SetDocumentID(document).SetNumber(1).SetStatus(status).SetUploadedBy(access.From(ctx).ActorID()).
		SetFileName(file.FileName).SetTerms(text.Terms(file.FileName)).SetNillableModifiedAt(file.ModifiedAt).
		SetSize(file.Size).SetSha256(file.SHA256).SetContentType(file.contentType)
}

var isAbandonedBatch = clause.New("created_at < now() - CASE WHEN arriving THEN ?::interval ELSE ?::interval END", signedurl.Lifetime+MaxUploadTime, signedurl.Lifetime)

// dropBatches ends some batches, and leaves whatever of their files has been stored to the clean-up. Nobody could see them, so no event tells of it.
func (s *Service) dropBatches(ctx context.Context, firm authz.ID, which clause.SQL) error {
	return s.Sessions.Keep(ctx, firm, func(ctx context.Context) error {
		_, err := door.Exec(ctx, clause.New(`WITH dropped AS (DELETE FROM upload_batches WHERE firm_id = ? AND ? RETURNING firm_id, arriving, versions)
			INSERT INTO orphaned_files SELECT firm_id, unnest(versions) FROM dropped WHERE arriving`, firm, which))
		return err
	})
}
