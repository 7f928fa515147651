package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"syscall"
)

const pidFileName = "postmaster.pid"

// pidFile is what PostgreSQL last wrote about itself. It is zero when the file is absent or garbled.
type pidFile struct {
	pid   int
	ready bool
}

func (h *home) readPIDFile() pidFile {
	const statusLine = 7
	text, _ := os.ReadFile(h.file(dataName, pidFileName))
	lines := strings.Split(string(text), "\n")
	pid, _ := strconv.Atoi(lines[0])
	return pidFile{pid: pid, ready: len(lines) > statusLine && strings.TrimSpace(lines[statusLine]) == "ready"}
}

func isPostgresName(name string) bool { return name == "postgres" || name == "postmaster" }

// clearPreviousRun deals with what a killed parent left behind. We hold the folder's lock, so a
// PostgreSQL that still serves this data has no owner.
func clearPreviousRun(ctx context.Context, l *launcher, log *slog.Logger) error {
	if pid := l.home.readPIDFile().pid; pid > 0 {
		if err := stopOrphan(ctx, l, pid, log); err != nil {
			return fmt.Errorf("stop the PostgreSQL left by an earlier run (process %d): %w", pid, err)
		}
	}
	// PostgreSQL would take a reused or unreaped pid for a running server.
	if err := os.Remove(l.home.file(dataName, pidFileName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func stopOrphan(ctx context.Context, l *launcher, pid int, log *slog.Logger) error {
	ctx, cancel := context.WithTimeout(ctx, shutdownPatience)
	defer cancel()
	for signalled := false; ; signalled = true {
		if running, err := servesData(ctx, l, pid); err != nil || !running {
			return err
		}
		if !signalled {
			log.InfoContext(ctx, "stopping the PostgreSQL left by an earlier run", "pid", pid)
			if err := syscall.Kill(pid, syscall.SIGINT); err != nil && !errors.Is(err, syscall.ESRCH) {
				return err
			}
		}
		if err := pause(ctx, 5*pollInterval); err != nil {
			return err
		}
	}
}
