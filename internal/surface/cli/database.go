package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/localpg"
	"privity/internal/storage/postgres"
)

const localDatabase = "privity"

// databaseFlags name a database to work on as its owner: by URL, or the one that `privity dev` keeps.
type databaseFlags struct {
	DatabaseURL string `name:"database-url" placeholder:"URL" help:"A PostgreSQL URL for the role that owns the tables. Without it, the private database under --data is used."`
	Data        string `placeholder:"DIR" type:"path" help:"Where privity dev keeps its database, files and keys (default: privity/dev in the user's data folder)."`
}

// database is an open way to a database. A private cluster runs until close.
type database struct {
	ownerURL string
	server   postgres.Options
	cluster  *localpg.Cluster
}

func (f *databaseFlags) dataDir() (string, error) {
	if f.Data != "" {
		return f.Data, nil
	}
	return localpg.DefaultDir()
}

// open starts and migrates the private database, unless a URL names another.
func (f *databaseFlags) open(ctx context.Context) (*database, error) {
	if f.DatabaseURL != "" {
		return &database{ownerURL: f.DatabaseURL, server: postgres.Options{URL: f.DatabaseURL, SwitchRole: true}}, nil
	}
	dir, err := f.dataDir()
	if err != nil {
		return nil, err
	}
	cluster, err := localpg.Start(ctx, localpg.Options{Dir: dir, Log: slog.Default()})
	if err != nil {
		return nil, err
	}
	d := &database{cluster.OwnerURL(localDatabase), postgres.Options{URL: cluster.ServerURL(localDatabase)}, cluster}
	if err = cluster.EnsureDatabase(ctx, localDatabase); err == nil {
		err = postgres.Migrate(ctx, d.ownerURL)
	}
	if err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

func (d *database) close() error {
	if d.cluster == nil {
		return nil
	}
	return d.cluster.Stop()
}

func (d *database) asOwner(ctx context.Context, work func(*pgx.Conn) error) error {
	conn, err := postgres.Connect(ctx, d.ownerURL)
	if err != nil {
		return fmt.Errorf("cannot reach the database: %w", err)
	}
	defer conn.Close(context.WithoutCancel(ctx))
	return work(conn)
}

// use runs an operator's command on a migrated database. It shares the private one with a running `privity dev`.
func (f *databaseFlags) use(ctx context.Context, work func(*database) error) (err error) {
	d, err := f.open(ctx)
	if errors.Is(err, localpg.ErrInUse) {
		d, err = f.join()
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.close()) }()
	pool, err := postgres.Open(ctx, postgres.Options{URL: d.ownerURL})
	if err != nil {
		return err
	}
	err = pool.CheckMigrated(ctx)
	pool.Close()
	if err != nil {
		return err
	}
	return work(d)
}

func (f *databaseFlags) join() (*database, error) {
	dir, err := f.dataDir()
	if err != nil {
		return nil, err
	}
	url, err := localpg.RunningOwnerURL(dir, localDatabase)
	return &database{ownerURL: url}, err
}

type migrateCommand struct {
	DatabaseURL string `name:"database-url" required:"" placeholder:"URL" help:"A PostgreSQL URL for the role that will own the tables; not the one that serve uses."`
}

func (c *migrateCommand) Run(ctx context.Context) error {
	if err := postgres.Migrate(ctx, c.DatabaseURL); err != nil {
		return err
	}
	fmt.Fprintln(os.Stderr, "The database is up to date.")
	return nil
}
