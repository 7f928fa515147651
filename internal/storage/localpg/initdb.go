package localpg

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"syscall"
)

const stagingPrefix = "unfinished-"

// initialize builds the data beside its final place, so that an interrupted first start leaves no half-made cluster.
func (c *Cluster) initialize(ctx context.Context, l *launcher, disposable bool) error {
	c.home.removeStaging()
	defer c.home.removeStaging()

	staging := stagingPrefix + rand.Text()
	if err := os.Mkdir(c.home.file(staging), 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(c.home.file(staging, "password"), []byte(c.connection.AdminPassword), 0o600); err != nil {
		return err
	}
	if err := giveTo(l.account, c.home.file(staging)); err != nil {
		return err
	}
	args := []string{
		"--pgdata", l.path(staging + "/" + dataName), "--pwfile", l.path(staging + "/password"),
		"--username", adminRole, "--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C",
	}
	if disposable {
		args = append(args, "--no-sync")
	}
	var output bytes.Buffer
	cmd := l.command(ctx, c.install.program("initdb"), args...)
	cmd.Stdout, cmd.Stderr = &output, &output
	// The whole group, since initdb does its work in child processes.
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	initdb, err := spawn(cmd)
	if err != nil {
		return fmt.Errorf("run initdb: %w", err)
	}
	if <-initdb.done; initdb.err != nil {
		return fmt.Errorf("initdb: %w\n%s", initdb.err, bytes.TrimSpace(output.Bytes()))
	}
	if err := c.home.saveConnection(c.connection); err != nil {
		return err
	}
	return os.Rename(c.home.file(staging, dataName), c.home.file(dataName))
}

// removeStaging is best effort: leftovers waste space but are never used.
func (h *home) removeStaging() {
	entries, _ := os.ReadDir(h.path)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), stagingPrefix) {
			_ = os.RemoveAll(h.file(entry.Name()))
		}
	}
}
