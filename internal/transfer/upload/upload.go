// Package upload brings a tree of folders into a running server, through its public API alone.
package upload

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"privity/internal/authz"
)

// Options say what to upload, where, and as whom.
type Options struct {
	Dir              string
	URL, Token, Firm string
	Mapping          Mapping
	// SubFolders, if there are any, are the only names that are taken for plain folders of a matter.
	SubFolders     []string
	Classification authz.Classification

	DryRun, LeaveUnplaced, KeepBoth, Resend bool
	// Confirm is asked after the plan, if there is anything to send.
	Confirm func() error

	Parallel int
	// Patience is how long a server that is away is waited for.
	Patience time.Duration
	// State is the folder of what is remembered between runs, and Report the file, if any, that gets a row for each file.
	State, Report string

	Out, Progress io.Writer
	// Terminal says that Progress can redraw a line.
	Terminal bool
}

// ErrUnsure ends a run that has questions for its user.
var ErrUnsure = errors.New("some folders or files could not be placed")

// run is one use of the command.
type run struct {
	*api
	plan   *plan
	limits uploadLimits
}

// Run plans, sends and checks. It fails unless every file that is meant to be on the server has been seen there.
func Run(ctx context.Context, options Options) (err error) {
	r := &run{api: newAPI(options, "upload-"+rand.Text())}
	defer r.client.CloseIdleConnections()
	actor, err := r.greet(ctx)
	if err != nil {
		return err
	}
	top, err := readTree(ctx, r.Dir)
	if err != nil {
		return err
	}
	var report *os.File
	if r.Report != "" {
		if report, err = openReport(r.Report, top); err != nil {
			return fmt.Errorf("--report: %w", err)
		}
		defer report.Close()
	}
	if err := r.makePlan(ctx, actor, top); err != nil {
		return err
	}
	r.plan.show(r.Out)
	r.plan.showQuestions(r.Out)
	if err = r.carryOut(ctx); report != nil {
		if failure := writeReport(report, r.plan.files); failure != nil {
			return errors.Join(err, fmt.Errorf("--report: %w", failure))
		}
	}
	return err
}

// greet learns who the user is, and what the server takes.
func (r *run) greet(ctx context.Context) (actor string, err error) {
	var answer struct {
		Me struct {
			Clearance string
			Actor     struct{ ID, Name string }
		}
		UploadLimits uploadLimits
	}
	err = r.ask(ctx, "{ me { clearance actor { id name } } uploadLimits { fileBytes batchBytes batchFiles batchTargets } }", nil, &answer)
	switch r.limits = answer.UploadLimits; {
	case err != nil:
		return "", err
	case r.limits.BatchFiles == 0:
		return "", errors.New("the server did not answer as Privity does; check --url")
	case r.Classification > ClassificationNamed(answer.Me.Clearance):
		return "", fmt.Errorf("you are cleared to %s, so you cannot upload as %s", printable(answer.Me.Clearance), r.Classification)
	}
	fmt.Fprintf(r.Out, "From %s to %s, as %s.\n\n", printable(r.Dir), r.URL, printable(answer.Me.Actor.Name))
	return answer.Me.Actor.ID, nil
}

func (r *run) makePlan(ctx context.Context, actor string, top *entry) error {
	remembered, err := recall(r.State, actor)
	if err != nil {
		return err
	}
	places, err := readPlaces(ctx, r.api)
	if err != nil {
		return err
	}
	if r.plan, err = newPlan(r.Options, top, places, remembered); err != nil {
		return err
	}
	placed := only(r.plan.files, toSend)
	holdings, err := readHoldings(ctx, r.api, placesOf(placed))
	if err != nil {
		return err
	}
	if err := addTrash(ctx, r.api, holdings); err != nil {
		return err
	}
	shelves := map[*place]*shelf{}
	for p, h := range holdings {
		shelves[p] = newShelf(h)
	}
	// A bundle's size is known only once it has been packed.
	err = inParallel(ctx, r.Parallel, placed, func(_ context.Context, f *file) error {
		if f.isDir() || shelves[f.place].mayHold(f) {
			f.measure()
		}
		return nil
	})
	for p, files := range byPlace(only(placed, toSend)) {
		r.plan.sift(shelves[p], files, r.limits)
	}
	return err
}

func (r *run) carryOut(ctx context.Context) error {
	p := r.plan
	sending := only(p.files, toSend)
	switch {
	case len(p.questions) > 0 && !r.LeaveUnplaced:
		return fmt.Errorf("%w, so nothing has been sent; answer above with --map or --place, or give --leave-unplaced to send the rest", ErrUnsure)
	case r.DryRun:
		return nil
	case len(sending) > 0:
		if err := r.Confirm(); err != nil {
			return err
		}
	}
	if err := cmp.Or(p.memory.keepAnswers(p.answers), p.memory.keepStored(only(p.files, alreadyThere))); err != nil {
		return err
	}
	err := r.sendAndCheck(ctx, sending)
	showResult(r.Out, p.files, r.correlation)
	missing := slices.DeleteFunc(slices.Clone(p.files), func(f *file) bool { return f.outcome.isSettled() })
	switch {
	case ctx.Err() != nil:
		return errors.New("stopped; run the same command again to go on")
	case err != nil:
		return fmt.Errorf("%w; run the command again to go on", err)
	case len(missing) > len(only(missing, unplaced)):
		return fmt.Errorf("not everything is in: %s", tally(missing))
	case len(missing) > 0:
		return fmt.Errorf("%w: %s", ErrUnsure, tally(missing))
	}
	return nil
}

func (r *run) sendAndCheck(ctx context.Context, files []*file) error {
	if len(files) == 0 {
		return nil
	}
	s := &sender{r.api, r.plan.memory, showProgress(r.Progress, r.Terminal, files)}
	err := inParallel(ctx, r.Parallel, batches(files, r.limits), s.send)
	if s.progress.stop(); err != nil {
		return err
	}
	holdings, err := readHoldings(ctx, r.api, placesOf(only(files, sent)))
	if err != nil {
		return err
	}
	for p, files := range byPlace(only(r.plan.files, sent, alreadyThere)) {
		if holdings[p] != nil {
			confirm(newShelf(holdings[p]), files)
		}
	}
	return nil
}

func placesOf(files []*file) (places []*place) {
	for _, f := range files {
		places = append(places, f.place)
	}
	return slices.Compact(places)
}

func byPlace(files []*file) map[*place][]*file {
	grouped := map[*place][]*file{}
	for _, f := range files {
		grouped[f.place] = append(grouped[f.place], f)
	}
	return grouped
}

// inParallel works through some items in order, and stops at the first failure.
func inParallel[T any](ctx context.Context, workers int, items []T, work func(context.Context, T) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	waiting := make(chan T, len(items))
	for _, item := range items {
		waiting <- item
	}
	close(waiting)
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			for item := range waiting {
				if ctx.Err() != nil {
					return
				}
				if err := work(ctx, item); err != nil {
					stop(err)
				}
			}
		})
	}
	running.Wait()
	return context.Cause(ctx)
}
