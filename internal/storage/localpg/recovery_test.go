package localpg_test

import (
	"os"
	"runtime"
	"syscall"
	"testing"
	"time"

	"privity/internal/storage/localpg"
)

func TestStartAfterTheParentWasKilled(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := startParent(t, dir, nil)
	pid := postmasterPID(t, dir)
	must(t, p.cmd.Process.Kill())
	if p.cmd.Wait() == nil {
		t.Fatal("the parent ended by itself")
	}
	for runtime.GOOS == "linux" && isRunning(t, pid) {
		time.Sleep(10 * time.Millisecond)
	}
	requireMarker(t, start(t, dir))
}

func TestStartStopsAnOrphan(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	orphan := start(t, dir)
	writeMarker(t, orphan)
	must(t, orphan.Abandon())
	requireMarker(t, start(t, dir))
	<-orphan.Done()
}

func TestStartAfterPostgreSQLWasKilled(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first, err := localpg.Start(t.Context(), localpg.Options{Dir: dir, Disposable: true})
	must(t, err)
	writeMarker(t, first)
	must(t, syscall.Kill(postmasterPID(t, dir), syscall.SIGKILL))
	<-first.Done()
	if first.Stop() == nil {
		t.Error("Stop did not report the crash")
	}
	requireMarker(t, start(t, dir))
}

// The hardest case of a reused pid: it now belongs to the same user's PostgreSQL for other data.
func TestReusedPIDIsLeftAlone(t *testing.T) {
	t.Parallel()
	dir, bystanderDir := t.TempDir(), t.TempDir()
	must(t, start(t, dir).Stop())
	bystander := start(t, bystanderDir)
	writeMarker(t, bystander)
	stale, err := os.ReadFile(pidFilePath(bystanderDir))
	must(t, err)
	must(t, os.WriteFile(pidFilePath(dir), stale, 0o600))

	writeMarker(t, start(t, dir))
	requireMarker(t, bystander)
}
