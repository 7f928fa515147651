// Package jobs runs background work on River. A job's arguments name its firm, and hold nothing but ids.
package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivertype"

	"privity/internal/caller/session"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/mail"
	"privity/internal/firm/webhooks"
	"privity/internal/storage/postgres"
	"privity/internal/telemetry"
)

// Config is what the jobs need.
type Config struct {
	Pool     *postgres.Pool
	Sessions *session.Manager
	Files    *files.Service
	Metrics  *telemetry.Metrics
	// ExpiryInterval is how often expiries and leftovers are looked for; a minute if zero.
	ExpiryInterval time.Duration
	// NewsInterval is the pause between looks for due webhooks; half a second if zero. Mail has twice that.
	NewsInterval time.Duration
	Destinations webhooks.Destinations
	Mail         mail.Config
}

// Queue is the running workers.
type Queue struct {
	News *News

	client      *river.Client[pgx.Tx]
	stopReaders func()
}

// Start starts the workers. They run until Stop.
func Start(ctx context.Context, config Config) (*Queue, error) {
	workers := river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(config.findExpiries))
	river.AddWorker(workers, river.WorkFunc(config.recordExpiries))
	river.AddWorker(workers, river.WorkFunc(config.findFileWork))
	river.AddWorker(workers, river.WorkFunc(config.cleanUpFiles))
	river.AddWorker(workers, &scanner{files: config.Files, failures: failures{config.Metrics}})
	stopReaders := config.addTextWorkers(workers)
	queues := map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: 2}, scanQueue: {MaxWorkers: 2}}
	if config.Files.ReadTexts {
		queues[textQueue], queues[backlogQueue] = river.QueueConfig{MaxWorkers: 1}, river.QueueConfig{MaxWorkers: 1}
	}
	interval := cmp.Or(config.ExpiryInterval, time.Minute)
	client, err := river.NewClient(riverpgxv5.New(config.Pool.Pgx()), &river.Config{
		Schema: postgres.JobSchema, Workers: workers, Queues: queues,
		Logger: slog.New(warningsOnly{slog.Default().Handler()}), ErrorHandler: failures{config.Metrics},
		// LISTEN does not survive a pooler in transaction mode.
		PollOnly: true, FetchPollInterval: 500 * time.Millisecond,
		CompletedJobRetentionPeriod: time.Hour,
		// A file whose scan a crash cut off waits this long.
		RescueStuckJobsAfter: scanTime + time.Minute,
		// Rebuilding indexes is for the tables' owner.
		ReindexerSchedule: river.NeverSchedule(),
		PeriodicJobs:      []*river.PeriodicJob{every(interval, findExpiries{}), every(interval, findFileWork{})},
	})
	if err != nil {
		return nil, err
	}
	config.Files.QueueScan = func(ctx context.Context, scan files.Scan) error {
		_, err := client.Insert(ctx, scanFile(scan), nil)
		return err
	}
	config.Files.QueueText = func(ctx context.Context, file files.Unread) (err error) {
		// Otherwise a server that reads texts finds it in the backlog.
		if config.Files.ReadTexts {
			_, err = client.Insert(ctx, readText(file), nil)
		}
		return err
	}
	if err := client.Start(context.WithoutCancel(ctx)); err != nil {
		return nil, err
	}
	return &Queue{startNews(ctx, config), client, stopReaders}, nil
}

func every(interval time.Duration, args river.JobArgs) *river.PeriodicJob {
	return river.NewPeriodicJob(river.PeriodicInterval(interval),
		func() (river.JobArgs, *river.InsertOpts) { return args, &river.InsertOpts{MaxAttempts: 1} }, nil)
}

// Stop cancels the running jobs, each of which is safe to run again, and waits for them.
func (q *Queue) Stop() {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	if err := q.client.StopAndCancel(ctx); err != nil {
		slog.Warn("some jobs were still running at shutdown", "error", err)
	}
	q.stopReaders()
	q.News.close()
}

// failures logs and counts the attempts that fail. River itself mentions them only among its chatter.
type failures struct{ metrics *telemetry.Metrics }

func (f failures) HandleError(ctx context.Context, job *rivertype.JobRow, err error) *river.ErrorHandlerResult {
	// A shutdown cancels what is running, and that is no failure.
	if !errors.Is(err, context.Canceled) {
		f.metrics.FailedJob(job.Kind)
		slog.ErrorContext(ctx, "a job failed", "kind", job.Kind, "arguments", string(job.EncodedArgs), "attempt", job.Attempt, "error", err)
	}
	return nil
}

func (f failures) HandlePanic(ctx context.Context, job *rivertype.JobRow, cause any, trace string) *river.ErrorHandlerResult {
	return f.HandleError(ctx, job, fmt.Errorf("panic: %v\n%s", cause, trace))
}

type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
