package postgres

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/rivermigrate"

	"privity/ent/migrations"
)

// Migrate brings the database up to date. The role of the URL comes to own every table.
func Migrate(ctx context.Context, ownerURL string) error {
	config, err := parseURL(ownerURL)
	if err != nil {
		return err
	}
	db := stdlib.OpenDB(*config.ConnConfig)
	return errors.Join(migrate(ctx, db), db.Close())
}

// JobSchema holds the job queue's tables. Jobs carry ids and nothing else, so they have no row-level security.
const JobSchema = "river"

// CountJobs counts the jobs by kind and state.
const CountJobs = "SELECT kind, state::text, count(*) FROM " + JobSchema + ".river_job GROUP BY 1, 2 ORDER BY 1, 2"

// LastFailedJob gives the kind and the error of the job that failed last, if one has within an hour.
const LastFailedJob = "SELECT kind, errors[cardinality(errors)]->>'error' FROM " + JobSchema + `.river_job
	WHERE state IN ('retryable', 'discarded') AND errors IS NOT NULL AND attempted_at > now() - interval '1 hour' ORDER BY attempted_at DESC LIMIT 1`

// Any number will do that the other advisory locks do not use.
const jobMigrationLock = 0x70726976_6a6f6273

func migrateJobs(ctx context.Context, db *sql.DB) error {
	lock, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer lock.Rollback()
	if _, err := lock.ExecContext(ctx, "SELECT pg_advisory_xact_lock($1)", jobMigrationLock); err != nil {
		return err
	}
	if _, err := db.ExecContext(ctx, "CREATE SCHEMA IF NOT EXISTS "+JobSchema); err != nil {
		return err
	}
	migrator, err := rivermigrate.New(riverdatabasesql.New(db), &rivermigrate.Config{Schema: JobSchema, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return fmt.Errorf("migrating the job queue: %w", err)
	}
	_, err = db.ExecContext(ctx, fmt.Sprintf(`
		GRANT USAGE ON SCHEMA %[1]s TO %[2]s;
		GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA %[1]s TO %[2]s;
		GRANT USAGE ON ALL SEQUENCES IN SCHEMA %[1]s TO %[2]s;
		GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA %[1]s TO %[2]s`, JobSchema, AppRole))
	return err
}

func migrate(ctx context.Context, db *sql.DB) error {
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 600))
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, migrations.Files, goose.WithSessionLocker(locker), goose.WithGoMigrations(migrations.Programs()...))
	if err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		// goose quotes the whole failed file; PostgreSQL's own words name the cause.
		partial, failed := errors.AsType[*goose.PartialError](err)
		if Code(err) == insufficientPrivilege && strings.Contains(err.Error(), "schema public") {
			return fmt.Errorf("%w; migrate as the role that is to own the tables, never the server's; if this is that role, have an administrator run, in this database: GRANT ALL ON SCHEMA public TO <that role>", err)
		}
		if cause, ok := errors.AsType[*pgconn.PgError](err); ok && failed {
			return fmt.Errorf("migration %s: %w", cmp.Or(partial.Failed.Source.Path, strconv.FormatInt(partial.Failed.Source.Version, 10)), cause)
		}
		return fmt.Errorf("migrating: %w", err)
	}
	return migrateJobs(ctx, db)
}

// CheckMigrated fails unless the database has every migration that this program carries.
func (p *Pool) CheckMigrated(ctx context.Context) error {
	latest, err := migrations.Latest()
	if err != nil {
		return err
	}
	var applied int
	err = p.primary.pgx.QueryRow(ctx, `SELECT coalesce(max(version_id), 0) FROM goose_db_version`).Scan(&applied)
	switch code := Code(err); {
	case code == insufficientPrivilege:
		return errors.New("the database role may not read Privity's tables; run: GRANT privity_app TO <that role>")
	case code == undefinedTable, err == nil && applied < latest:
		return fmt.Errorf("the database has %d of %d migrations; run `privity migrate` as the owner role", applied, latest)
	}
	return err
}
