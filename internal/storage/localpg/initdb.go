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

func (c *Cluster) initialize(ctx context.Context, l *launcher, disposable bool) error {
	return c.build(ctx, l, "initdb", func(staging string) []string {
		args := []string{"--pwfile", staging + "/password", "--username", adminRole, "--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C"}
		if disposable {
			args = append(args, "--no-sync")
		}
		return args
	})
}

func (c *Cluster) copyFrom(ctx context.Context, l *launcher, primary *Cluster) error {
	// One that takes the place of earlier data keeps its port.
	earlier, _ := c.home.loadConnection()
	c.connection = primary.connection
	c.connection.Port = earlier.Port
	return c.build(ctx, l, "pg_basebackup", func(string) []string {
		return []string{"--dbname", primary.connection.url(adminRole, "", maintenanceDatabase), "--write-recovery-conf", "--checkpoint", "fast", "--no-sync"}
	})
}

// build has a program make the data beside its final place, so that an interrupted first start leaves no half-made cluster.
func (c *Cluster) build(ctx context.Context, l *launcher, program string, args func(staging string) []string) error {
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

	var output bytes.Buffer
	cmd := l.command(ctx, c.install.program(program), append(args(l.path(staging)), "--pgdata", l.path(staging+"/"+dataName))...)
	cmd.Env = append(cmd.Env, "PGPASSWORD="+c.connection.AdminPassword)
	cmd.Stdout, cmd.Stderr = &output, &output
	// The whole group, since the work is done in child processes.
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	running, err := spawn(cmd)
	if err != nil {
		return fmt.Errorf("run %s: %w", program, err)
	}
	if <-running.done; running.err != nil {
		return fmt.Errorf("%s: %w\n%s", program, running.err, bytes.TrimSpace(output.Bytes()))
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
