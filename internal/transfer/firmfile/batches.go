package firmfile

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

const (
	batchRows = 5000
	// batchBytes bounds the memory that rows with long text hold.
	batchBytes = 16 << 20
	// largeTable is the number of new rows from which index-only scans are worth a vacuum.
	largeTable = 10000
	// A table is analyzed after its first rows, and again each time that it has grown by this factor.
	firstRows, growth = 100, 8
)

// batches holds rows until there are enough for a statement.
type batches struct {
	tx pgx.Tx
	// ordered puts each table after those it refers to.
	ordered []*batch
	byTable map[string]*batch
	// emptiedAt is how much of the file had been read when no row was last waiting.
	emptiedAt int64
}

type batch struct {
	table string
	rows  []row
	// written counts the rows stored so far, and analyzed those that the statistics have seen.
	written, analyzed int
}

func newBatches(tx pgx.Tx, types []*lineType) *batches {
	b := &batches{tx: tx, byTable: map[string]*batch{}}
	for _, t := range types {
		for _, table := range append([]string{t.table}, t.children...) {
			if b.byTable[table] == nil {
				b.byTable[table] = &batch{table: table}
				b.ordered = append(b.ordered, b.byTable[table])
			}
		}
	}
	return b
}

func (b *batches) add(table string, r row) {
	b.byTable[table].rows = append(b.byTable[table].rows, r)
}

// writeFull writes the full batches and those they may refer to. The rest wait: each statement on an
// access table leaves a dead version of the firm's row, which every later key check has to step over.
func (b *batches) writeFull(ctx context.Context, bytesRead int64) (wrote bool, err error) {
	if bytesRead-b.emptiedAt > batchBytes {
		b.emptiedAt = bytesRead
		return true, b.writeAll(ctx)
	}
	for i, last := range slices.Backward(b.ordered) {
		if last.isFull() {
			return true, b.write(ctx, b.ordered[:i+1])
		}
	}
	return false, nil
}

func (b *batches) writeAll(ctx context.Context) error { return b.write(ctx, b.ordered) }

func (b *batches) write(ctx context.Context, due []*batch) error {
	for _, one := range due {
		if err := one.write(ctx, b.tx); err != nil {
			return fmt.Errorf("writing %s: %w", one.table, err)
		}
	}
	return nil
}

// write keeps the statistics in step with the table. If they date from when every firm had one
// row, firm_id looks unique, and a key check may take an index that scans the whole firm.
func (b *batch) write(ctx context.Context, tx pgx.Tx) error {
	if len(b.rows) == 0 {
		return nil
	}
	if err := b.insert(ctx, tx); err != nil {
		return err
	}
	b.rows, b.written = nil, b.written+len(b.rows)
	if b.written < growth*b.analyzed {
		return nil
	}
	return b.analyze(ctx, tx)
}

// isFull lets batches start small, so that a table's first statement is cheap even if badly planned.
func (b *batch) isFull() bool { return len(b.rows) >= min(batchRows, max(firstRows, growth*b.written)) }

func (b *batch) analyze(ctx context.Context, tx pgx.Tx) error {
	if b.analyzed == b.written {
		return nil
	}
	b.analyzed = b.written
	_, err := tx.Exec(ctx, "ANALYZE "+b.table)
	return err
}

// insert goes through a temporary table, because COPY is refused under row-level security.
func (b *batch) insert(ctx context.Context, tx pgx.Tx) error {
	staging := "staged_" + b.table
	if b.written == 0 {
		create := fmt.Sprintf("CREATE TEMPORARY TABLE %s ON COMMIT DROP AS SELECT 0 AS file_order, * FROM %s WITH NO DATA", staging, b.table)
		if _, err := tx.Exec(ctx, create); err != nil {
			return err
		}
	}
	columns := b.columns()
	values := make([]any, 1+len(columns))
	source := pgx.CopyFromSlice(len(b.rows), func(i int) ([]any, error) {
		values[0] = i
		for c, column := range columns {
			values[1+c] = b.rows[i][column]
		}
		return values, nil
	})
	if _, err := tx.CopyFrom(ctx, pgx.Identifier{staging}, append([]string{"file_order"}, columns...), source); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, fmt.Sprintf(`INSERT INTO %[1]s ("%[3]s") SELECT "%[3]s" FROM %[2]s ORDER BY file_order; TRUNCATE %[2]s`,
		b.table, staging, strings.Join(columns, `", "`)))
	return err
}

func (b *batch) columns() []string {
	used := row{}
	for _, r := range b.rows {
		maps.Copy(used, r)
	}
	return slices.Sorted(maps.Keys(used))
}

// analyze runs before the commit, so that the firm's first request is planned with its statistics.
func (b *batches) analyze(ctx context.Context) error {
	for _, one := range b.ordered {
		if err := one.analyze(ctx, b.tx); err != nil {
			return err
		}
	}
	return nil
}

func (b *batches) largeTables() []string {
	var tables []string
	for _, one := range b.ordered {
		if one.written >= largeTable {
			tables = append(tables, one.table)
		}
	}
	return tables
}
