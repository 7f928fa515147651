package jobs

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/riverqueue/river"

	"privity/internal/authz"
	"privity/internal/firm/documents/files"
	"privity/internal/value/gid"
)

// Scans have a queue of their own, so that a slow scanner holds up nothing else.
const scanQueue = "scans"

type findFileWork struct{}

func (findFileWork) Kind() string { return "find_file_work" }

type cleanUpFiles struct {
	Firm authz.ID `json:"firm"`
}

func (cleanUpFiles) Kind() string { return "sweep_files" }

// The next clean-up does whatever this one could not.
func (cleanUpFiles) InsertOpts() river.InsertOpts { return river.InsertOpts{MaxAttempts: 1} }

func (c Config) findFileWork(ctx context.Context, _ *river.Job[findFileWork]) error {
	return errors.Join(c.forFirmsThat(ctx, files.NeedsCleanUp, func(firm authz.ID) river.JobArgs { return cleanUpFiles{firm} }),
		c.forFirmsThat(ctx, files.HasUnread, func(firm authz.ID) river.JobArgs { return readBacklog{firm} }))
}

func (c Config) cleanUpFiles(ctx context.Context, job *river.Job[cleanUpFiles]) error {
	return c.Files.CleanUp(ctx, job.Args.Firm)
}

type scanFile files.Scan

func (scanFile) Kind() string { return "scan_file" }

func (scanFile) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: scanQueue, UniqueOpts: untilDone}
}

const scanTime = 15 * time.Minute

type scanner struct {
	river.WorkerDefaults[scanFile]
	files *files.Service
	failures
}

func (*scanner) Timeout(*river.Job[scanFile]) time.Duration { return scanTime }

// Work snoozes rather than fails, so that a file waits however long the scanner is away.
func (s *scanner) Work(ctx context.Context, job *river.Job[scanFile]) error {
	if err := s.files.RunScan(ctx, files.Scan(job.Args)); err != nil {
		s.metrics.FailedJob(job.Kind)
		slog.WarnContext(ctx, "a scan will be tried again", "version", gid.DocumentVersion.ID(job.Args.Version).String(), "error", err)
		return river.JobSnooze(cmp.Or(s.files.ScanRetry, 15*time.Second))
	}
	return nil
}
