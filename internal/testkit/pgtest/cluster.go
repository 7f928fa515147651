// Package pgtest gives each test a database of its own on a real PostgreSQL.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync"
	"testing"

	"privity/internal/storage/localpg"
	"privity/internal/storage/postgres"
)

const templateName = "migrated"

// shared is the test process's cluster. Main sets it before any test runs.
var shared *lazyCluster

// Main runs a package's tests and then removes their cluster. Call it from TestMain.
func Main(m *testing.M) {
	shared = &lazyCluster{}
	code := m.Run()
	if err := shared.remove(); err != nil {
		fmt.Fprintln(os.Stderr, "pgtest:", err)
		code = 1
	}
	os.Exit(code)
}

// lazyCluster starts on first use, so that running only the tests that need no database costs nothing.
type lazyCluster struct {
	dir     string
	cluster *localpg.Cluster

	startOnce, migrateOnce sync.Once
	startErr, migrateErr   error
}

func (l *lazyCluster) start() error {
	l.startOnce.Do(func() {
		if l.dir, l.startErr = os.MkdirTemp("", "privity-test-"); l.startErr != nil {
			return
		}
		// Root's PostgreSQL runs as another user, who has to pass through.
		if l.startErr = os.Chmod(l.dir, 0o711); l.startErr != nil {
			return
		}
		l.cluster, l.startErr = localpg.Start(context.Background(), localpg.Options{Dir: l.dir, Disposable: true,
			// Nothing replicates it, so copying the template need not be logged.
			Settings: map[string]string{"wal_level": "minimal", "max_wal_senders": "0", "shared_preload_libraries": "plpgsql"},
		})
		// One that cannot be run is passed over for the next, which must not pass for it.
		if wanted := os.Getenv("PRIVITY_TEST_POSTGRES"); l.startErr == nil && wanted != "" && wanted != strconv.Itoa(l.cluster.Major()) {
			l.startErr = fmt.Errorf("PostgreSQL %s was asked for, but %d was started", wanted, l.cluster.Major())
		}
	})
	return l.startErr
}

func (l *lazyCluster) migrateTemplate() error {
	l.migrateOnce.Do(func() {
		ctx := context.Background()
		if l.migrateErr = l.cluster.EnsureDatabase(ctx, templateName); l.migrateErr == nil {
			l.migrateErr = postgres.Migrate(ctx, l.cluster.OwnerURL(templateName))
		}
	})
	return l.migrateErr
}

func (l *lazyCluster) remove() error {
	var stopErr error
	if l.cluster != nil {
		stopErr = l.cluster.Stop()
	}
	return errors.Join(stopErr, os.RemoveAll(l.dir))
}
