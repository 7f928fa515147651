// Package stage sets the benchmark up: one PostgreSQL, two firms, their servers and their actors.
package stage

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/jackc/pgx/v5"

	"privity/bench/child"
	"privity/internal/storage/localpg"
)

// Stage owns everything that a run starts.
type Stage struct {
	Cluster *localpg.Cluster
	// Large has the documents asked for, and Tenth a tenth of them.
	Large, Tenth *Site
	dir          string
	closers      []func()
}

// Open starts PostgreSQL under dir. Each firm is imported and served when it is first needed.
func Open(ctx context.Context, dir string, documents int) (*Stage, error) {
	// SpiceDB needs the commit timestamps.
	cluster, err := localpg.Start(ctx, localpg.Options{Dir: dir, Settings: map[string]string{"track_commit_timestamp": "on"}})
	if err != nil {
		return nil, err
	}
	s := &Stage{Cluster: cluster, dir: dir}
	// The first name is the one that `privity dev --data` opens.
	s.Large = &Site{stage: s, Database: "privity", Documents: documents}
	s.Tenth = &Site{stage: s, Database: "privity_tenth", Documents: documents / 10}
	if err := os.MkdirAll(s.Path("logs"), 0o700); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close stops the servers and PostgreSQL.
func (s *Stage) Close() error {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	return s.Cluster.Stop()
}

// Path names a file in the data folder.
func (s *Stage) Path(name string) string { return filepath.Join(s.dir, name) }

// Command is a program whose output is kept under a name in the data folder.
func (s *Stage) Command(name string, args ...string) child.Command {
	return child.Command{Args: args, Log: filepath.Join(s.Path("logs"), name+".log")}
}

// Administer runs statements that belong to no one database.
func (s *Stage) Administer(ctx context.Context, statements ...string) error {
	conn, err := pgx.Connect(ctx, s.Cluster.AdminURL("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Version is PostgreSQL's, with the settings that matter most.
func (s *Stage) Version(ctx context.Context) (version string, err error) {
	conn, err := pgx.Connect(ctx, s.Cluster.AdminURL("postgres"))
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	err = conn.QueryRow(ctx, `SELECT format('PostgreSQL %s, shared_buffers %s, fsync %s',
		current_setting('server_version'), current_setting('shared_buffers'), current_setting('fsync'))`).Scan(&version)
	return version, err
}
