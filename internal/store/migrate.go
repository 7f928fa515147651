package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"

	"privity/ent/migrations"
)

// Migrate brings the database up to date. The role of the URL comes to own every table.
func Migrate(ctx context.Context, ownerURL string) error {
	config, err := pgx.ParseConfig(ownerURL)
	if err != nil {
		return fmt.Errorf("the database URL is not valid: %w", err)
	}
	db := stdlib.OpenDB(*config)
	return errors.Join(migrate(ctx, db), db.Close())
}

func migrate(ctx context.Context, db *sql.DB) error {
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 600))
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, migrations.Files, goose.WithSessionLocker(locker))
	if err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		// goose quotes the whole failed file; PostgreSQL's own words name the cause.
		partial, failed := errors.AsType[*goose.PartialError](err)
		if cause, ok := errors.AsType[*pgconn.PgError](err); ok && failed {
			return fmt.Errorf("migration %s: %w", partial.Failed.Source.Path, cause)
		}
		return fmt.Errorf("migrating: %w", err)
	}
	return nil
}

// CheckMigrated fails unless the database has every migration that this program carries.
func (p *Pool) CheckMigrated(ctx context.Context) error {
	files, err := fs.Glob(migrations.Files, "*.sql")
	if err != nil {
		return err
	}
	var applied int
	err = p.pgx.QueryRow(ctx, `SELECT coalesce(max(version_id), 0) FROM goose_db_version`).Scan(&applied)
	switch code := Code(err); {
	case code == insufficientPrivilege:
		return errors.New("the database role may not read Privity's tables; run: GRANT privity_app TO <that role>")
	case code == undefinedTable, err == nil && applied < len(files):
		return fmt.Errorf("the database has %d of %d migrations; run `privity migrate` as the owner role", applied, len(files))
	}
	return err
}
