package scene

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/condition"
	"privity/internal/recordtype"
	"privity/internal/storage/postgres"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// FirmRows digests, table by table, all that a firm stores outside its audit log.
func FirmRows(t *testing.T, s *apptest.Server) []string {
	t.Helper()
	var digests []string
	tables := strings.Fields(`firms actors accounts engagements documents teams team_members bindings portal_grants walls roles
		role_versions role_disablings own_upgrades fact_history document_links document_overrides document_versions folders upload_receipts read_marks activities
		webhooks webhook_senders idempotency_keys`)
	for _, declared := range recordtype.All() {
		tables = append(tables, declared.Table)
	}
	for _, table := range tables {
		digests = append(digests, fmt.Sprintf("SELECT '%[1]s ' || md5(coalesce(string_agg(t::text, '' ORDER BY t::text), '')) FROM %[1]s t", table))
	}
	return OwnerColumn(t, s, strings.Join(digests, " UNION ALL "))
}

// RawColumn reads one text column with fences 1 and 2 off.
func RawColumn(ctx context.Context, t *testing.T, sql string) []string {
	t.Helper()
	rows, err := postgres.From(ctx).Query(ctx, sql)
	want.NoError(t, err)
	values, err := pgx.CollectRows(rows, pgx.RowTo[string])
	want.NoError(t, err)
	return Sorted(values)
}

func OwnerColumn(t *testing.T, s *apptest.Server, sql string) []string {
	t.Helper()
	rows, _ := s.Owner.Query(t.Context(), sql)
	values, err := pgx.CollectRows(rows, pgx.RowTo[string])
	want.NoError(t, err)
	return values
}

const FirmTables = `SELECT table_name FROM information_schema.columns WHERE table_schema = 'public' AND column_name = 'firm_id'
	AND table_name IN (SELECT tablename FROM pg_tables)`

// RowsHolding counts the rows, in every table, whose text has a part.
func RowsHolding(s *apptest.Server, part string) int {
	return s.Count(`SELECT coalesce(sum((xpath('//n/text()', query_to_xml(
		format('SELECT count(*) AS n FROM %I t WHERE strpos(t::text, %L) > 0', tablename, $1::text), false, true, '')))[1]::text::int), 0)
		FROM pg_tables WHERE schemaname = 'public'`, part)
}

func OpenPool(t *testing.T, url string) *postgres.Pool {
	t.Helper()
	pool, err := postgres.Open(t.Context(), postgres.Options{URL: url})
	want.NoError(t, err)
	t.Cleanup(pool.Close)
	return pool
}

// Within runs work in a transaction as an actor, beneath GraphQL, and rolls it back.
func Within(t *testing.T, s *apptest.Server, pool *postgres.Pool, actor gid.ID, work func(context.Context, *access.Viewer)) {
	t.Helper()
	version := access.ActorVersion{Actor: actor.Row}
	want.NoError(t, s.Owner.QueryRow(t.Context(), "SELECT f.id, reach, admin_reach FROM firms f JOIN actors a ON a.firm_id = f.id WHERE a.id = $1", actor.Row).
		Scan(&version.Firm.ID, &version.Firm.Reach, &version.Firm.AdminReach))
	ctx, conn := pool.Attach(t.Context())
	ctx, slot := access.WithSlot(ctx)
	want.NoError(t, conn.Begin(ctx, postgres.Ordered, version.Firm.ID))
	defer conn.Rollback(ctx)
	snapshot, err := access.NewCache().Enter(ctx, version, condition.Request{Time: time.Now()})
	want.NoError(t, err)
	slot.Store(&access.Viewer{Snapshot: snapshot, FirmID: version.Firm.ID, Now: time.Now()})
	want.NoError(t, session.WithConsequences(ctx, func(ctx context.Context) error {
		work(ctx, slot.Load())
		return nil
	}))
}

const PooledConnections = 2

// ThroughPgBouncer sets it up as the manual says.
func ThroughPgBouncer(t *testing.T) apptest.Option {
	return func(c *app.Config) {
		settings := CodeBlocks(t, BackupPage, "ini")[0] + fmt.Sprintln("default_pool_size =", PooledConnections)
		c.Database.URL = pgtest.BehindPgBouncer(t, c.Database.URL, settings) + "&" + strings.TrimSpace(CodeBlocks(t, BackupPage, "text")[0])
	}
}
