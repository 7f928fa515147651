package localpg

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

const loopback = "127.0.0.1"

var errExitedEarly = errors.New("PostgreSQL exited while starting")

// startPostmaster retries the two failures that pass by themselves: another program took the
// port first, or the workers of a killed PostgreSQL have not yet left its shared memory.
func (c *Cluster) startPostmaster(ctx context.Context, l *launcher, options Options) error {
	const attempts, retryDelay = 25, 200 * time.Millisecond
	for attempt := 1; ; attempt++ {
		err := c.launchPostmaster(ctx, l, options)
		if !errors.Is(err, errExitedEarly) {
			return err
		}
		log := c.home.logTail()
		passing := strings.Contains(log, "Address already in use") || strings.Contains(log, "is still in use")
		if !passing || attempt == attempts {
			return fmt.Errorf("%w:\n%s", err, log)
		}
		if err := pause(ctx, retryDelay); err != nil {
			return err
		}
	}
}

func (c *Cluster) launchPostmaster(ctx context.Context, l *launcher, options Options) error {
	var err error
	if c.connection.Port, err = freePort(ctx, c.connection.Port); err != nil {
		return err
	}
	if err := c.home.saveConnection(c.connection); err != nil {
		return err
	}
	log, err := os.OpenFile(c.home.file(logName), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()

	args := []string{"-D", l.path(dataName)}
	parameters := settings(options, c.connection.Port)
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		args = append(args, "-c", name+"="+parameters[name])
	}
	cmd := l.command(context.WithoutCancel(ctx), c.install.program("postgres"), args...)
	cmd.Stdout, cmd.Stderr = log, log
	if options.Disposable {
		// Its backends live for a moment, a sixth of which would go to faulting in small pages.
		cmd.Env = append(cmd.Env, "GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=8388608")
	}
	if c.postmaster, err = spawn(cmd); err != nil {
		return fmt.Errorf("run PostgreSQL: %w", err)
	}
	return c.awaitReady(ctx)
}

// awaitReady has no deadline of its own, because crash recovery takes as long as it takes.
func (c *Cluster) awaitReady(ctx context.Context) error {
	for {
		if state := c.home.readPIDFile(); state.ready && state.pid == c.postmaster.cmd.Process.Pid {
			return nil
		}
		select {
		case <-c.postmaster.done:
			c.postmaster = nil
			return errExitedEarly
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

// freePort prefers the last run's port, so that saved URLs keep working.
func freePort(ctx context.Context, preferred int) (int, error) {
	var config net.ListenConfig
	listener, err := config.Listen(ctx, "tcp4", net.JoinHostPort(loopback, strconv.Itoa(preferred)))
	if err != nil && preferred != 0 {
		return freePort(ctx, 0)
	}
	if err != nil {
		return 0, fmt.Errorf("find a free port: %w", err)
	}
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(port)
}
