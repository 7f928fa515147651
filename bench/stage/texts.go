package stage

import (
	"context"
	"log"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/bench/firm"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

const textIndex = "document_texts_by_terms"

// AddTexts gives every fifth document a published version and its text, as the server's job would store it, unless an earlier run has.
// It also makes plain.texts, the same texts as PostgreSQL's own full-text search keeps them.
func (s *Site) AddTexts(ctx context.Context) error {
	var done bool
	if err := s.Admin.QueryRow(ctx, "SELECT to_regclass('plain.texts') IS NOT NULL").Scan(&done); err != nil || done {
		return err
	}
	log.Printf("indexing %d texts", s.Documents/firm.TextEvery)
	type document struct {
		ID      int64
		Created time.Time
		Number  int
	}
	rows, _ := s.Admin.Query(ctx, "SELECT id, created_at, substr(ref, 2)::integer FROM documents WHERE substr(ref, 2)::integer % $1 = 0 ORDER BY 3", firm.TextEvery)
	documents, err := pgx.CollectRows(rows, pgx.RowToStructByPos[document])
	if err != nil {
		return err
	}
	err = pgx.BeginFunc(ctx, s.Admin, func(tx pgx.Tx) error {
		var index string
		if err := tx.QueryRow(ctx, "SELECT indexdef FROM pg_indexes WHERE indexname = $1", textIndex).Scan(&index); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, "SET LOCAL session_replication_role = replica; SET LOCAL maintenance_work_mem = '1GB'; DROP INDEX "+textIndex); err != nil {
			return err
		}
		var filters [][]any
		_, err := tx.CopyFrom(ctx, pgx.Identifier{"document_texts"}, strings.Fields("firm_id id document_id created_at number superseded marks body terms"),
			pgx.CopyFromSlice(len(documents), func(i int) ([]any, error) {
				d := documents[i]
				content, id := text.Index(firm.Text(d.Number, s.Documents)), int64(gid.New())
				filters = append(filters, []any{int64(s.ID), id, d.ID, d.Created, content.Filter})
				return []any{int64(s.ID), id, d.ID, d.Created, 1, false, content.Marks, content.Text, content.Terms}, nil
			}))
		if err == nil {
			_, err = tx.CopyFrom(ctx, pgx.Identifier{"text_filters"}, strings.Fields("firm_id id document_id created_at bits"), pgx.CopyFromRows(filters))
		}
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, index+`;
			INSERT INTO document_versions (firm_id, id, document_id, created_at, number, file_name, terms, size, sha256, content_type, status, text_status)
			SELECT firm_id, id, document_id, created_at, 1, '-', '', 1, sha256(''), 'text/plain', 'UNSCANNED', 'INDEXED' FROM document_texts;
			UPDATE document_links l SET published = '[1]' FROM document_texts t WHERE l.firm_id = t.firm_id AND l.document_id = t.document_id AND l.shared;
			CREATE SCHEMA plain;
			CREATE TABLE plain.texts AS SELECT document_id, t.created_at, title, body, to_tsvector('simple', body) AS vector
			FROM document_texts t JOIN documents d ON d.firm_id = t.firm_id AND d.id = document_id;
			CREATE INDEX ON plain.texts USING gin (vector);
			CREATE INDEX ON plain.texts (created_at, document_id)`)
		return err
	})
	if err != nil {
		return err
	}
	return s.Settle(ctx, "document_texts", "text_filters", "document_versions", "document_links", "plain.texts")
}

// TextSizes gives the mebibytes of the index and the filters of words, and of the texts with all their indexes.
func (s *Site) TextSizes(ctx context.Context) (index, whole float64, err error) {
	err = s.Admin.QueryRow(ctx, `SELECT (pg_relation_size($1) + filters) / 1048576.0, (pg_total_relation_size('document_texts') + filters) / 1048576.0
		FROM pg_total_relation_size('text_filters') filters`, textIndex).Scan(&index, &whole)
	return index, whole, err
}
