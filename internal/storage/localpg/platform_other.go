//go:build unix && !linux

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

func routesTo(homePath string) []string { return []string{homePath} }

// interruptWhenOrphaned has no kernel support here, so the next Start stops the orphan.
func interruptWhenOrphaned(*syscall.SysProcAttr) {}

// servesData reports whether pid is a PostgreSQL process working in this cluster's data.
func servesData(ctx context.Context, l *launcher, pid int) (bool, error) {
	fields, err := exec.CommandContext(ctx, "lsof", "-a", "-p", strconv.Itoa(pid), "-d", "cwd", "-Fcn").Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	data, err := os.Stat(l.home.file(dataName))
	if err != nil {
		return false, err
	}
	var isPostgres, isInData bool
	for field := range strings.SplitSeq(string(fields), "\n") {
		if name, ok := strings.CutPrefix(field, "c"); ok {
			isPostgres = isPostgresName(name)
		} else if path, ok := strings.CutPrefix(field, "n"); ok {
			workingDir, err := os.Stat(path)
			isInData = err == nil && os.SameFile(workingDir, data)
		}
	}
	return isPostgres && isInData, nil
}
