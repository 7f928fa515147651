// Package lists imports and exports a firm's lists as the acting person. An import plans each row with the functions
// that the mutations use, so it meets the same rules and the same ceiling. It then writes the rows by sets.
// What cannot be planned ahead, such as a wall or an update, it does by calling the mutation's own function for each row.
package lists

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"regexp"
	"slices"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// list is something that can be imported.
type list struct {
	columns []sheet.Column
	needs   [][]string
	// refColumn is where a row has its ref or its address, if it can. An update needs no other column.
	refColumn string
	// fieldsOn is the type whose defined fields are columns too.
	fieldsOn authz.ResourceType
	// titles are what its sheet may be called.
	titles []string
	wary   *regexp.Regexp
	// check refuses a header that could mean two things.
	check func(*sheet.Table) error
	// plan notes each row's problems, and adds the run's inserts and steps.
	plan func(context.Context, *run) error
}

var importable = map[string]*list{
	"accounts": &accounts, "contacts": &contacts, "engagements": &engagements, "staff": &staff,
	"assignments": &assignments, "teams": &teams, "walls": &walls, "invitations": &invitations, "tasks": &tasks, "parties": &parties,
}

func (l *list) layout(own defined, options Options) *sheet.Layout {
	layout := &sheet.Layout{Columns: slices.Concat(l.columns, own.columns()), Titles: l.titles, Wary: l.wary}
	layout.Expires = slices.ContainsFunc(l.columns, func(c sheet.Column) bool { return c.Name == expiresColumn.Name })
	for _, group := range l.needs {
		if l.refColumn != "" && options.Existing == updateExisting {
			group = append(slices.Clip(group), l.refColumn)
		}
		layout.Needs = append(layout.Needs, group)
	}
	for _, other := range importable {
		layout.OtherTitles = append(layout.OtherTitles, other.titles...)
	}
	return layout
}

// Source gives a file and its options. It is asked only on behalf of someone who may import.
type Source func() ([]byte, Options, error)

// Import loads a file: all of it, or nothing. A dry run makes every check and keeps nothing.
// With an error there may still be a result, of which only the reading counts.
func Import(ctx context.Context, name string, source Source) (*Result, error) {
	l, ok := importable[name]
	if !ok {
		return nil, fault.NotFound.Errorf("what can be imported is %q", slices.Sorted(maps.Keys(importable)))
	}
	s, refusal := session.From(ctx), mayUse(ctx, authz.FirmImport)
	var own defined
	if refusal == nil {
		own, refusal = loadDefined(ctx, l.fieldsOn)
	}
	// The file is read while no connection is held.
	s.Close(ctx)
	var options Options
	var table *sheet.Table
	if refusal == nil {
		table, options, refusal = l.read(source, own)
	}
	var result *Result
	errProblems := fault.BadInput.Errorf("some rows cannot be imported")
	err := s.Mutate(ctx, audit.Operation{Name: "import", Action: authz.FirmImport, DryRun: options.DryRun}, func(ctx context.Context) error {
		result = nil
		if err := mayUse(ctx, authz.FirmImport); err != nil || table == nil {
			return cmp.Or(err, refusal)
		}
		r := newRun(name, table, options)
		if result = r.Result; refusal != nil {
			return refusal
		}
		if err := r.readDefined(ctx, l.fieldsOn); err != nil {
			return err
		}
		if err := l.plan(ctx, r); err != nil || r.failure != nil {
			return cmp.Or(r.failure, err)
		}
		r.inserts = append(r.inserts, r.insertDefined)
		if err := r.carryOut(ctx); err != nil {
			return err
		}
		if r.finish(); r.ProblemCount > 0 {
			return errProblems
		}
		audit.Record(ctx, audit.Event{Target: gid.Firm.ID(access.From(ctx).FirmID), Changes: audit.Changes{"list": name, "rows": r.Rows}})
		return nil
	})
	switch {
	case err == nil || errors.Is(err, errProblems):
		return result, nil
	case slices.Contains([]fault.Code{fault.BadInput, fault.LimitExceeded}, fault.CodeOf(err)):
		return result, err
	}
	return nil, err
}

func (l *list) read(source Source, own defined) (*sheet.Table, Options, error) {
	file, options, err := source()
	if err != nil {
		return nil, options, err
	}
	if options.HandOver && l != &assignments {
		return nil, options, fault.BadInput.Errorf("handOver is an option of the list of assignments")
	}
	layout := l.layout(own, options)
	table, err := sheet.Read(file, layout, options.Options)
	if err == nil && len(own) > 0 {
		err = checkDefined(table, layout.Columns)
	}
	if err == nil && l.check != nil {
		err = l.check(table)
	}
	if err == nil && len(table.Rows) == 0 {
		err = fault.BadInput.Errorf("the table has no rows")
	}
	return table, options, err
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
