// Package lists imports and exports a firm's lists as the acting person. An import plans each row with the functions
// that the mutations use, so it meets the same rules and the same ceiling. It then writes the rows by sets.
package lists

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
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
	// plan notes each row's problems, and returns the inserts, in order. It sends a fixed number of statements.
	plan func(context.Context, []*row) ([]insert, error)
}

var importable = map[string]list{"accounts": accounts, "contacts": contacts, "engagements": engagements, "staff": staff}

type run struct {
	dates    sheet.Dates
	problems []Problem
}

// Import loads a file: all of it, or nothing. A dry run does everything but write it.
func Import(ctx context.Context, name string, file []byte, options sheet.Options, dryRun bool) (*Result, error) {
	l, ok := importable[name]
	if !ok {
		return nil, fault.NotFound.Errorf("what can be imported is %q", slices.Sorted(maps.Keys(importable)))
	}
	s, r := session.From(ctx), &run{problems: []Problem{}}
	// Read while no connection is held, but only for someone who may import.
	var cells []sheet.Row
	var unreadable error
	refusal := mayUse(ctx, authz.FirmImport)
	if s.Close(ctx); refusal == nil {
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
		r.problems = []Problem{}
		inserts, err := l.plan(ctx, rows)
		if err == nil && len(r.problems) > 0 {
			return errProblems
		}
		for i := 0; err == nil && !dryRun && i < len(inserts); i++ {
			err = inserts[i](ctx)
		}
		if err != nil {
			return err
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
