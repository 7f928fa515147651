package postgres_test

import (
	"context"
	"database/sql"
	"fmt"
	"testing"

	entsql "entgo.io/ent/dialect/sql"

	"privity/internal/authz"
	"privity/internal/storage/postgres"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/want"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestValuesCrossTheWireAsPgxWouldCarryThem(t *testing.T) {
	pool, err := postgres.Open(t.Context(), postgres.Options{URL: pgtest.Empty(t).ServerURL})
	want.NoError(t, err)
	defer pool.Close()
	ctx, conn := pool.Attach(t.Context())
	want.NoError(t, conn.Begin(ctx, postgres.Read, 0))
	defer conn.Rollback(ctx)

	for _, row := range []string{
		`'Zoë'::text, true, -9223372036854775807::int8, '1969-07-20 20:17:40.000001Z'::timestamptz`,
		`''::text, false, -2::int2, '9999-12-31 23:59:59.999999Z'::timestamptz`,
		`NULL::text, NULL::bool, NULL::int4, NULL::timestamptz`,
		`'x'::text, true, -70000::int4, '2000-01-01Z'::timestamptz`,
		`'name'::varchar, true, 12::numeric, '2030-01-31'::date`,
	} {
		type scanned struct {
			Text   sql.NullString
			Flag   sql.NullBool
			Number sql.NullInt64
			Time   sql.NullTime
		}
		var ours, theirs scanned
		want.NoError(t, conn.Get(ctx, "SELECT "+row, nil, &theirs.Text, &theirs.Flag, &theirs.Number, &theirs.Time))
		var rows entsql.Rows
		driver := postgres.Driver{Derive: func(ctx context.Context) context.Context { return ctx }}
		want.NoError(t, driver.Query(ctx, "SELECT "+row, []any{}, &rows))
		want.True(t, "there is a row", rows.Next())
		want.NoError(t, rows.Scan(&ours.Text, &ours.Flag, &ours.Number, &ours.Time))
		want.NoError(t, rows.Close())
		want.Equal(t, row, ours, theirs)
	}
	for spelled, ids := range map[string][]authz.ID{"null": nil, "{}": {}, "{1,-2,9223372036854775807}": {1, -2, 1<<63 - 1}} {
		var got string
		want.NoError(t, conn.Get(ctx, "SELECT coalesce($1::bigint[]::text, 'null')", []any{ids}, &got))
		want.Equal(t, fmt.Sprint(ids), got, spelled)
	}
}
