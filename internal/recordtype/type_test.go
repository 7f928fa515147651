package recordtype_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/recordtype"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/want"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// A slip in a declaration would otherwise show as a failed statement, or as a flag that hides nothing.
func TestEachDeclarationFitsItsTable(t *testing.T) {
	t.Parallel()
	conn, err := pgx.Connect(t.Context(), pgtest.New(t).OwnerURL)
	want.NoError(t, err)
	defer conn.Close(t.Context())
	orders := map[int]bool{}
	for _, declared := range recordtype.All() {
		want.True(t, declared.Name()+" has an order of its own", declared.Order > 0 && !orders[declared.Order])
		orders[declared.Order] = true
		want.True(t, declared.Name()+" is shown by a read action", declared.Read != 0 && declared.DecidedAs().Read() == declared.Read)
		want.Equal(t, declared.Name()+" names its whole", declared.Whole != "", declared.IsPart())
		var columns, changing []string
		var history string
		want.NoError(t, conn.QueryRow(t.Context(), `
			SELECT array_agg(attname::text), array_agg(attname::text) FILTER (WHERE has_column_privilege('privity_app', attrelid, attnum, 'UPDATE')),
				coalesce((SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgrelid = $1::text::regclass AND tgname = 'keep_history'), '')
			FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped`, declared.Table).Scan(&columns, &changing, &history))
		want.True(t, declared.Table+" has its label", declared.Label == "" || slices.Contains(columns, declared.Label))
		for _, column := range append([]string{declared.ClientVisible, declared.Recipients, declared.Members, declared.Whole}, declared.Owners...) {
			want.True(t, declared.Table+" has "+column, column == "" || slices.Contains(columns, column))
			want.True(t, declared.Table+" keeps the history of "+column, !slices.Contains(changing, column) || strings.Contains(history, "'"+column+"'"))
		}
		want.Equal(t, declared.Name()+" declares its client_visible", declared.ClientVisible != "", slices.Contains(columns, "client_visible"))
	}
}

func TestNamesAreSpelledFromTheStruct(t *testing.T) {
	t.Parallel()
	entries := recordtype.LedgerEntries
	want.Equal(t, "the names", []string{string(entries.Kind), entries.Table, entries.Name(), entries.List()},
		[]string{"ledger_entry", "ledger_entries", "ledgerEntry", "ledgerEntries"})
}
