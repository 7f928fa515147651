package jobs

import (
	"context"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"privity/internal/authz"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/documents/files/extract"
)

// New files have a queue and a reader of their own, so that they never wait for stored ones.
const textQueue, backlogQueue = "texts", "text_backlog"

// backlogTurn is how long one firm's stored files are read before another firm's.
const backlogTurn = 10 * time.Second

var untilDone = river.UniqueOpts{ByArgs: true, ByState: []rivertype.JobState{
	rivertype.JobStateAvailable, rivertype.JobStatePending, rivertype.JobStateRetryable, rivertype.JobStateRunning, rivertype.JobStateScheduled,
}}

type readText files.Unread

func (readText) Kind() string { return "read_text" }

// What fails here is left to the backlog.
func (readText) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: textQueue, MaxAttempts: 1}
}

type readBacklog struct {
	Firm authz.ID `json:"firm"`
}

func (readBacklog) Kind() string { return "read_text_backlog" }

func (readBacklog) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: backlogQueue, MaxAttempts: 1, UniqueOpts: untilDone}
}

type textWorker[T river.JobArgs] struct {
	river.WorkerDefaults[T]
	work func(context.Context, T) error
}

func (*textWorker[T]) Timeout(*river.Job[T]) time.Duration { return scanTime }

func (w *textWorker[T]) Work(ctx context.Context, job *river.Job[T]) error {
	return w.work(ctx, job.Args)
}

// addTextWorkers returns what ends their readers.
func (c Config) addTextWorkers(workers *river.Workers) (stop func()) {
	fresh, stored := &extract.Reader{OCR: c.Files.OCR}, &extract.Reader{OCR: c.Files.OCR}
	river.AddWorker(workers, &textWorker[readText]{work: func(ctx context.Context, file readText) error {
		return c.Files.ReadText(ctx, fresh, files.Unread(file))
	}})
	river.AddWorker(workers, &textWorker[readBacklog]{work: func(ctx context.Context, backlog readBacklog) error {
		progressed, err := c.Files.ReadBacklog(ctx, stored, backlog.Firm, backlogTurn)
		if progressed {
			return river.JobSnooze(0)
		}
		return err
	}})
	return func() {
		fresh.Close()
		stored.Close()
	}
}
