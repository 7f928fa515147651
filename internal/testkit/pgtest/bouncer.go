package pgtest

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/testkit/want"
)

// BehindPgBouncer starts a PgBouncer on loopback, and returns a URL that goes through it to the same
// database as the same role. The settings are the start of a [pgbouncer] section, with its heading.
func BehindPgBouncer(t testing.TB, databaseURL, settings string) string {
	t.Helper()
	target, err := url.Parse(databaseURL)
	want.NoError(t, err)
	free, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	want.NoError(t, free.Close())
	through := *target
	through.Host = free.Addr().String()

	// Not t.TempDir, whose parent PgBouncer's user may not enter.
	dir, err := os.MkdirTemp(shared.dir, "pgbouncer") //nolint:usetesting // See above.
	want.NoError(t, err)
	config, users := filepath.Join(dir, "pgbouncer.ini"), filepath.Join(dir, "users")
	password, _ := target.User.Password()
	want.NoError(t, os.WriteFile(users, fmt.Appendf(nil, "%q %q\n", target.User.Username(), password), 0o600))
	want.NoError(t, os.WriteFile(config, fmt.Appendf(nil, `%s
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = scram-sha-256
auth_file = %s
[databases]
* = host=127.0.0.1 port=%s
`, settings, through.Port(), users, target.Port()), 0o600))

	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program = "/usr/sbin/pgbouncer" // Debian leaves it off a user's path.
	}
	cmd := running(t).Command(t.Context(), program, config)
	if account := cmd.SysProcAttr.Credential; account != nil {
		for _, path := range []string{dir, config, users} {
			want.NoError(t, os.Chown(path, int(account.Uid), int(account.Gid)))
		}
	}
	runUntilCleanup(t, cmd)
	awaitConnection(t, through.String())
	return through.String()
}

func runUntilCleanup(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	var log strings.Builder
	cmd.Stderr = &log
	// It outlives the test's context, so that its clients can close in order.
	cmd.Cancel = nil
	want.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if t.Failed() {
			t.Logf("PgBouncer's log ends:\n%s", log.String()[max(0, log.Len()-2000):])
		}
	})
}

func awaitConnection(t testing.TB, url string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		conn, err := pgx.Connect(t.Context(), url)
		if err == nil {
			conn.Close(t.Context())
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("pgtest: %v", err)
		}
	}
}
