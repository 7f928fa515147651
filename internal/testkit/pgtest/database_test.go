package pgtest_test

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestOnlyNewIsMigrated(t *testing.T) {
	t.Parallel()
	const ownedTables = "SELECT count(*) FROM pg_tables WHERE tableowner = 'privity_owner'"
	if count(t, pgtest.New(t).ServerURL, ownedTables) == 0 {
		t.Error("New has no tables")
	}
	if tables := count(t, pgtest.Empty(t).ServerURL, ownedTables); tables != 0 {
		t.Errorf("Empty has %d tables", tables)
	}
}

func TestParallelTestsShareNothing(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"first", "second", "third"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			database := pgtest.New(t)
			if _, err := connect(t, database.OwnerURL).Exec(t.Context(), "CREATE TABLE scratch AS SELECT 1"); err != nil {
				t.Fatal(err)
			}
			if rows := count(t, database.AdminURL, "SELECT count(*) FROM scratch"); rows != 1 {
				t.Errorf("scratch has %d rows", rows)
			}
		})
	}
}

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(t.Context()) })
	return conn
}

func count(t *testing.T, url, query string) int {
	t.Helper()
	var rows int
	if err := connect(t, url).QueryRow(t.Context(), query).Scan(&rows); err != nil {
		t.Fatal(err)
	}
	return rows
}
