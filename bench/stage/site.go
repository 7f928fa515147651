package stage

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"privity/bench/child"
	"privity/bench/facts"
	"privity/bench/firm"
	"privity/internal/authz"
)

const privityProgram = "bin/privity"

// WallReason marks the walls that the benchmark raises, so that the next run can clear them away.
const WallReason = "Raised by the benchmark"

// Site is one firm in a database of its own, and the Privity that serves it.
type Site struct {
	Database  string
	Documents int
	// Admin is the superuser's, to whom no row policy applies.
	Admin *pgxpool.Pool
	ID    authz.ID
	// Import is nil if the firm was kept from an earlier run.
	Import *Import

	Server *child.Process
	Facts  *facts.Firm
	Owner  *Member
	Kinds  []Kind

	stage   *Stage
	baseURL string
	emails  map[authz.ID]string
	callers sync.Map
}

// Import is what `privity import` took.
type Import struct {
	Elapsed time.Duration
	PeakMiB float64
}

// Drop discards what an earlier run kept. It must come before Load.
func (s *Site) Drop(ctx context.Context) error {
	return s.stage.Administer(ctx, "DROP DATABASE IF EXISTS "+s.Database)
}

// Load migrates the database, and imports the firm unless it is there.
func (s *Site) Load(ctx context.Context) error {
	if s.ID != 0 {
		return nil
	}
	if err := s.migrate(ctx); err != nil {
		return err
	}
	if err := s.findFirm(ctx); !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	if err := s.importFirm(ctx); err != nil {
		return err
	}
	return s.findFirm(ctx)
}

func (s *Site) migrate(ctx context.Context) error {
	if err := s.stage.Cluster.EnsureDatabase(ctx, s.Database); err != nil {
		return err
	}
	if _, err := s.privity("migrate").Run(ctx); err != nil {
		return err
	}
	var err error
	if s.Admin, err = pgxpool.New(ctx, s.stage.Cluster.AdminURL(s.Database)); err != nil {
		return err
	}
	s.stage.closers = append(s.stage.closers, s.Admin.Close)
	return nil
}

func (s *Site) findFirm(ctx context.Context) error {
	var id authz.ID
	var name string
	if err := s.Admin.QueryRow(ctx, "SELECT id, name FROM firms WHERE ref = $1", firm.Ref).Scan(&id, &name); err != nil {
		return err
	}
	if name != firm.Name(s.Documents) {
		return fmt.Errorf("the data folder holds %q, not %q; match -documents to it, or choose another folder", name, firm.Name(s.Documents))
	}
	s.ID = id
	_, err := s.Admin.Exec(ctx, "DELETE FROM walls WHERE firm_id = $1 AND reason = $2", id, WallReason)
	return err
}

func (s *Site) importFirm(ctx context.Context) error {
	log.Printf("importing %d documents", s.Documents)
	file, err := os.Create(s.stage.Path(s.Database + ".jsonl"))
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(firm.Write(file, s.Documents), file.Close()); err != nil {
		return err
	}
	started := time.Now()
	peak, err := s.privity("import", file.Name()).Run(ctx)
	if err != nil {
		return err
	}
	s.Import = &Import{time.Since(started), peak}
	return s.Settle(ctx)
}

// Settle does now the upkeep that PostgreSQL would otherwise do during a measurement, on these tables or else on all.
func (s *Site) Settle(ctx context.Context, tables ...string) error {
	if _, err := s.Admin.Exec(ctx, "VACUUM (ANALYZE) "+strings.Join(tables, ", ")); err != nil {
		return err
	}
	return s.stage.Administer(ctx, "CHECKPOINT")
}

func (s *Site) privity(command string, args ...string) child.Command {
	c := s.stage.Command(s.Database+"-"+command, append([]string{privityProgram, command}, args...)...)
	c.Env = []string{"PRIVITY_DATABASE_URL=" + s.stage.Cluster.OwnerURL(s.Database)}
	return c
}
