package door

import (
	"cmp"
	"context"

	"entgo.io/ent/dialect/sql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// Query is an entity's query.
type Query[T any] interface {
	Fetch(ctx context.Context, shapes ...func(*sql.Selector)) ([]*T, error)
}

// Row is Rows for the one row with an id. Without one it fails as not found.
func Row[T any](ctx context.Context, query Query[T], id authz.ID, conditions ...clause.SQL) (*T, error) {
	rows, err := Rows(ctx, query, clause.And(append(conditions, clause.New("id = ?", id))...).Where)
	if len(rows) == 0 {
		return nil, cmp.Or(err, fault.Missing(authz.ScopeMismatch))
	}
	return rows[0], err
}

// Statement is SQL with its arguments.
type Statement interface{ Render() (string, []any) }

// Batch is statements for Send.
type Batch struct {
	queued pgx.Batch
	err    error
}

// Each adds a query. Each of its rows is scanned into the targets, and then each is called.
func (b *Batch) Each(query Statement, targets []any, each func()) {
	targets, err := checkTargets(targets)
	b.err = cmp.Or(b.err, err)
	b.add(query).Query(func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, targets, func() error {
			each()
			return nil
		})
		return err
	})
}

// Exec adds a statement that returns no rows.
func (b *Batch) Exec(statement Statement) { b.add(statement) }

func (b *Batch) add(statement Statement) *pgx.QueuedQuery {
	text, args := statement.Render()
	return b.queued.Queue(text, args...)
}

// Get scans a query's one row; with none it returns pgx.ErrNoRows.
func Get(ctx context.Context, query Statement, into ...any) error {
	var batch Batch
	missing := pgx.ErrNoRows
	batch.Each(query, into, func() { missing = nil })
	err := batch.Send(ctx)
	return cmp.Or(err, missing)
}

// Exec is Write for SQL. It returns the number of rows changed.
func Exec(ctx context.Context, statement Statement) (changed int64, err error) {
	var batch Batch
	batch.add(statement).Exec(func(tag pgconn.CommandTag) error {
		changed = tag.RowsAffected()
		return nil
	})
	err = batch.Send(ctx)
	return changed, err
}
