package localpg

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
)

// routesTo adds the folder's inherited descriptor to its real path: that way round, the permissions
// of the folders above it do not apply, so none has to be loosened.
func routesTo(homePath string) []string { return []string{homePath, "/proc/self/fd/3"} }

func interruptWhenOrphaned(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGINT }

// servesData reports whether pid is a PostgreSQL process working in this cluster's data.
func servesData(ctx context.Context, l *launcher, pid int) (bool, error) {
	procDir := "/proc/" + strconv.Itoa(pid)
	name, _ := os.ReadFile(procDir + "/comm") // unreadable means gone, or someone else's
	if !isPostgresName(strings.TrimSpace(string(name))) {
		return false, nil
	}
	// Asked as PostgreSQL's user, because root in a container may not inspect other users' processes.
	err := l.command(ctx, "/bin/sh", "-c", `test "$0" -ef "$1"`, procDir+"/cwd", l.path(dataName)).Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return false, nil
	}
	return err == nil, err
}
