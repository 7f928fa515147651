package localpg

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

// launcher builds commands that run as PostgreSQL's user and can reach the cluster's folder.
type launcher struct {
	home *home
	// account is nil unless we are root.
	account *syscall.Credential
	// homeAsSeen is the path by which those commands reach the folder.
	homeAsSeen string
}

func newLauncher(ctx context.Context, home *home) (*launcher, error) {
	l := &launcher{home: home, homeAsSeen: home.path}
	if !isRoot() {
		return l, nil
	}
	var err error
	if l.account, err = unprivilegedAccount(home.file(dataName)); err != nil {
		return nil, err
	}
	if err := home.handle.Chmod(passThrough); err != nil {
		return nil, err
	}
	for _, l.homeAsSeen = range routesTo(home.path) {
		if l.command(ctx, "/bin/sh", "-c", `cd "$0"`, l.homeAsSeen).Run() == nil {
			return l, nil
		}
	}
	return nil, fmt.Errorf("PostgreSQL runs as user %d, who cannot enter %s: choose a data folder that every user can reach, or run as an ordinary user",
		l.account.Uid, home.path)
}

// path names a file of the cluster's folder for a launched command.
func (l *launcher) path(name string) string { return filepath.Join(l.homeAsSeen, name) }

func (l *launcher) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = "/"
	// The developer's PGDATA, PGPORT and language must not leak in.
	cmd.Env = []string{"LC_ALL=C", "TZ=UTC"}
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"} {
		if value, ok := os.LookupEnv(name); ok {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	cmd.ExtraFiles = []*os.File{l.home.handle}
	// A session of its own keeps the terminal's Ctrl-C from PostgreSQL while requests still drain.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Credential: l.account}
	interruptWhenOrphaned(cmd.SysProcAttr)
	return cmd
}
