// Package files moves documents' content in and out, and has it scanned.
package files

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/caller/signedurl"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/documents/files/extract"
	"privity/internal/storage/blob"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// Config is where files are kept and how they are checked.
type Config struct {
	Store blob.Store
	// MaxBytes is the largest upload.
	MaxBytes int
	// Clamd is the scanner's address. Without one, files are released unscanned.
	Clamd string
	// ClamdMaxBytes is the most that the scanner is set up to read.
	ClamdMaxBytes int
	// ScanRetry is the wait while the scanner is down; 15 seconds if zero.
	ScanRetry time.Duration
	// ReadTexts has this server read the text of files, for search.
	ReadTexts bool
	OCR       extract.OCR
}

// Service is the files of every firm.
type Service struct {
	Config
	Sessions *session.Manager
	// QueueScan and QueueText are set by the job queue.
	QueueScan func(context.Context, Scan) error
	QueueText func(context.Context, Unread) error
}

// What Config takes where it says zero.
const (
	DefaultMaxBytes      = 2 << 30
	DefaultClamdMaxBytes = 25 << 20
)

// MaxUploadTime is how long one PUT may take. After that its leftovers can be removed safely.
const MaxUploadTime = 6 * time.Hour

func (c Config) scanLimit() int { return cmp.Or(c.ClamdMaxBytes, DefaultClamdMaxBytes) }

// BatchLimit is the most bytes of one PUT.
func (c Config) BatchLimit() int { return cmp.Or(c.MaxBytes, DefaultMaxBytes) }

// FileLimit is the most bytes of one file.
func (c Config) FileLimit() int {
	if c.Clamd != "" {
		return min(c.BatchLimit(), c.scanLimit())
	}
	return c.BatchLimit()
}

// statusOnArrival is that of a file whose last byte has been stored.
func (c Config) statusOnArrival() lifecycle.File {
	if c.Clamd != "" {
		return lifecycle.FileScanning
	}
	return lifecycle.FileUnscanned
}

func (c Config) checkFile(name string, size int) error {
	switch limit := c.BatchLimit(); {
	case size < 0:
		return fault.Invalid("size", "size cannot be negative")
	case size > limit:
		return fault.LimitExceeded.Errorf("a file can be at most %d bytes", limit)
	case c.Clamd != "" && size > c.scanLimit():
		// clamd would call the part that it did not read clean.
		return fault.LimitExceeded.Errorf("a file can be at most %d bytes, which is all that the virus scanner reads", c.scanLimit())
	}
	return text.Title.Require("fileName", name)
}

func unavailable(ctx context.Context, err error) error {
	slog.ErrorContext(ctx, "the file store failed", "error", err)
	return fault.Unavailable.Errorf("the file store cannot be reached just now; try again")
}

// use runs one step of a signed URL's work as its actor, and holds no connection afterwards.
// Every loss of access answers alike.
func (s *Service) use(ctx context.Context, caller session.Caller, claims *signedurl.Claims, op audit.Operation, step func(context.Context) error) error {
	if caller.Pass = &claims.Pass; !isBatch(claims) {
		op.Target = gid.Document.ID(claims.Document)
	}
	ctx, opened := s.Sessions.Open(ctx, caller)
	defer opened.Close(ctx)
	err := opened.Mutate(ctx, op, step)
	if code := fault.CodeOf(err); code == fault.NotFound || code == fault.Unauthenticated || code == fault.Forbidden {
		return errURLEnded
	}
	return err
}

var errURLEnded = fault.Forbidden.Errorf("the URL has lapsed, or its actor no longer has the access")

func checkExpiry(ctx context.Context, claims *signedurl.Claims) error {
	if !claims.Expires.After(access.From(ctx).Now) {
		return errURLEnded
	}
	return nil
}

// version reads the facts of a row whatever its state.
func version(ctx context.Context, id authz.ID) (*ent.DocumentVersion, error) {
	return door.Row(ctx, orm.Client.DocumentVersion.Query(), id)
}

// moveOn changes the status of those of the firm's versions that meet a condition and are in another, and counts them.
func moveOn(ctx context.Context, which clause.SQL, from, to lifecycle.File) (int64, error) {
	return door.Exec(ctx, clause.New("UPDATE document_versions SET status = ? WHERE firm_id = ? AND status = ? AND ?", to, access.From(ctx).FirmID, from, which))
}
