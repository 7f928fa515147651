// Package postgres is the one way to PostgreSQL: a pool, and a transaction that
// carries the identity which row-level security reads.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// AppRole is the role that the policies and privileges are written for.
const AppRole = "privity_app"

// Options configures a Pool.
type Options struct {
	URL string
	// SwitchRole makes each connection act as AppRole, for a URL that names the owner.
	SwitchRole       bool
	StatementTimeout time.Duration
	Tracer           pgx.QueryTracer
}

// Pool is the server's connections.
type Pool struct {
	pgx              *pgxpool.Pool
	statementTimeout time.Duration
}

// Open connects.
func Open(ctx context.Context, options Options) (*Pool, error) {
	config, err := pgxpool.ParseConfig(options.URL)
	if err != nil {
		return nil, fmt.Errorf("the database URL is not valid: %w", err)
	}
	// pgx's default, one connection a core, is too few when a request holds one throughout.
	if plain, err := pgx.ParseConfig(options.URL); err == nil && plain.RuntimeParams["pool_max_conns"] == "" {
		config.MaxConns = 16
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 5 * time.Second
	}
	config.ConnConfig.Tracer = options.Tracer
	if options.SwitchRole {
		config.ConnConfig.RuntimeParams["role"] = AppRole
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := pool.Ping(ctx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("cannot reach the database: %w", err)
	}
	return &Pool{pgx: pool, statementTimeout: options.StatementTimeout}, nil
}

// Close waits for connections in use, then closes all.
func (p *Pool) Close() { p.pgx.Close() }

// Pgx is for the job queue and for health checks. It carries no identity, so it sees no firm's rows.
func (p *Pool) Pgx() *pgxpool.Pool { return p.pgx }

// CheckFenced fails if the pool's role could get past row-level security.
func (p *Pool) CheckFenced(ctx context.Context) error {
	var role string
	var bypasses, owns bool
	err := p.pgx.QueryRow(ctx, `
		SELECT current_user,
			EXISTS (SELECT FROM pg_roles WHERE (rolsuper OR rolbypassrls) AND pg_has_role(current_user, oid, 'MEMBER')),
			EXISTS (SELECT FROM pg_class WHERE relrowsecurity AND pg_has_role(current_user, relowner, 'MEMBER'))`,
	).Scan(&role, &bypasses, &owns)
	const advice = "; connect as a role made with: CREATE ROLE privity_server LOGIN IN ROLE " + AppRole
	switch {
	case bypasses:
		return errors.New("the database role " + role + " bypasses row-level security" + advice)
	case owns:
		return errors.New("the database role " + role + " owns the tables, so it can bypass row-level security" + advice)
	}
	return err
}
