package localpg_test

import (
	"context"
	"errors"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"privity/internal/storage/localpg"
)

func TestRolesAndSettings(t *testing.T) {
	t.Parallel()
	cluster := startWith(t, localpg.Options{
		Dir:      t.TempDir(),
		Settings: map[string]string{"work_mem": "7MB", "Listen_Addresses": "localhost"},
	})
	const database = `an "odd" name`
	for range 2 {
		must(t, cluster.EnsureDatabase(t.Context(), database))
	}
	owner, server, admin := cluster.OwnerURL(database), cluster.ServerURL(database), cluster.AdminURL(database)
	const powers = `SELECT format('%s %s', rolname, rolsuper OR rolbypassrls OR rolcreaterole OR rolcreatedb) FROM pg_roles WHERE rolname = current_user`
	for _, check := range []struct{ url, query, want string }{
		{owner, powers, "privity_owner f"},
		{server, powers, "privity_server f"},
		{admin, powers, "postgres t"},
		{server, `SELECT format('%s %s', pg_has_role('privity_app', 'USAGE'), pg_has_role('privity_owner', 'MEMBER'))`, "t f"},
		{admin, `SELECT rolcanlogin::text FROM pg_roles WHERE rolname = 'privity_app'`, "false"},
		{admin, `SELECT format('%s %s %s', datdba::regrole, pg_encoding_to_char(encoding), datcollate) FROM pg_database WHERE datname = current_database()`, "privity_owner UTF8 C"},
		{admin, "SHOW listen_addresses", "127.0.0.1"},
		{admin, "SHOW work_mem", "7MB"},
		{admin, "SHOW fsync", "on"},
	} {
		if got := queryText(t, check.url, check.query); got != check.want {
			t.Errorf("%s = %q, want %q", check.query, got, check.want)
		}
	}
}

func TestConnectingNeedsAPrivatePassword(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	address, err := url.Parse(start(t, dir).AdminURL("postgres"))
	must(t, err)
	address.User = url.UserPassword("postgres", "wrong")
	_, err = pgx.Connect(t.Context(), address.String())
	if failure, ok := errors.AsType[*pgconn.PgError](err); !ok || failure.Code != "28P01" {
		t.Errorf("connecting with a wrong password: %v", err)
	}
	info, err := os.Stat(filepath.Join(dir, "postgres", "connection.json"))
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("the password file has mode %v", info.Mode())
	}
}

func TestDataSurvivesARestart(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "with space's", strings.Repeat("long", 40))
	first := start(t, dir)
	writeMarker(t, first)
	pid := postmasterPID(t, dir)
	must(t, first.Stop())
	<-first.Done()
	if isRunning(t, pid) {
		t.Errorf("process %d outlived Stop", pid)
	}

	address, err := url.Parse(first.AdminURL("postgres"))
	must(t, err)
	if squatter, err := new(net.ListenConfig).Listen(t.Context(), "tcp4", address.Host); err == nil {
		defer squatter.Close() // if listening failed, something else has taken the port for us
	}
	second := start(t, dir)
	requireMarker(t, second)

	address, err = url.Parse(second.OwnerURL("postgres"))
	must(t, err)
	log, err := os.ReadFile(filepath.Join(dir, "postgres", "postgres.log"))
	must(t, err)
	if password, _ := address.User.Password(); strings.Contains(string(log), password) {
		t.Errorf("the log shows a password:\n%s", log)
	}
}

func TestFolderInUse(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := start(t, dir)
	writeMarker(t, first)
	if _, err := localpg.Start(t.Context(), localpg.Options{Dir: dir}); !errors.Is(err, localpg.ErrInUse) {
		t.Errorf("second Start: %v", err)
	}
	requireMarker(t, first)
}

func TestFailedStartsExplainThemselvesAndFreeTheFolder(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := localpg.Start(cancelled, localpg.Options{Dir: dir}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled Start: %v", err)
	}
	requireFailure(t, localpg.Options{}, "no data folder")
	requireFailure(t, localpg.Options{Dir: dir, Disposable: true, Settings: map[string]string{"work_mem": "plenty"}}, `"work_mem": "plenty"`)
	must(t, start(t, dir).Stop())

	must(t, os.Remove(filepath.Join(dir, "postgres", "connection.json")))
	requireFailure(t, localpg.Options{Dir: dir}, "restore connection.json")
	must(t, os.WriteFile(filepath.Join(dir, "postgres", "data", "PG_VERSION"), []byte("12\n"), 0o600))
	requireFailure(t, localpg.Options{Dir: dir}, "written by PostgreSQL 12")
}

func TestPrivateParentFolderKeepsItsMode(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, os.Chmod(dir, 0o700))
	cluster := start(t, dir)
	writeMarker(t, cluster)
	// Workers, not only the postmaster, must be able to reach the folder's files.
	if got := queryText(t, cluster.AdminURL("postgres"), "SELECT (count(*) > 0)::text FROM pg_hba_file_rules"); got != "true" {
		t.Error("a worker cannot read pg_hba.conf")
	}
	info, err := os.Stat(dir)
	must(t, err)
	if info.Mode().Perm() != 0o700 {
		t.Errorf("the folder's mode became %v", info.Mode())
	}
}

func requireFailure(t *testing.T, options localpg.Options, want string) {
	t.Helper()
	cluster, err := localpg.Start(t.Context(), options)
	if err == nil {
		must(t, cluster.Stop())
	}
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("Start: %v, want an error with %q", err, want)
	}
}
