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

	"privity/internal/authz"
)

// Mode is the kind of a transaction.
type Mode int

// A read sees one moment throughout, so grants and rows agree. The others must see what committed while they waited for a lock.
const (
	Read Mode = iota
	// Write is an ordinary change, of which a firm makes many at once.
	Write
	// Note is a Write of nothing but audit events, as for a download.
	Note
	// Ordered is a change of access, which a firm makes alone.
	Ordered
	// Batch and Import are bulk work, which takes its firm's lock only to commit, and until then gives way to any other change.
	Batch
	Import
)

// IsBulk reports whether the transaction is decided without its firm's lock.
func (m Mode) IsBulk() bool { return m == Batch || m == Import }

// ErrNoTransaction means that a statement was run outside Begin and Commit.
var ErrNoTransaction = errors.New("postgres: no open transaction")

// Conn is one request's use of the database: one transaction after another,
// one statement at a time. Resolvers share it across goroutines.
type Conn struct {
	pool *Pool

	mu   sync.Mutex
	conn *lease
	// The next three describe the last transaction.
	server    *server
	mode      Mode
	notBefore time.Time
	// lookedBack is when bulk work last looked for anyone waiting behind it. It is zero unless the transaction gives way.
	lookedBack time.Time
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

// Statements are shaped for their actor, so one plan serves all their values and planning is paid once. That plan is made
// for the average firm, so it must not scan a table: every index begins with the firm, and so costs no other firm's rows.
const prepareTransaction = `SELECT set_config('statement_timeout', $1, true), set_config('lock_timeout', $2, true),
	set_config('plan_cache_mode', 'force_generic_plan', true), set_config('enable_seqscan', 'off', true),
	set_config('max_parallel_workers_per_gather', '0', true), set_config('jit', 'off', true)`

// Begin ends any open transaction without committing it and opens another, with no identity.
// It counts against a firm's share of the connections; zero stands for all who have none.
func (c *Conn) Begin(ctx context.Context, mode Mode, firm authz.ID) error {
	c.Rollback(ctx)
	held, err := c.pool.primary.acquire(ctx, mode, firm, c.pool.maxWait)
	if err == nil {
		c.start(held, mode)
	}
	return err
}

func (c *Conn) start(held *lease, mode Mode) {
	begin := "BEGIN ISOLATION LEVEL READ COMMITTED"
	if mode == Read {
		begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.conn, c.server, c.mode, c.notBefore, c.firm, c.lifted = held, held.server, mode, time.Time{}, "", lift{}
	c.lookedBack = time.Time{}
	c.pending = append(c.pending[:0], statement{sql: begin}, statement{prepareTransaction, []any{milliseconds(c.pool.statementTimeout), milliseconds(c.pool.maxWait)}})
}

func milliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

// Mode is that of the last transaction.
func (c *Conn) Mode() Mode { return c.mode }

const (
	lookBackEvery = 20 * time.Millisecond
	// Where two wait for each other, this ends the bulk work's wait well before PostgreSQL would choose between them.
	bulkWait = 150 * time.Millisecond
)

// GiveWay has the transaction's statements fail as a clash once another waits for one of its rows, or it has waited a moment for theirs.
func (c *Conn) GiveWay() {
	c.waitAtMost(min(bulkWait, c.pool.maxWait))
	c.lookedBack = time.Now()
}

// StandFirm ends that, once the transaction has its firm's lock, shared.
func (c *Conn) StandFirm(firm authz.ID) {
	c.waitAtMost(c.pool.maxWait)
	c.Defer("SELECT share_firm_giving_way($1, $2)", firm, c.pool.maxWait)
	c.lookedBack = time.Time{}
}

// IsGivingWay reports whether the last transaction was doing so.
func (c *Conn) IsGivingWay() bool { return !c.lookedBack.IsZero() }

func (c *Conn) waitAtMost(d time.Duration) {
	c.Defer("SELECT set_config('lock_timeout', $1, true)", milliseconds(d))
}

// Commit commits, in one round trip with the deferred statements, and gives the connection back.
func (c *Conn) Commit(ctx context.Context) error {
	c.mu.Lock()
	unchanged := context.WithValue(ctx, liftKey{}, c.lifted)
	c.mu.Unlock()
	tag, err := c.Exec(unchanged, "COMMIT")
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
	if c.conn != nil {
		c.conn.end(ctx)
		c.conn = nil
	}
}

// Defer queues a statement to run before the next one.
func (c *Conn) Defer(sql string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = append(c.pending, statement{sql, args})
}

// DeferUnder is Defer for a statement that runs past whatever the context lifts.
func (c *Conn) DeferUnder(ctx context.Context, sql string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.liftAs(ctx)
	c.pending = append(c.pending, statement{sql, args})
}

func (c *Conn) liftAs(ctx context.Context) {
	if lifted, _ := ctx.Value(liftKey{}).(lift); lifted != c.lifted {
		c.lifted = lifted
		c.pending = append(c.pending, statement{
			`SELECT set_config('privity.unfenced', $1, true), set_config('privity.firm', $2, true)`,
			[]any{strconv.FormatBool(lifted.policies), cmp.Or(lifted.firm, c.firm)},
		})
	}
}

// send locks the Conn, which the caller unlocks unless there is an error.
func (c *Conn) send(ctx context.Context, queries ...*pgx.QueuedQuery) (pgx.BatchResults, error) {
	c.mu.Lock()
	if c.conn == nil {
		c.mu.Unlock()
		return nil, ErrNoTransaction
	}
	c.liftAs(ctx)
	if c.IsGivingWay() && time.Since(c.lookedBack) > lookBackEvery {
		c.pending, c.lookedBack = append(c.pending, statement{sql: "SELECT give_way()"}), time.Now()
	}
	batch := &pgx.Batch{}
	for _, s := range c.pending {
		batch.Queue(s.sql, s.args...)
	}
	batch.QueuedQueries = append(batch.QueuedQueries, queries...)
	answered, cancel := c.pool.answering(ctx)
	results := boundedResults{c.conn.SendBatch(answered, batch), cancel}
	for range c.pending {
		if _, err := results.Exec(); err != nil {
			// The identity may not be the one asked for, so nothing more runs here.
			_ = results.Close()
			c.conn.forgetIfLost(ctx)
			c.conn.end(ctx)
			c.conn = nil
			c.mu.Unlock()
			return nil, err
		}
	}
	c.pending = c.pending[:0]
	return results, nil
}

type boundedResults struct {
	pgx.BatchResults
	cancel context.CancelFunc
}

func (r boundedResults) Close() error {
	defer r.cancel()
	return r.BatchResults.Close()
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
