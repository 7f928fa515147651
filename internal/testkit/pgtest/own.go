package pgtest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/localpg"
	"privity/internal/storage/postgres"
)

const ownName = "privity"

// Own is a PostgreSQL that a test has to itself, to stop, to copy or to read the log of.
type Own struct {
	Database
	Cluster *localpg.Cluster
	t       testing.TB
	dir     string
}

// NewOwn starts one with some settings, and migrates its database.
func NewOwn(t testing.TB, settings map[string]string) *Own {
	t.Helper()
	own := startOwn(t, localpg.Options{Settings: settings})
	own.check(own.Cluster.EnsureDatabase(t.Context(), ownName))
	own.check(postgres.Migrate(t.Context(), own.OwnerURL))
	return own
}

// Standby starts a streaming hot standby of it.
func (o *Own) Standby(settings map[string]string) *Own {
	o.t.Helper()
	return startOwn(o.t, localpg.Options{Settings: settings, StandbyOf: o.Cluster})
}

func startOwn(t testing.TB, options localpg.Options) *Own {
	t.Helper()
	own := &Own{t: t, dir: t.TempDir()}
	options.Dir, options.Disposable = own.dir, true
	var err error
	own.Cluster, err = localpg.Start(t.Context(), options)
	own.check(err)
	t.Cleanup(func() { own.check(own.Cluster.Stop()) })
	own.Database = Database{own.Cluster.OwnerURL(ownName), own.Cluster.ServerURL(ownName), own.Cluster.AdminURL(ownName)}
	return own
}

// Administer runs a statement in its database as the superuser, and scans the one row if there is somewhere to.
func (o *Own) Administer(statement string, into ...any) {
	o.t.Helper()
	conn, err := pgx.Connect(o.t.Context(), o.AdminURL)
	o.check(err)
	defer conn.Close(o.t.Context())
	if len(into) == 0 {
		_, err = conn.Exec(o.t.Context(), statement)
	} else {
		err = conn.QueryRow(o.t.Context(), statement).Scan(into...)
	}
	o.check(err)
}

// Log is all that it has logged.
func (o *Own) Log() string {
	o.t.Helper()
	log, err := os.ReadFile(filepath.Join(o.dir, "postgres", "postgres.log"))
	o.check(err)
	return string(log)
}

func (o *Own) check(err error) {
	o.t.Helper()
	if err != nil {
		o.t.Fatalf("pgtest: %v", err)
	}
}
