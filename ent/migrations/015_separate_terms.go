package migrations

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"privity/internal/value/text"
)

// separateTerms gives each stored version, and each document that has one, the search terms of its own name.
func separateTerms(ctx context.Context, tx *sql.Tx) error {
	err := inBatches(ctx, tx, "SELECT firm_id, id, file_name FROM document_versions WHERE true",
		"UPDATE document_versions t SET terms = own.terms FROM own WHERE t.firm_id = own.firm_id AND t.id = own.id")
	if err != nil {
		return err
	}
	return inBatches(ctx, tx,
		"SELECT firm_id, id, title FROM documents d WHERE EXISTS (SELECT FROM document_versions WHERE firm_id = d.firm_id AND document_id = d.id)",
		"UPDATE documents t SET title_terms = own.terms FROM own WHERE t.firm_id = own.firm_id AND t.id = own.id AND t.terms <> own.terms")
}

// inBatches reads names with one statement, and hands their terms to another as the table own.
func inBatches(ctx context.Context, tx *sql.Tx, read, write string) error {
	for firm, id := int64(0), int64(0); ; {
		rows, err := tx.QueryContext(ctx, read+" AND (firm_id, id) > ($1, $2) ORDER BY firm_id, id LIMIT 5000", firm, id)
		if err != nil {
			return err
		}
		var firms, ids []int64
		var terms []string
		for err == nil && rows.Next() {
			var name string
			err = rows.Scan(&firm, &id, &name)
			firms, ids, terms = append(firms, firm), append(ids, id), append(terms, strings.Join(text.Terms(name), " "))
		}
		if err := errors.Join(err, rows.Err(), rows.Close()); err != nil || len(ids) == 0 {
			return err
		}
		_, err = tx.ExecContext(ctx, "WITH own (firm_id, id, terms) AS (SELECT * FROM unnest($1::bigint[], $2::bigint[], $3::text[])) "+write, firms, ids, terms)
		if err != nil {
			return err
		}
	}
}
