package postgres

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
)

// CheckFenced fails if the pool's role could get past row-level security.
func (p *Pool) CheckFenced(ctx context.Context) error { return checkFenced(ctx, p.primary.pgx) }

func checkFenced(ctx context.Context, db interface {
	QueryRow(context.Context, string, ...any) pgx.Row
}) error {
	var role string
	var bypasses, owns, makesRoles bool
	err := db.QueryRow(ctx, `
		SELECT current_user,
			EXISTS (SELECT FROM pg_roles WHERE (rolsuper OR rolbypassrls OR rolreplication
				OR rolname IN ('pg_read_server_files', 'pg_write_server_files', 'pg_execute_server_program')) AND pg_has_role(current_user, oid, 'MEMBER')),
			EXISTS (SELECT FROM pg_class WHERE relrowsecurity AND pg_has_role(current_user, relowner, 'MEMBER')),
			current_setting('server_version_num')::integer < 160000 AND EXISTS (SELECT FROM pg_roles WHERE rolcreaterole AND pg_has_role(current_user, oid, 'MEMBER'))`,
	).Scan(&role, &bypasses, &owns, &makesRoles)
	const advice = "; connect as a role made with: CREATE ROLE privity_server LOGIN IN ROLE " + AppRole
	switch {
	case bypasses:
		return errors.New("the database role " + role + " bypasses row-level security" + advice)
	case owns:
		return errors.New("the database role " + role + " owns the tables, so it can bypass row-level security" + advice)
	case makesRoles:
		return errors.New("the database role " + role + " has CREATEROLE, so it can make itself the tables' owner and bypass row-level security" + advice)
	}
	return err
}

// CheckWritable fails if the primary cannot be reached, or takes no writes.
func (p *Pool) CheckWritable(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, p.maxWait)
	defer cancel()
	var readOnly bool
	err := p.primary.pgx.QueryRow(ctx, "SELECT current_setting('transaction_read_only')::boolean").Scan(&readOnly)
	if readOnly {
		// The setting may be this connection's only, and its name may by now lead to another server.
		p.primary.pgx.Reset()
		return errors.New("the database is read-only; look at default_transaction_read_only, and at whether its disk is full")
	}
	return err
}

// CheckStandby fails if one of the ReadURLs is a standby that would not be used. It reports whether it is a standby at all.
func (p *Pool) CheckStandby(ctx context.Context, index int) (isStandby bool, err error) {
	var wal, replayed string
	var has bool
	var heads []*authz.ID
	if err := p.primary.pgx.QueryRow(ctx, "SELECT wal::text, heads FROM primary_position(0)").Scan(&wal, &heads); err != nil {
		return false, err
	}
	err = p.standbys[index].pgx.QueryRow(ctx, `SELECT pg_is_in_recovery(), coalesce(pg_last_wal_replay_lsn()::text, ''), has_replayed(0, $1::text::pg_lsn, $2) FROM pg_sleep(0.2)`,
		wal, heads).Scan(&isStandby, &replayed, &has)
	if err == nil && isStandby && !has {
		err = fmt.Errorf("it has replayed to %s, and the primary is at %s: it lags, is paused, or copies another database", replayed, wal)
	}
	return isStandby, err
}
