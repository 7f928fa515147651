package postgres

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"privity/internal/authz"
)

// Mode is the kind of a transaction.
type Mode string

// A read sees one moment throughout, so grants and rows agree. A write takes
// its firm's lock first, and must then see what committed while it waited.
const (
	Read  Mode = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	Write Mode = "BEGIN ISOLATION LEVEL READ COMMITTED"
)

// ErrNoTransaction means that a statement was run outside Begin and Commit.
var ErrNoTransaction = errors.New("store: no open transaction")

// Conn is one request's use of the database: one transaction after another,
// one statement at a time. Resolvers share it across goroutines.
type Conn struct {
	pool *Pool

	mu   sync.Mutex
	conn *pgxpool.Conn
	// pending statements travel with the next query, which saves their round trips.
	pending []statement
	// firm is the identity's, and lifted what the last statement ran past.
	firm   string
	lifted lift
}

type lift struct {
	policies bool
	// firm, if set, stands in for the identity's.
	firm string
}

type statement struct {
	sql  string
	args []any
}

type (
	connKey struct{}
	liftKey struct{}
	firmKey struct{}
)

// Attach gives the context a Conn, with no transaction yet.
func (p *Pool) Attach(ctx context.Context) (context.Context, *Conn) {
	c := &Conn{pool: p}
	return context.WithValue(ctx, connKey{}, c), c
}

// From returns the context's Conn. Without one, every statement fails.
func From(ctx context.Context) *Conn {
	if c, ok := ctx.Value(connKey{}).(*Conn); ok {
		return c
	}
	return &Conn{}
}

// PastRowSecurity lifts the row policies, except that on the firm, for the
// statements run under the returned context. Only package door calls it.
func PastRowSecurity(ctx context.Context) context.Context {
	firm, _ := ctx.Value(firmKey{}).(string)
	return context.WithValue(ctx, liftKey{}, lift{true, firm})
}

// InFirm has PastRowSecurity go inside a given firm, whichever the transaction's identity names.
func InFirm(ctx context.Context, firm authz.ID) context.Context {
	return context.WithValue(ctx, firmKey{}, number(firm))
}

// Statements are shaped for their actor, so one plan serves all their values and planning is paid once.
const prepareTransaction = `SELECT set_config('statement_timeout', $1, true),
	set_config('plan_cache_mode', 'force_generic_plan', true), set_config('jit', 'off', true)`

// Begin ends any open transaction without committing it and opens another, with no identity.
func (c *Conn) Begin(ctx context.Context, mode Mode) error {
	c.Rollback(ctx)
	c.mu.Lock()
	defer c.mu.Unlock()
	conn, err := c.pool.pgx.Acquire(ctx)
	if err != nil {
		return err
	}
	c.conn, c.firm, c.lifted = conn, "", lift{}
	timeout := strconv.FormatInt(c.pool.statementTimeout.Milliseconds(), 10)
	c.pending = append(c.pending[:0], statement{sql: string(mode)}, statement{prepareTransaction, []any{timeout}})
	return nil
}

// Commit commits and gives the connection back.
func (c *Conn) Commit(ctx context.Context) error {
	tag, err := c.Exec(ctx, "COMMIT")
	c.Rollback(ctx)
	if err == nil && tag.String() != "COMMIT" {
		return pgx.ErrTxCommitRollback
	}
	return err
}

// Rollback ends the open transaction, if there is one, and gives the connection back.
func (c *Conn) Rollback(ctx context.Context) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.conn == nil {
		return
	}
	if c.conn.Conn().PgConn().TxStatus() != 'I' {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		// On failure the pool destroys the connection, which is still in its transaction.
		_, _ = c.conn.Exec(ctx, "ROLLBACK")
	}
	c.conn.Release()
	c.conn = nil
}

// Defer queues a statement to run before the next one.
func (c *Conn) Defer(sql string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = append(c.pending, statement{sql, args})
}

// send locks the Conn, which the caller unlocks unless there is an error.
func (c *Conn) send(ctx context.Context, queries ...*pgx.QueuedQuery) (pgx.BatchResults, error) {
	c.mu.Lock()
	if c.conn == nil {
		c.mu.Unlock()
		return nil, ErrNoTransaction
	}
	if lifted, _ := ctx.Value(liftKey{}).(lift); lifted != c.lifted {
		c.lifted = lifted
		c.pending = append(c.pending, statement{
			`SELECT set_config('privity.unfenced', $1, true), set_config('privity.firm', $2, true)`,
			[]any{strconv.FormatBool(lifted.policies), cmp.Or(lifted.firm, c.firm)},
		})
	}
	batch := &pgx.Batch{}
	for _, s := range c.pending {
		batch.Queue(s.sql, s.args...)
	}
	batch.QueuedQueries = append(batch.QueuedQueries, queries...)
	results := c.conn.SendBatch(ctx, batch)
	for range c.pending {
		if _, err := results.Exec(); err != nil {
			// The identity may not be the one asked for, so nothing more runs here.
			_ = results.Close()
			c.conn.Release()
			c.conn = nil
			c.mu.Unlock()
			return nil, err
		}
	}
	c.pending = c.pending[:0]
	return results, nil
}

// Batch runs queries, and their callbacks, in one round trip.
func (c *Conn) Batch(ctx context.Context, batch *pgx.Batch) error {
	results, err := c.send(ctx, batch.QueuedQueries...)
	if err != nil {
		return err
	}
	defer c.mu.Unlock()
	return results.Close()
}

// Exec runs a statement that returns no rows.
func (c *Conn) Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	results, err := c.send(ctx, &pgx.QueuedQuery{SQL: sql, Arguments: args})
	if err != nil {
		return pgconn.CommandTag{}, err
	}
	defer c.mu.Unlock()
	tag, err := results.Exec()
	if closing := results.Close(); err == nil {
		err = closing
	}
	return tag, err
}

// Query runs a statement. The Conn is taken until the rows are closed or read to their end.
func (c *Conn) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	results, err := c.send(ctx, &pgx.QueuedQuery{SQL: sql, Arguments: args})
	if err != nil {
		return nil, err
	}
	inner, err := results.Query()
	r := &rows{Rows: inner, results: results, conn: c}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Get runs a statement and scans its first row; with none it returns pgx.ErrNoRows.
func (c *Conn) Get(ctx context.Context, sql string, args []any, into ...any) error {
	rows, err := c.Query(ctx, sql, args...)
	if err != nil {
		return err
	}
	_, err = pgx.CollectOneRow(rows, func(row pgx.CollectableRow) (struct{}, error) { return struct{}{}, row.Scan(into...) })
	return err
}

type rows struct {
	pgx.Rows
	results pgx.BatchResults
	conn    *Conn
	err     error
}

func (r *rows) Next() bool {
	if r.Rows.Next() {
		return true
	}
	r.Close()
	return false
}

func (r *rows) Close() {
	if r.conn != nil {
		r.Rows.Close()
		r.err = r.results.Close()
		r.conn.mu.Unlock()
		r.conn = nil
	}
}

func (r *rows) Err() error {
	if err := r.Rows.Err(); err != nil {
		return err
	}
	return r.err
}
