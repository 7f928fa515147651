// Package lists imports and exports a firm's lists as the acting person. An import goes row by
// row through the same functions as the mutations, so it meets the same rules and the same ceiling.
package lists

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Problem is what is wrong with one row. Column is empty where no one cell is at fault.
type Problem struct {
	Row     int        `json:"row"`
	Column  string     `json:"column,omitempty"`
	Code    fault.Code `json:"code"`
	Message string     `json:"message"`
}

// Result is what an import did, or would do. With any problem, it did nothing.
type Result struct {
	Rows     int       `json:"rows"`
	DryRun   bool      `json:"dryRun"`
	Problems []Problem `json:"problems"`
}

const maxProblems = 200

// list is something that can be imported.
type list struct {
	columns []sheet.Column
	load    func(context.Context, []*row)
}

var importable = map[string]list{"accounts": accounts, "contacts": contacts, "engagements": engagements, "staff": staff}

// row reads one row's cells, noting each fault against its column.
type row struct {
	sheet.Row
	run    *run
	failed bool
}

type run struct {
	dates    sheet.Dates
	problems []Problem
	// broken is an error after which the transaction takes no more statements.
	broken error
}

// Import loads a file: all of it, or nothing. A dry run does everything but keep it.
func Import(ctx context.Context, name string, file []byte, options sheet.Options, dryRun bool) (*Result, error) {
	l, ok := importable[name]
	if !ok {
		return nil, fault.NotFound.Errorf("what can be imported is %q", slices.Sorted(maps.Keys(importable)))
	}
	s, r := session.From(ctx), &run{problems: []Problem{}}
	// Read before the firm's lock is taken, but only for someone who may import.
	var cells []sheet.Row
	var unreadable error
	if mayUse(ctx, authz.FirmImport) == nil {
		if cells, unreadable = sheet.Read(file, l.columns, options); unreadable == nil {
			r.dates, unreadable = sheet.NewDates(cells, l.columns, options.Dates)
		}
	}
	errProblems := fault.BadInput.Errorf("some rows cannot be imported")
	err := s.Mutate(ctx, audit.Operation{Name: "import", Action: authz.FirmImport, DryRun: dryRun}, func(ctx context.Context) error {
		if err := cmp.Or(mayUse(ctx, authz.FirmImport), unreadable); err != nil {
			return err
		}
		if len(cells) == 0 {
			return fault.BadInput.Errorf("the table has no rows")
		}
		rows := make([]*row, len(cells))
		for i := range cells {
			rows[i] = &row{Row: cells[i], run: r}
		}
		l.load(ctx, rows)
		if r.broken != nil && postgres.Code(r.broken) != postgres.UniqueViolation {
			return r.broken
		}
		if len(r.problems) > 0 {
			return errProblems
		}
		audit.Record(ctx, audit.Event{Target: gid.Firm.ID(access.From(ctx).FirmID), Changes: audit.Changes{"list": name, "rows": len(rows)}})
		return nil
	})
	if err != nil && !errors.Is(err, errProblems) {
		return nil, err
	}
	slices.SortStableFunc(r.problems, func(a, b Problem) int { return a.Row - b.Row })
	return &Result{len(cells), dryRun, r.problems[:min(len(r.problems), maxProblems)]}, nil
}

func mayUse(ctx context.Context, actions ...authz.Action) error {
	v, err := session.From(ctx).Actor()
	for _, a := range actions {
		if err == nil {
			err = v.Require(a, authz.FirmResource(v.FirmID))
		}
	}
	return err
}

// note records a fault, if there is one, and reports whether the row can go on.
func (r *row) note(column string, err error) bool {
	if err != nil && r.run.broken == nil {
		public := session.Public(err)
		if _, expected := errors.AsType[*fault.Error](err); !expected && public.Code != fault.Forbidden {
			r.run.broken = err
		}
		r.run.problems = append(r.run.problems, Problem{r.Number, column, public.Code, public.Message})
	}
	r.failed = r.failed || err != nil
	return r.sound()
}

func (r *row) sound() bool { return !r.failed && r.run.broken == nil }

func (r *row) required(column string, limit text.Limit) string {
	r.note(column, limit.Require(column, r.Cells[column]))
	return r.Cells[column]
}

func (r *row) optional(column string, limit text.Limit) *string {
	cell, ok := r.Cells[column]
	if !ok {
		return nil
	}
	r.note(column, limit.Check(column, cell))
	return &cell
}

func (r *row) email(column string) *string {
	email, err := text.OptionalEmail(r.optional(column, text.Name))
	r.note(column, err)
	return email
}

func (r *row) date(column string) *time.Time {
	cell, ok := r.Cells[column]
	if !ok {
		return nil
	}
	date, err := r.run.dates.Parse(cell)
	r.note(column, err)
	return &date
}

// word reads one of some upper-case words, in any case; empty if the cell is.
func (r *row) word(column string, words ...string) string {
	word := strings.ToUpper(r.Cells[column])
	if word != "" && !slices.Contains(words, word) {
		r.note(column, fault.BadInput.Errorf("%.40q is not one of %v", r.Cells[column], words))
	}
	return word
}

func (r *row) visibility() *authz.Visibility {
	if word := r.word("visibility", "FIRM", "PRIVATE"); word != "" {
		return new(authz.Visibility(word))
	}
	return nil
}

// lookUp finds the one row that the caller may see with a ref or else a name, either in any case.
func lookUp[T page.Row, Q page.Query[T]](ctx context.Context, r *row, column string, query func() Q, among clause.SQL) (id gid.ID) {
	cell := r.Cells[column]
	if text.Name.Require(column, cell) != nil || r.run.broken != nil {
		r.required(column, text.Name)
		return id
	}
	for _, test := range []string{"ref = ?", "lower(ref) = lower(?)", "lower(name) = lower(?)"} {
		found, err := query().Fetch(ctx, clause.New(test, cell).Where, among.Where, func(s *sql.Selector) { s.Limit(2) })
		if len(found) > 1 {
			err = fault.BadInput.Errorf("several are called %q; give the ref", cell)
		}
		if err != nil || len(found) == 1 {
			if r.note(column, err); err == nil {
				id = found[0].GlobalID()
			}
			return id
		}
	}
	r.note(column, fault.NotFound.Errorf("nothing that you can see has the ref or the name %q", cell))
	return id
}

// freeRef reads a ref, and refuses one that a visible row has. The rules decide whether the caller may choose one at all.
func freeRef[T page.Row, Q page.Query[T]](ctx context.Context, r *row, query func() Q) *string {
	ref := r.optional("ref", text.Ref)
	if ref != nil && r.sound() {
		taken, err := query().Fetch(ctx, clause.New("ref = ?", *ref).Where)
		if len(taken) > 0 {
			err = fault.Conflict.Errorf("the ref %q is taken", *ref)
		}
		r.note("ref", err)
	}
	return ref
}
