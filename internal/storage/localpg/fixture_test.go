package localpg_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/localpg"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, dir string) *localpg.Cluster {
	t.Helper()
	return startWith(t, localpg.Options{Dir: dir, Disposable: true})
}

func startWith(t *testing.T, options localpg.Options) *localpg.Cluster {
	t.Helper()
	cluster, err := localpg.Start(t.Context(), options)
	must(t, err)
	t.Cleanup(func() { must(t, cluster.Stop()) })
	return cluster
}

func queryText(t *testing.T, url, query string) string {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	var text string
	must(t, conn.QueryRow(t.Context(), query).Scan(&text))
	return text
}

func writeMarker(t *testing.T, cluster *localpg.Cluster) {
	t.Helper()
	must(t, cluster.EnsureDatabase(t.Context(), "marker"))
}

func requireMarker(t *testing.T, cluster *localpg.Cluster) {
	t.Helper()
	if got := queryText(t, cluster.OwnerURL("marker"), "SELECT current_database()"); got != "marker" {
		t.Fatalf("connected to %q", got)
	}
}

func pidFilePath(dir string) string { return filepath.Join(dir, "postgres", "data", "postmaster.pid") }

func postmasterPID(t *testing.T, dir string) int {
	t.Helper()
	text, err := os.ReadFile(pidFilePath(dir))
	must(t, err)
	line, _, _ := strings.Cut(string(text), "\n")
	pid, err := strconv.Atoi(line)
	must(t, err)
	return pid
}

// isRunning counts a zombie as ended, since a container may have no process that reaps orphans.
func isRunning(t *testing.T, pid int) bool {
	t.Helper()
	if runtime.GOOS != "linux" {
		return syscall.Kill(pid, 0) == nil
	}
	stat, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	return err == nil && !strings.Contains(string(stat), ") Z ")
}
