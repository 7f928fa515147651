package pgtest

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/localpg"
)

// Database is one test's database, as each role reaches it. It is dropped when the test ends.
type Database struct {
	// OwnerURL owns the tables, ServerURL owns nothing, and AdminURL is the superuser.
	OwnerURL, ServerURL, AdminURL string
}

var databasesCreated atomic.Int64

// New returns a migrated database.
func New(t testing.TB) Database {
	t.Helper()
	return clone(t, running(t), templateName)
}

// Empty returns a database that has not been migrated.
func Empty(t testing.TB) Database {
	t.Helper()
	return clone(t, running(t), "template0")
}

func running(t testing.TB) *localpg.Cluster {
	t.Helper()
	if shared == nil {
		t.Fatal("pgtest: this package's TestMain must call pgtest.Main")
	}
	if err := shared.start(); err != nil {
		t.Fatalf("pgtest: %v", err)
	}
	return shared.cluster
}

func clone(t testing.TB, cluster *localpg.Cluster, template string) Database {
	t.Helper()
	name := fmt.Sprintf("test_%d", databasesCreated.Add(1))
	administer(t, cluster, "CREATE DATABASE "+name+" TEMPLATE "+template+" OWNER "+localpg.OwnerRole)
	t.Cleanup(func() { administer(t, cluster, "DROP DATABASE "+name+" WITH (FORCE)") })
	return Database{OwnerURL: cluster.OwnerURL(name), ServerURL: cluster.ServerURL(name), AdminURL: cluster.AdminURL(name)}
}

func administer(t testing.TB, cluster *localpg.Cluster, statement string) {
	t.Helper()
	// The test's context has already ended when cleanups run.
	ctx := context.WithoutCancel(t.Context())
	conn, err := pgx.Connect(ctx, cluster.AdminURL("postgres"))
	if err != nil {
		t.Fatalf("pgtest: %v", err)
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, statement); err != nil {
		t.Fatalf("pgtest: %s: %v", statement, err)
	}
}

// BinDir holds the programs of the databases' version, such as pg_dump.
func BinDir(t testing.TB) string {
	t.Helper()
	return running(t).BinDir()
}
