package firmfile

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
)

// ErrNoFirm means that no firm has the ref.
var ErrNoFirm = errors.New("no firm has this ref")

const exportSettings = bulkSettings + `; SET LOCAL timezone = 'UTC'`

// Export is ExportWith for a firm that has no files.
func Export(ctx context.Context, conn *pgx.Conn, firmRef string, w io.Writer) error {
	return ExportWith(ctx, conn, firmRef, w, ExportOptions{})
}

// ExportWith writes one snapshot of a firm. The connection must be the owner role's.
// The same data always gives the same bytes, whatever ids its rows have.
func ExportWith(ctx context.Context, conn *pgx.Conn, firmRef string, w io.Writer, options ExportOptions) error {
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly})
	if err != nil {
		return databaseError(err)
	}
	defer tx.Rollback(context.WithoutCancel(ctx))
	if _, err := tx.Exec(ctx, exportSettings); err != nil {
		return databaseError(err)
	}
	firm, err := findFirm(ctx, tx, firmRef)
	if err != nil {
		return err
	}
	if err := options.check(ctx, tx, firm); err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(w, 64<<10)
	encoder := NewEncoder(buffered)
	for _, t := range lineTypes {
		if err := exportType(ctx, tx, t, firm, encoder, options); err != nil {
			return fmt.Errorf("exporting %s: %w", t.table, err)
		}
	}
	return buffered.Flush()
}

func findFirm(ctx context.Context, tx pgx.Tx, ref string) (authz.ID, error) {
	// To any other role, row-level security would make the firm look absent.
	const query = `
		SELECT pg_has_role(relowner, 'USAGE'), coalesce((SELECT id FROM firms WHERE ref = $1), 0)
		FROM pg_class WHERE oid = 'firms'::regclass`
	var isOwner bool
	var firm authz.ID
	switch err := tx.QueryRow(ctx, query, ref).Scan(&isOwner, &firm); {
	case err != nil:
		return 0, databaseError(err)
	case !isOwner:
		return 0, errors.New("connect as the role that owns Privity's tables")
	case firm == 0:
		return 0, fmt.Errorf("%w: %q", ErrNoFirm, ref)
	}
	return firm, nil
}

func exportType(ctx context.Context, tx pgx.Tx, t *lineType, firm authz.ID, encoder *Encoder, options ExportOptions) error {
	rows, err := tx.Query(ctx, t.exportQuery(), firm)
	if err != nil {
		return databaseError(err)
	}
	defer rows.Close()
	for rows.Next() {
		record := reflect.New(t.goType).Interface()
		if err := json.Unmarshal(rows.RawValues()[0], record); err != nil {
			return err
		}
		if document, ok := record.(*Document); ok {
			if err := options.carry(ctx, firm, document); err != nil {
				return err
			}
		}
		if err := encoder.Encode(record); err != nil {
			return err
		}
	}
	return databaseError(rows.Err())
}
