package pgtest

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/postgres"
)

// What shapes a migrated cluster. go.mod has the version of the job queue's migrations.
var sources = []string{"go.mod", "ent/migrations/*", "internal/storage/postgres/migrate.go", "internal/storage/localpg/*.go", "internal/testkit/pgtest/*.go"}

// Each edit of a migration leaves a cluster behind.
const keptFor = 6 * time.Hour

// copyMigrated fills a folder with a stopped cluster that has the template. One is made for all packages, and kept in the user's cache.
func copyMigrated(dir string) error {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	cache = filepath.Join(cache, "privity-test-clusters")
	key, err := fingerprint()
	if err := errors.Join(err, os.MkdirAll(cache, 0o700)); err != nil {
		return err
	}
	lock, err := os.Open(cache)
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	// Closing is not enough: a child forked a moment ago shares the lock until it execs.
	defer func() { _ = syscall.Flock(int(lock.Fd()), syscall.LOCK_UN) }()

	entries, _ := os.ReadDir(cache)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > keptFor {
			_ = os.RemoveAll(filepath.Join(cache, entry.Name()))
		}
	}
	kept := filepath.Join(cache, key)
	if _, err := os.Stat(kept); err == nil {
		return copyTree(kept, dir)
	}
	// It is made in the caller's folder, since root's PostgreSQL may not enter the cache, and named only once it is whole.
	if err := makeMigrated(dir); err != nil {
		return fmt.Errorf("migrate the template: %w", err)
	}
	unfinished, err := os.MkdirTemp(cache, "unfinished-")
	if err == nil {
		err = copyTree(dir, unfinished)
	}
	if err != nil {
		return err
	}
	return os.Rename(unfinished, kept)
}

// fingerprint changes with the sources, and with the PostgreSQL that would be chosen.
func fingerprint() (string, error) {
	hash := sha256.New()
	fmt.Fprintln(hash, os.Getenv(wantedVersion))
	for _, program := range []string{"postgres", "pg_config"} {
		version, _ := exec.CommandContext(context.Background(), program, "--version").Output() // Either may be missing.
		fmt.Fprintf(hash, "%s\n", version)
	}
	_, here, _, _ := runtime.Caller(0)
	repository := os.DirFS(filepath.Join(here, "../../../.."))
	for _, pattern := range sources {
		names, _ := fs.Glob(repository, pattern)
		if len(names) == 0 {
			return "", fmt.Errorf("no source matches %s", pattern)
		}
		for _, name := range names {
			content, err := fs.ReadFile(repository, name)
			if err != nil {
				return "", err
			}
			fmt.Fprintf(hash, "%s %d\n%s", name, len(content), content)
		}
	}
	return fmt.Sprintf("%.12x", hash.Sum(nil)), nil
}

func makeMigrated(dir string) error {
	ctx := context.Background()
	cluster, err := startIn(dir)
	if err != nil {
		return err
	}
	if err = cluster.EnsureDatabase(ctx, templateName); err == nil {
		err = postgres.Migrate(ctx, cluster.OwnerURL(templateName))
	}
	if err == nil {
		err = compactCatalog(ctx, cluster.AdminURL(templateName))
	}
	if err := errors.Join(err, cluster.Stop()); err != nil {
		return err
	}
	return forgetPort(filepath.Join(dir, "postgres", "connection.json"))
}

// compactCatalog drops the dead rows that migrations leave, which every test would copy and every connection read.
// Privity's own tables stay unvacuumed, as they are after an installation.
func compactCatalog(ctx context.Context, url string) error {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	var tables string
	err = conn.QueryRow(ctx, "SELECT string_agg(relname, ', ') FROM pg_class WHERE relnamespace = 'pg_catalog'::regnamespace AND relkind = 'r' AND NOT relisshared").Scan(&tables)
	for _, options := range []string{"FULL", "FREEZE"} {
		if err == nil {
			_, err = conn.Exec(ctx, "VACUUM "+options+" "+tables)
		}
	}
	return err
}

// forgetPort keeps the copies from all asking for the same one.
func forgetPort(path string) error {
	var connection map[string]any
	content, err := os.ReadFile(path)
	if err := errors.Join(err, json.Unmarshal(content, &connection)); err != nil {
		return err
	}
	delete(connection, "port")
	content, err = json.Marshal(connection)
	return errors.Join(err, os.WriteFile(path, content, 0o600))
}

// copyTree makes the copy the caller's alone. Where that is root, localpg hands it to PostgreSQL's user.
func copyTree(from, to string) error {
	if err := os.CopyFS(to, os.DirFS(from)); err != nil {
		return err
	}
	return errors.Join(os.Chmod(filepath.Join(to, "postgres"), 0o700), os.Chmod(filepath.Join(to, "postgres", "data"), 0o700),
		os.Chmod(filepath.Join(to, "postgres", "connection.json"), 0o600))
}
