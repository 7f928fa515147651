// Package files moves documents' content in and out, and has it scanned.
package files

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/blob"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/session"
	"privity/internal/signedurl"
	"privity/internal/text"
)

// Config is where files are kept and how they are checked.
type Config struct {
	Store blob.Store
	// MaxBytes is the largest upload; 2 GiB if zero.
	MaxBytes int
	// Clamd is the scanner's address. Without one, files are released unscanned.
	Clamd string
	// ClamdMaxBytes is the most that the scanner is set up to read; 25 MiB if zero.
	ClamdMaxBytes int
	// ScanRetry is the wait while the scanner is down; 15 seconds if zero.
	ScanRetry time.Duration
}

// Service is the files of every firm.
type Service struct {
	Config
	Sessions *session.Manager
	// QueueScan is set by the job queue.
	QueueScan func(context.Context, Scan) error
}

const (
	// MaxUploadTime is how long one PUT may take. After that its leftovers can be removed safely.
	MaxUploadTime = 6 * time.Hour
)

func (c Config) scanLimit() int { return cmp.Or(c.ClamdMaxBytes, 25<<20) }

func (c Config) checkFile(name string, size int) error {
	switch limit := cmp.Or(c.MaxBytes, 2<<30); {
	case size < 0:
		return fault.BadInput.Errorf("size cannot be negative")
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
	caller.Pass, op.Target = &claims.Pass, gid.Document.ID(claims.Document)
	ctx, opened := s.Sessions.Open(ctx, caller)
	defer opened.Close(ctx)
	err := opened.Mutate(ctx, op, step)
	if code := fault.CodeOf(err); code == fault.NotFound || code == fault.Unauthenticated || code == fault.Forbidden {
		return errLapsed
	}
	return err
}

var errLapsed = fault.Forbidden.Errorf("the URL has lapsed, or its actor no longer has the access")

func checkLapse(ctx context.Context, claims *signedurl.Claims) error {
	if !claims.Expires.After(access.From(ctx).Now) {
		return errLapsed
	}
	return nil
}

// version reads a row whatever its state, once the access to its document has been decided.
func version(ctx context.Context, id authz.ID) (*ent.DocumentVersion, error) {
	return db.One(access.Unfenced(ctx), db.Client.DocumentVersion.Query(), id)
}
