package postgres

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"

	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
	"github.com/jackc/pgx/v5"
)

// Driver runs ent's statements on the Conn of their context, so that ent
// cannot reach the database without an identity.
type Driver struct {
	// Derive gives the context that a statement runs under.
	Derive func(context.Context) context.Context
}

// Dialect implements dialect.Driver.
func (Driver) Dialect() string { return dialect.Postgres }

// Close implements dialect.Driver.
func (Driver) Close() error { return nil }

// Tx implements dialect.Driver. The context's transaction is already open.
func (d Driver) Tx(context.Context) (dialect.Tx, error) { return dialect.NopTx(d), nil }

// Exec implements dialect.Driver.
func (d Driver) Exec(ctx context.Context, query string, args, result any) error {
	values, _ := args.([]any)
	tag, err := From(ctx).Exec(d.Derive(ctx), query, values...)
	if into, ok := result.(*sql.Result); ok {
		*into = driver.RowsAffected(tag.RowsAffected())
	}
	return err
}

// Query implements dialect.Driver.
func (d Driver) Query(ctx context.Context, query string, args, result any) error {
	into, ok := result.(*entsql.Rows)
	if !ok {
		return fmt.Errorf("postgres: cannot scan into %T", result)
	}
	values, _ := args.([]any)
	rows, err := From(ctx).Query(d.Derive(ctx), query, values...)
	if err != nil {
		return err
	}
	into.ColumnScanner = entRows{rows}
	return nil
}

type entRows struct{ pgx.Rows }

func (r entRows) Close() error {
	r.Rows.Close()
	return r.Err()
}

func (r entRows) Columns() ([]string, error) {
	fields := r.FieldDescriptions()
	if len(fields) == 0 {
		// A statement that failed describes no fields.
		return nil, r.Close()
	}
	names := make([]string, len(fields))
	for i := range fields {
		names[i] = fields[i].Name
	}
	return names, nil
}

func (entRows) ColumnTypes() ([]*sql.ColumnType, error) { return nil, errors.ErrUnsupported }

func (entRows) NextResultSet() bool { return false }
