package firmfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"privity/internal/authz"
	"privity/internal/storage/blob"
)

// ErrFirmExists means that the database already holds a firm with the file's ref.
var ErrFirmExists = errors.New("the database already holds this firm")

// ImportOptions are all optional.
type ImportOptions struct {
	// Progress is called after each batch and at the start of each later stage.
	Progress func(Progress)
	// OnlyIssuer drops the sign-ins of every other issuer, so that those actors are claimed by email anew.
	OnlyIssuer string
	// Files is the folder of the firm file. That of an os.Root keeps symbolic links inside it.
	Files fs.FS
	// Store is called for each file, and so never for a firm that has none.
	Store func() (blob.Store, error)
}

// Stage is a part of an import.
type Stage string

// The stages, in order. Only a large import is vacuumed.
const (
	Loading   Stage = "loading"
	Analyzing Stage = "analyzing"
	Vacuuming Stage = "vacuuming"
)

// Progress says how much of the file has been read.
type Progress struct {
	Stage   Stage
	Records int
	Bytes   int64
}

// Summary describes an imported firm.
type Summary struct {
	Firm authz.ID
	Ref  string
	// Records counts by record type.
	Records map[string]int
}

// A firm that is not yet in the statistics looks empty to the planner, which would then
// scan it for every key check. Generic plans do not look at the firm's id.
const bulkSettings = `
	SET LOCAL plan_cache_mode = force_generic_plan;
	SET LOCAL enable_seqscan = off;
	SET LOCAL jit = off;
	SET LOCAL statement_timeout = 0;
	SET LOCAL idle_in_transaction_session_timeout = 0`

// Imports take turns, since the locks that ANALYZE holds until the commit could deadlock two.
// The commit is synchronous because a vacuum marks no page visible until it is on disk.
const importSettings = bulkSettings + `;
	SELECT set_config('synchronous_commit', 'local', true) WHERE current_setting('synchronous_commit') = 'off';
	SELECT pg_advisory_xact_lock(hashtext('privity import'))`

// Import stores a firm file in one transaction. The connection must be the owner role's.
// A fault in the file is a *LineError. With an error, Summary.Firm is zero unless the
// firm was stored and only the vacuum afterwards failed.
func Import(ctx context.Context, conn *pgx.Conn, r io.Reader, options ImportOptions) (Summary, error) {
	tx, err := conn.Begin(ctx)
	if err != nil {
		return Summary{}, fmt.Errorf("starting the import: %w", err)
	}
	defer tx.Rollback(context.WithoutCancel(ctx))
	im := &importer{
		ctx: ctx, tx: tx, options: options, decoder: NewDecoder(r), known: newKnown(),
		batches: newBatches(tx, lineTypes), summary: Summary{Records: map[string]int{}},
	}
	if err := im.run(); err != nil {
		if removal := im.removeFiles(); removal != nil {
			err = errors.Join(err, removal)
		}
		return Summary{Ref: im.summary.Ref}, err
	}
	if large := im.batches.largeTables(); len(large) > 0 {
		im.report(Vacuuming)
		if _, err := conn.Exec(ctx, "VACUUM "+strings.Join(large, ", ")); err != nil {
			return im.summary, fmt.Errorf("firm %q was imported, but the vacuum afterwards failed: %w", im.summary.Ref, err)
		}
	}
	return im.summary, nil
}

// importer lives for one call of Import.
type importer struct {
	ctx     context.Context
	tx      pgx.Tx
	options ImportOptions
	decoder *Decoder
	batches *batches
	known

	summary Summary
	records int
	// stored holds the keys of the files to remove if the import fails.
	stored []string
	// started is by the database's clock, which is the one that expiry goes by.
	started time.Time
	ticks   time.Duration
}

func (im *importer) run() error {
	if _, err := im.tx.Exec(im.ctx, importSettings); err != nil {
		return databaseError(err)
	}
	if err := im.tx.QueryRow(im.ctx, "SELECT now()").Scan(&im.started); err != nil {
		return databaseError(err)
	}
	if err := im.loadAll(); err != nil {
		return err
	}
	im.report(Analyzing)
	if err := im.batches.analyze(im.ctx); err != nil {
		return databaseError(err)
	}
	err := im.tx.Commit(im.ctx)
	// A commit that got no answer may have happened, and then its rows need their files.
	if postgresCode(err) == "" && !pgconn.SafeToRetry(err) {
		im.stored = nil
	}
	return databaseError(err)
}

func (im *importer) loadAll() error {
	for im.ctx.Err() == nil {
		t, record, err := im.decoder.next()
		switch {
		case errors.Is(err, io.EOF) && im.records == 0:
			return &LineError{1, errors.New("the file is empty; it must start with a firm record")}
		case errors.Is(err, io.EOF):
			if err := im.checkWhole(); err != nil {
				return err
			}
			return databaseError(im.batches.writeAll(im.ctx))
		case err != nil:
			return err
		}
		if err := im.load(t, record); err != nil {
			return err
		}
		if wrote, err := im.batches.writeFull(im.ctx, im.decoder.lines.source.bytes); err != nil {
			return databaseError(err)
		} else if wrote {
			im.report(Loading)
		}
	}
	return im.ctx.Err()
}

func (im *importer) load(t *lineType, record any) error {
	_, isFirm := record.(*Firm)
	switch {
	case im.records == 0 && !isFirm:
		return &LineError{im.line(), fmt.Errorf("the first record must be the firm, not %s", t.label(record))}
	case im.records > 0 && isFirm:
		return &LineError{im.line(), errors.New("a second firm record; a file holds one firm")}
	}
	err := im.store(t, record)
	if _, failed := errors.AsType[*failure](err); failed {
		return err
	}
	if err != nil {
		return &LineError{im.line(), fmt.Errorf("%s: %w", t.label(record), err)}
	}
	im.records++
	im.summary.Records[t.name]++
	if isFirm {
		return im.reserveFirm()
	}
	return nil
}

func (im *importer) store(t *lineType, record any) error {
	r, err := im.rowOf(t.layout, record)
	if err != nil {
		return err
	}
	if ref, has := r["ref"].(string); has {
		if err := im.define(t.name, ref, r); err != nil {
			return err
		}
	}
	t.derive(r)
	im.joined.note(t.table, r)
	im.batches.add(t.table, r)
	return t.prepare(im, record, r)
}

func (im *importer) line() int { return im.decoder.lines.number }

// tick gives times in file order. No record is stored in under a microsecond, so they never outrun the clock.
func (im *importer) tick() time.Time {
	im.ticks += time.Microsecond
	return im.started.Add(im.ticks)
}

func (im *importer) report(stage Stage) {
	if im.options.Progress != nil {
		im.options.Progress(Progress{stage, im.records, im.decoder.lines.source.bytes})
	}
}
