// Package postgres is the one way to PostgreSQL: a pool, and a transaction that
// carries the identity which row-level security reads.
package postgres

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// AppRole is the role that the policies and privileges are written for.
const AppRole = "privity_app"

// Options configures a Pool.
type Options struct {
	URL string
	// ReadURLs name hot standbys of that database.
	ReadURLs []string
	// SwitchRole makes each connection act as AppRole, for a URL that names the owner.
	SwitchRole       bool
	StatementTimeout time.Duration
	Tracer           pgx.QueryTracer
}

// Pool is the server's connections.
type Pool struct {
	primary  *server
	standbys []*server
	// turn shares the reads among the standbys.
	turn atomic.Uint32
	// These count the reads that a standby could have answered, by who did.
	onStandby, onPrimary atomic.Int64
	// maxWait bounds each wait for a connection or for a lock.
	maxWait, statementTimeout time.Duration
}

// server is the connections to one PostgreSQL.
type server struct {
	pgx   *pgxpool.Pool
	lanes sync.Map
	// waited is the nanoseconds spent waiting in the lanes.
	waited atomic.Int64
	// avoidedUntil, in Unix nanoseconds, keeps requests from a standby that has just lagged or failed.
	avoidedUntil atomic.Int64
	// warnedAt, likewise, is when that was last logged.
	warnedAt atomic.Int64
}

const longestWait = 10 * time.Second

// Open connects. A standby need not be there yet.
func Open(ctx context.Context, options Options) (*Pool, error) {
	p := &Pool{maxWait: longestWait, statementTimeout: options.StatementTimeout}
	// A wait must time out as a wait, before its statement does.
	if options.StatementTimeout > 0 {
		p.maxWait = min(p.maxWait, options.StatementTimeout*2/3)
	}
	var err error
	if p.primary, err = connect(ctx, options.URL, options, true); err != nil {
		return nil, err
	}
	for _, url := range options.ReadURLs {
		standby, err := connect(ctx, url, options, false)
		if err != nil {
			p.Close()
			return nil, fmt.Errorf("a standby: %w", err)
		}
		p.standbys = append(p.standbys, standby)
	}
	if err := p.primary.pgx.Ping(ctx); err != nil {
		p.Close()
		return nil, fmt.Errorf("cannot reach the database: %w", err)
	}
	return p, nil
}

// parseURL takes the pool's parameters out of any URL, so that one URL serves every command.
func parseURL(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("the database URL is not valid: %w", err)
	}
	// Of several hosts it takes the one that can be written to, and so follows a promotion. A lone one must not be a standby, which may lag.
	if to := config.ConnConfig; to.ValidateConnect == nil {
		to.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
		if slices.ContainsFunc(to.Fallbacks, func(other *pgconn.FallbackConfig) bool { return other.Host != to.Host || other.Port != to.Port }) {
			to.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
		}
	}
	return config, nil
}

// Connect opens one connection, for an operator's command.
func Connect(ctx context.Context, url string) (*pgx.Conn, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	return pgx.ConnectConfig(ctx, config.ConnConfig)
}

func connect(ctx context.Context, url string, options Options, writes bool) (*server, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	// pgx's default, one connection a core, is too few when a request holds one throughout.
	if plain, err := pgx.ParseConfig(url); err == nil && plain.RuntimeParams["pool_max_conns"] == "" {
		config.MaxConns = 16
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 5 * time.Second
	}
	config.PingTimeout = cmp.Or(config.PingTimeout, 2*time.Second)
	config.ConnConfig.Tracer = options.Tracer
	if options.SwitchRole {
		config.ConnConfig.RuntimeParams["role"] = AppRole
	}
	if !writes {
		config.ConnConfig.ValidateConnect = nil
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		if sendIDsDirectly(conn.TypeMap()); writes {
			return nil
		}
		// A standby has the primary's roles, but its URL may name another of them.
		return checkFenced(ctx, conn)
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	return &server{pgx: pool}, err
}

// answering bounds a round trip. A server that has vanished keeps no time limit, and TCP would wait a quarter of an hour for it.
func (p *Pool) answering(ctx context.Context) (context.Context, context.CancelFunc) {
	if p.statementTimeout == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, 2*p.statementTimeout+time.Second)
}

// Close waits for connections in use, then closes all.
func (p *Pool) Close() {
	for _, s := range append(p.standbys, p.primary) {
		s.pgx.Close()
	}
}

// Pgx is for the job queue and for health checks. It carries no identity, so it sees no firm's rows.
func (p *Pool) Pgx() *pgxpool.Pool { return p.primary.pgx }

// Waited is the time that requests have spent waiting for one of the primary's connections.
func (p *Pool) Waited() time.Duration {
	return time.Duration(p.primary.waited.Load()) + p.primary.pgx.Stat().EmptyAcquireWaitTime()
}

// Reads counts those that a standby could have answered, by where they began.
func (p *Pool) Reads() (onStandby, onPrimary int64) { return p.onStandby.Load(), p.onPrimary.Load() }
