// Package pgtest gives each test a database of its own on a real PostgreSQL.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync"
	"syscall"
	"testing"

	"privity/internal/storage/localpg"
)

const templateName, wantedVersion = "migrated", "PRIVITY_TEST_POSTGRES"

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

	startOnce sync.Once
	startErr  error
}

func (l *lazyCluster) start() error {
	l.startOnce.Do(func() {
		if l.dir, l.startErr = os.MkdirTemp(scratch(), "privity-test-"); l.startErr != nil {
			return
		}
		// Root's PostgreSQL runs as another user, who has to pass through.
		if l.startErr = os.Chmod(l.dir, 0o711); l.startErr != nil {
			return
		}
		if l.startErr = copyMigrated(l.dir); l.startErr == nil {
			l.cluster, l.startErr = startIn(l.dir)
		}
	})
	return l.startErr
}

// scratch is a folder in memory if that has ample room, since making and dropping databases on a disk takes a quarter of a test's time.
// Otherwise it is empty, for the usual temporary folder.
func scratch() string {
	const inMemory, ample = "/dev/shm", 6 << 30
	var room syscall.Statfs_t
	if os.Getenv("TMPDIR") != "" || syscall.Statfs(inMemory, &room) != nil || float64(room.Bavail)*float64(room.Bsize) < ample {
		return ""
	}
	return inMemory
}

func startIn(dir string) (*localpg.Cluster, error) {
	cluster, err := localpg.Start(context.Background(), localpg.Options{Dir: dir, Disposable: true,
		// Nothing replicates it, so copying the template need not be logged.
		Settings: map[string]string{"wal_level": "minimal", "max_wal_senders": "0", "max_wal_size": "512MB", "shared_preload_libraries": "plpgsql"},
	})
	// One that cannot be run is passed over for the next, which must not pass for it.
	if wanted := os.Getenv(wantedVersion); err == nil && wanted != "" && wanted != strconv.Itoa(cluster.Major()) {
		return nil, errors.Join(fmt.Errorf("PostgreSQL %s was asked for, but %d was started", wanted, cluster.Major()), cluster.Stop())
	}
	return cluster, err
}

func (l *lazyCluster) remove() error {
	var stopErr error
	if l.cluster != nil {
		stopErr = l.cluster.Stop()
	}
	return errors.Join(stopErr, os.RemoveAll(l.dir))
}
