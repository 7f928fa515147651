package migrations

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"privity/internal/value/text"
)

// A derivation reads some texts of each row of a table, and sets some columns from them.
type derivation struct {
	table, reads, sets string
	derive             func(texts []string) []string
}

func name(texts []string) []string { return []string{text.Names(texts...), text.NaturalKey(texts[0])} }

func place(texts []string) []string {
	return append(name(texts[:2]), text.NaturalKey(texts[1]), text.Terms(texts[2]))
}

func names(texts []string) []string { return []string{text.Names(texts...)} }

func terms(texts []string) []string { return []string{text.Terms(texts...)} }

// No name holds a line break.
const fileNames = "(SELECT string_agg(file_name, chr(10) ORDER BY number) FROM document_versions v WHERE v.firm_id = t.firm_id AND v.document_id = t.id AND (v.number IS NOT NULL OR t.pending))"

var derivations = []derivation{
	{"accounts", "name, ref, internal_notes", "terms sort_name sort_ref body_terms", place},
	{"engagements", "name, ref, internal_notes", "terms sort_name sort_ref body_terms", place},
	{"contacts", "name, ref, email, phone", "terms sort_name", name},
	{"work_items", "title, ref, notes", "terms sort_name body_terms", func(t []string) []string { return append(name(t[:2]), text.Terms(t[2])) }},
	{"invoices", "description, ref", "terms sort_ref", func(t []string) []string { return append(names(t), text.NaturalKey(t[1])) }},
	{"quotes", "title, ref", "terms", names},
	{"conversations", "title, ref", "terms", names},
	{"messages", "body", "body_terms", terms},
	{"actors", "name, email, job_title", "terms sort_name", name},
	{"teams", "name", "terms sort_name", name},
	{"document_versions", "file_name", "terms", terms},
	{"documents", "title, " + fileNames, "terms sort_name title_terms word_bits", func(t []string) []string {
		all := text.Terms(append(t[:1:1], strings.Split(t[1], "\n")...)...)
		return []string{all, text.NaturalKey(t[0]), text.Terms(t[0]), strconv.FormatInt(text.WordBits(all), 10)}
	}},
}

// deriveTerms writes what every stored row is searched and sorted by.
func deriveTerms(ctx context.Context, tx *sql.Tx) error {
	for _, d := range derivations {
		for firm, id, more := int64(0), int64(0), true; more; {
			firms, ids, values, err := d.read(ctx, tx, firm, id)
			if more = len(ids) > 0; more && err == nil {
				firm, id = firms[len(ids)-1], ids[len(ids)-1]
				_, err = tx.ExecContext(ctx, d.update(), append([]any{firms, ids}, values...)...)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", d.table, err)
			}
		}
	}
	return nil
}

// read derives the next batch, as an array for each column.
func (d derivation) read(ctx context.Context, tx *sql.Tx, firm, id int64) (firms, ids []int64, values []any, err error) {
	reads := strings.Replace(d.reads, ", ref", ", CASE WHEN NOT is_stand_in(ref, '"+d.table+"') THEN ref END", 1)
	rows, err := tx.QueryContext(ctx, "SELECT firm_id, id, "+reads+" FROM "+d.table+" t WHERE (firm_id, id) > ($1, $2) ORDER BY firm_id, id LIMIT 2000", firm, id)
	if err != nil {
		return nil, nil, nil, err
	}
	read, err := rows.Columns()
	stored, targets := make([]sql.NullString, len(read)), []any{&firm, &id}
	for i := 2; i < len(read); i++ {
		targets = append(targets, &stored[i])
	}
	columns := make([][]string, len(strings.Fields(d.sets)))
	for err == nil && rows.Next() {
		err = rows.Scan(targets...)
		var texts []string
		for _, value := range stored[2:] {
			texts = append(texts, value.String)
		}
		for i, value := range d.derive(texts) {
			columns[i] = append(columns[i], value)
		}
		firms, ids = append(firms, firm), append(ids, id)
	}
	for _, column := range columns {
		values = append(values, column)
	}
	return firms, ids, values, errors.Join(err, rows.Err(), rows.Close())
}

func (d derivation) update() string {
	var sets, arrays []string
	for i, column := range strings.Fields(d.sets) {
		value := "own." + column
		switch column {
		case "word_bits":
			value += "::bigint"
		case "title_terms":
			value = "nullif(own.title_terms, own.terms)"
		}
		sets, arrays = append(sets, column+" = "+value), append(arrays, fmt.Sprintf("$%d::text[]", i+3))
	}
	return fmt.Sprintf("UPDATE %s t SET %s FROM unnest($1::bigint[], $2::bigint[], %s) own (firm_id, id, %s) WHERE t.firm_id = own.firm_id AND t.id = own.id",
		d.table, strings.Join(sets, ", "), strings.Join(arrays, ", "), strings.Join(strings.Fields(d.sets), ", "))
}
