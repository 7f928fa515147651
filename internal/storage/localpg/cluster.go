// Package localpg runs a private PostgreSQL on loopback, for development and tests.
package localpg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os/exec"
	"sync"
)

// Options configure a Cluster. Only Dir is required.
type Options struct {
	// Dir is created when missing. Everything is kept in its "postgres" subfolder, so callers may use the rest.
	Dir string
	// Disposable gives up surviving a power cut in return for speed.
	Disposable bool
	// Settings override the default PostgreSQL parameters, except for where it listens.
	Settings map[string]string
	Log      *slog.Logger
	// StandbyOf makes a new cluster a streaming hot standby of a running one, with its roles and passwords.
	StandbyOf *Cluster
}

// Cluster is a running PostgreSQL with Privity's roles.
type Cluster struct {
	home       *home
	launcher   *launcher
	install    installation
	connection connection
	postmaster *process
	stop       func() error
}

// Start returns once PostgreSQL accepts connections. The context bounds the start only; Stop ends the cluster.
func Start(ctx context.Context, options Options) (*Cluster, error) {
	return start(ctx, options, systemBinaries())
}

func start(ctx context.Context, options Options, source binaries) (*Cluster, error) {
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	home, err := openHome(options.Dir)
	if err != nil {
		return nil, err
	}
	cluster := &Cluster{home: home}
	cluster.stop = sync.OnceValue(cluster.release)
	if err := cluster.boot(ctx, options, source); err != nil {
		// A cancelled start fails in whichever step it interrupts; the cancellation is the real cause.
		if ctx.Err() != nil {
			err = fmt.Errorf("start PostgreSQL: %w", ctx.Err())
		}
		return nil, errors.Join(err, cluster.Stop())
	}
	options.Log.InfoContext(ctx, "PostgreSQL is ready",
		"version", cluster.install.major, "port", cluster.connection.Port, "dir", home.path)
	return cluster, nil
}

func (c *Cluster) boot(ctx context.Context, options Options, source binaries) error {
	dataMajor, err := c.home.dataMajor()
	if err != nil {
		return err
	}
	isNew := dataMajor == 0
	launcher, err := newLauncher(ctx, c.home)
	if err != nil {
		return err
	}
	c.launcher = launcher
	if c.install, err = source.find(ctx, launcher, dataMajor, options.Log); err != nil {
		return err
	}
	if isNew && options.StandbyOf != nil {
		err = c.copyFrom(ctx, launcher, options.StandbyOf)
	} else if isNew {
		options.Log.InfoContext(ctx, "creating a PostgreSQL cluster", "dir", c.home.path)
		c.connection = newConnection()
		err = c.initialize(ctx, launcher, options.Disposable)
	} else if c.connection, err = c.home.loadConnection(); err == nil {
		err = clearPreviousRun(ctx, launcher, options.Log)
	}
	if err != nil {
		return err
	}
	if err := c.startPostmaster(ctx, launcher, options); err != nil || options.StandbyOf != nil {
		return err
	}
	return c.ensureRoles(ctx)
}

// Stop shuts PostgreSQL down, waits for it, and frees the folder. Further calls return the same result.
func (c *Cluster) Stop() error { return c.stop() }

// Done is closed when PostgreSQL has exited, whether or not Stop asked it to.
func (c *Cluster) Done() <-chan struct{} { return c.postmaster.done }

// Major is PostgreSQL's version.
func (c *Cluster) Major() int { return c.install.major }

// BinDir holds the programs of this cluster's version, such as pg_dump.
func (c *Cluster) BinDir() string { return c.install.binDir }

// Command runs a program as PostgreSQL is run: never as root, and not past this process's end.
func (c *Cluster) Command(ctx context.Context, program string, args ...string) *exec.Cmd {
	return c.launcher.command(ctx, program, args...)
}

func (c *Cluster) release() error {
	var problems []error
	if c.postmaster != nil {
		if err := c.postmaster.stop(); err != nil {
			problems = append(problems, fmt.Errorf("PostgreSQL did not stop cleanly: %w\n%s", err, c.home.logTail()))
		}
	}
	if c.install.release != nil {
		problems = append(problems, c.install.release())
	}
	return errors.Join(append(problems, c.home.close())...)
}
