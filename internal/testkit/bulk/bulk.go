// Package bulk makes large firms quickly, and names every list that must not feel them.
package bulk

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/internal/authz"
)

// A copy's ids differ from the original's in the same bits, so its rows name each other as the original's do.
const copyStatements = `
	SELECT format('INSERT INTO %I (%s) SELECT %s FROM %1$I, generate_series(1::bigint, $2) copy WHERE firm_id = $1 ON CONFLICT DO NOTHING',
		table_name, string_agg(quote_ident(column_name), ', '), string_agg(format(CASE
			WHEN column_name = 'firm_id' OR domain_name IS NOT NULL OR column_name IN ('size', 'total', 'quantity') THEN '%I'
			WHEN udt_name = 'int8' THEN 'CASE %1$I WHEN 0 THEN 0 ELSE %1$I # (copy << 32) END'
			WHEN udt_name = '_int8' THEN 'CASE WHEN %1$I IS NOT NULL THEN ARRAY(SELECT unnest(%1$I) # (copy << 32)) END'
			WHEN column_name IN ('ref', 'email') THEN 'copy || %I'
			WHEN table_name = 'appointments' AND column_name IN ('starts_at', 'ends_at') THEN '%I + copy * make_interval(days => 30)'
			ELSE '%I' END, column_name), ', '))
	FROM information_schema.columns
	WHERE table_schema = 'public' AND table_name IN (SELECT tablename FROM pg_tables) AND is_generated = 'NEVER' AND identity_generation IS NULL
	GROUP BY table_name HAVING bool_or(column_name = 'firm_id')`

// Multiply gives a firm that nobody has signed in to so many times its rows, in every table. It needs a superuser,
// since it runs no trigger; the firm's totals and its audit chain are left wrong.
func Multiply(ctx context.Context, adminURL string, firm authz.ID, times int) error {
	conn, err := pgx.Connect(ctx, adminURL)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, "SET session_replication_role = replica"); err != nil {
		return err
	}
	rows, _ := conn.Query(ctx, copyStatements)
	statements, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement, firm, times-1); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	_, err = conn.Exec(ctx, "VACUUM (ANALYZE)")
	return err
}

// List is a query for the first page, or for the count, of a connection.
type List struct{ Name, Query string }

// Lists has them for each connection that needs no argument, at the root or on a row of one that is there.
func Lists(schema *ast.Schema) (lists []List) {
	for _, root := range connections(schema.Query) {
		lists = append(lists, pageAndCount(schema, root, root.Name, "{%s}")...)
		row := schema.Types[schema.Types[root.Type.Name()].Fields.ForName("nodes").Type.Name()]
		for _, nested := range connections(row) {
			lists = append(lists, pageAndCount(schema, nested, root.Name+"."+nested.Name, "{"+root.Name+"(first:5){nodes{%s}}}")...)
		}
	}
	return lists
}

func pageAndCount(schema *ast.Schema, field *ast.FieldDefinition, name, around string) []List {
	lists := []List{{name, fmt.Sprintf(around, field.Name+"(first:20){nodes{__typename}}")}}
	if schema.Types[field.Type.Name()].Fields.ForName("totalCount") != nil {
		lists = append(lists, List{name + ".totalCount", fmt.Sprintf(around, field.Name+"{totalCount}")})
	}
	return lists
}

func connections(of *ast.Definition) (fields []*ast.FieldDefinition) {
	for _, field := range of.Fields {
		required := func(a *ast.ArgumentDefinition) bool { return a.Type.NonNull && a.DefaultValue == nil }
		if strings.HasSuffix(field.Type.Name(), "Connection") && !slices.ContainsFunc(field.Arguments, required) {
			fields = append(fields, field)
		}
	}
	return fields
}
