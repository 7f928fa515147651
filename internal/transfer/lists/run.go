package lists

import (
	"context"
	"errors"
	"slices"

	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

// run is one attempt at an import. It changes nothing in its table, since there may be another.
type run struct {
	*Result
	options Options
	table   *sheet.Table
	rows    []*row
	// exported says that the file has all the columns of the list's export.
	exported  bool
	conferred map[accessKey]*Access
	// defined are the firm's own fields that the file fills, and values what its new records have in them.
	defined defined
	values  []newValue

	inserts []insert
	steps   []step
	// ordered says that these need the firm's lock alone, as their mutations do.
	ordered bool
	// failure is the first error that was no row's fault. It ends the attempt.
	failure error
}

// step is a call of a mutation's function for one row. A dry run makes it too, and then rolls back.
type step struct {
	row    *row
	column string
	do     func(context.Context) error
}

// While the firm's lock is held alone its other changes wait, and a step sends several statements.
const maxOrderedSteps = 2000

func newRun(name string, table *sheet.Table, options Options) *run {
	r := &run{
		Result: &Result{
			Rows: len(table.Rows), DryRun: options.DryRun, Problems: []Problem{},
			Reading: Reading{Reading: table.Reading.Clone(), Access: []*Access{}, First: []Preview{}},
		},
		options: options, table: table, conferred: map[accessKey]*Access{},
	}
	headings := exportedHeadings[name]
	r.exported = len(headings) > 0 && !slices.ContainsFunc(headings, func(heading string) bool { return table.Headings[heading] != heading })
	for i, cells := range table.Rows {
		next := &row{Row: cells, run: r, outcome: created, given: map[string]string{}}
		if i < previewedRows {
			next.shown = map[string]string{}
		}
		for _, doubt := range cells.Doubts {
			next.ask(doubt.Column, fault.BadInput.Errorf("%s", doubt.Message), doubt.Hint)
		}
		r.rows = append(r.rows, next)
	}
	return r
}

// open lists the rows that are still to be decided on: none that has a problem, or has been passed over.
func open(rows []*row) []*row {
	return slices.DeleteFunc(slices.Clone(rows), func(r *row) bool { return r.outcome == refused || r.outcome == unchanged })
}

// has reports whether the file has any of some columns.
func (r *run) has(columns ...string) bool {
	return slices.ContainsFunc(columns, func(column string) bool {
		_, found := r.table.Headings[column]
		return found
	})
}

// carryOut writes what has been planned. Where nothing will be kept it still takes the steps, since they make their own checks.
func (r *run) carryOut(ctx context.Context) error {
	writing := !r.DryRun && len(r.Problems) == 0 && slices.ContainsFunc(r.rows, func(row *row) bool { return row.outcome != unchanged })
	// A step may turn out to need the lock, as a contact's new address does when it ends an invitation.
	isOrdered := postgres.From(ctx).Mode() == postgres.Ordered
	if (r.ordered || isOrdered) && len(r.steps) > maxOrderedSteps {
		return fault.LimitExceeded.Errorf("the file makes %d changes that hold up the firm's other work, and one file makes at most %d; split it, or send part of it with skipRows",
			len(r.steps), maxOrderedSteps)
	}
	if r.ordered && (writing || len(r.steps) > 0) && !isOrdered {
		return access.ErrMustBeOrdered
	}
	for i := 0; writing && i < len(r.inserts); i++ {
		if err := r.inserts[i](ctx); err != nil {
			return err
		}
	}
	for _, s := range r.steps {
		if s.row.sound() && r.failure == nil {
			s.row.note(s.column, s.do(ctx))
		}
	}
	return r.failure
}

// isRefusal tells what is wrong with one row from what ends the whole attempt, as a failed statement does.
func isRefusal(err error) bool {
	code := session.Public(err).Code
	return postgres.Code(err) == "" && code != fault.Internal && code != fault.Unavailable && !errors.Is(err, session.ErrBeginAgain) && !errors.Is(err, access.ErrMustBeOrdered)
}

// then adds a step for a row.
func (r *row) then(column string, do func(context.Context) error) {
	r.run.steps = append(r.run.steps, step{r, column, do})
}

// thenAlone is then for a step that changes access, or that another change must not overtake.
func (r *row) thenAlone(column string, do func(context.Context) error) {
	r.run.ordered = true
	r.then(column, do)
}

func errOf[T any](_ T, err error) error { return err }
