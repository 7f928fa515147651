package measure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/bench/report"
)

const copySchema = "copied"

func (r *run) importing(ctx context.Context) error {
	if err := r.Large.Load(ctx); err != nil {
		return err
	}
	imported := r.Large.Import
	if imported == nil {
		r.Notef("The import was not measured, because the firm was kept from an earlier run; `-only import` repeats it.")
		return nil
	}
	byTable, err := r.copyTables(ctx)
	if err != nil {
		return err
	}
	var all time.Duration
	for _, took := range byTable {
		all += took
	}
	ours := report.Elapsed(imported.Elapsed)
	r.Add(report.Row{Measure: "`privity import`", Beside: "`COPY` and indexing of every row it stores", Ours: ours, Theirs: report.Elapsed(all), Target: report.AtMost(10)})
	r.Add(report.Row{Measure: "`privity import`", Beside: "the same, of documents and links alone", Ours: ours, Theirs: report.Elapsed(byTable["documents"] + byTable["document_links"])})
	if imported.PeakMiB == 0 {
		return errors.New("the import's memory could not be read from /proc")
	}
	r.Add(report.Row{Measure: "`privity import`, peak memory", Ours: report.Quantity(imported.PeakMiB, " MiB"), Target: report.Under(500, " MiB")})
	return nil
}

// copyTables times loading each of a firm's tables afresh, with the same indexes and no keys to check.
func (r *run) copyTables(ctx context.Context) (map[string]time.Duration, error) {
	conn, err := pgx.Connect(ctx, r.Cluster.AdminURL(r.Large.Database))
	if err != nil {
		return nil, err
	}
	defer conn.Close(ctx)
	rows, _ := conn.Query(ctx, `SELECT relname FROM pg_class
		WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND relrowsecurity AND pg_relation_size(oid) > 0`)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return nil, err
	}
	if _, err := conn.Exec(ctx, "DROP SCHEMA IF EXISTS "+copySchema+" CASCADE; CREATE SCHEMA "+copySchema); err != nil {
		return nil, err
	}
	byTable := map[string]time.Duration{}
	for _, table := range tables {
		if byTable[table], err = r.copyTable(ctx, conn, table); err != nil {
			return nil, fmt.Errorf("copying %s: %w", table, err)
		}
	}
	if _, err := conn.Exec(ctx, "DROP SCHEMA "+copySchema+" CASCADE"); err != nil {
		return nil, err
	}
	return byTable, r.Administer(ctx, "CHECKPOINT")
}

func (r *run) copyTable(ctx context.Context, conn *pgx.Conn, table string) (time.Duration, error) {
	original, duplicate := pgx.Identifier{"public", table}.Sanitize(), pgx.Identifier{copySchema, table}.Sanitize()
	file, err := os.Create(r.Path("rows.copy"))
	if err != nil {
		return 0, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	written, err := conn.PgConn().CopyTo(ctx, file, "COPY (TABLE "+original+") TO STDOUT")
	if err != nil {
		return 0, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return 0, err
	}
	var indexing string
	err = conn.QueryRow(ctx, `SELECT coalesce(string_agg(replace(indexdef, ' ON public.', ' ON ' || $2 || '.'), ';'), '')
		FROM pg_indexes WHERE schemaname = 'public' AND tablename = $1`, table, copySchema).Scan(&indexing)
	if err != nil {
		return 0, err
	}
	started := time.Now()
	if _, err := conn.Exec(ctx, "CREATE TABLE "+duplicate+" (LIKE "+original+") WITH (autovacuum_enabled = off)"); err != nil {
		return 0, err
	}
	read, err := conn.PgConn().CopyFrom(ctx, file, "COPY "+duplicate+" FROM STDIN")
	if err != nil {
		return 0, err
	}
	if read.RowsAffected() != written.RowsAffected() {
		return 0, fmt.Errorf("%d rows of %d arrived", read.RowsAffected(), written.RowsAffected())
	}
	_, err = conn.Exec(ctx, indexing)
	return time.Since(started), err
}
