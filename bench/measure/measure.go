// Package measure holds the comparisons, one a file.
package measure

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

type measure struct {
	name string
	take func(*run, context.Context) error
	// The servers that must be up first.
	large, tenth bool
}

// Those that change access come late, and memory last, so that its peak covers the others.
var measures = []measure{
	{name: "import", take: (*run).importing},
	{name: "bare", take: (*run).besideBare, large: true},
	{name: "postgraphile", take: (*run).besidePostGraphile, large: true},
	{name: "scale", take: (*run).scale, large: true, tenth: true},
	{name: "deep", take: (*run).deepPage, large: true},
	{name: "count", take: (*run).count, large: true},
	{name: "search", take: (*run).search, large: true},
	{name: "content", take: (*run).content, large: true},
	{name: "extraction", take: (*run).extraction},
	{name: "titles", take: (*run).naturalTitles, large: true},
	{name: "feed", take: (*run).feed, large: true},
	{name: "lists", take: (*run).lists},
	{name: "nested", take: (*run).nestedPage, large: true},
	{name: "check", take: (*run).besideSpiceDB, tenth: true},
	{name: "decide", take: (*run).besideCedar, large: true},
	{name: "simulate", take: (*run).simulate, large: true},
	{name: "whocan", take: (*run).whoCan, large: true},
	{name: "change", take: (*run).afterChange, large: true},
	{name: "churn", take: (*run).duringChanges, large: true},
	{name: "opening", take: (*run).opening, large: true, tenth: true},
	{name: "messages", take: (*run).messages, large: true},
	{name: "spreadsheets", take: (*run).spreadsheets},
	{name: "conflicts", take: (*run).conflicts},
	{name: "upload", take: (*run).upload},
	{name: "neighbours", take: (*run).besideLargeFirms},
	{name: "memory", take: (*run).memory, large: true},
}

// Names lists the measures in the order in which they are taken.
func Names() (names []string) {
	for _, m := range measures {
		names = append(names, m.name)
	}
	return names
}

// Selection is the measures asked for by name. An empty one takes them all.
type Selection []string

// Select reads a comma-separated list.
func Select(list string) (Selection, error) {
	names := strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
	for _, name := range names {
		if !slices.Contains(Names(), name) {
			return nil, fmt.Errorf("there is no measure %q; choose from %s", name, strings.Join(Names(), ","))
		}
	}
	return names, nil
}

type run struct {
	*stage.Stage
	load.Plan
	report.Report
}

// Take carries on past a measure that fails, and reports what it has either way.
func (names Selection) Take(ctx context.Context, s *stage.Stage, plan load.Plan) (*report.Report, error) {
	r := &run{Stage: s, Plan: plan}
	r.NoteMachine(ctx)
	version, err := s.Version(ctx)
	if err == nil && slices.Contains(names, "import") {
		err = s.Large.Drop(ctx)
	}
	if err != nil {
		return &r.Report, err
	}
	r.Notef("%s.", version)
	r.Notef("Rounds: %d of %s a side; %d connections for a rate, one for a time.", plan.Rounds, plan.Round, load.Connections)
	var failures []error
	for _, m := range measures {
		if len(names) > 0 && !slices.Contains(names, m.name) {
			continue
		}
		if err := r.prepare(ctx, m); err != nil {
			return &r.Report, errors.Join(append(failures, err)...)
		}
		log.Print("measuring: ", m.name)
		if err := m.take(r, ctx); err != nil {
			r.Notef("**The measure `%s` failed.**", m.name)
			failures = append(failures, fmt.Errorf("%s: %w", m.name, err))
		}
	}
	r.noteActors(s.Large)
	r.noteActors(s.Tenth)
	return &r.Report, errors.Join(failures...)
}

func (r *run) prepare(ctx context.Context, m measure) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if m.large {
		if err := r.Large.Serve(ctx); err != nil {
			return err
		}
	}
	if m.tenth {
		return r.Tenth.Serve(ctx)
	}
	return nil
}

func (r *run) noteActors(site *stage.Site) {
	var counts []string
	for _, kind := range site.Kinds {
		counts = append(counts, fmt.Sprintf("%s %d", kind.Name, len(kind.Members)))
	}
	if counts != nil {
		r.Notef("Firm of %d documents, %d engagements and %d actors. In rotation: %s.",
			site.Documents, len(site.Facts.Engagements), len(site.Facts.Actors), strings.Join(counts, ", "))
	}
}

// compareLatency times both sides and completes the row.
func (r *run) compareLatency(ctx context.Context, row report.Row, ours, theirs load.Side) error {
	results, err := r.Latency(ctx, ours, theirs)
	if err == nil {
		row.Ours, row.Theirs = report.Latency(results[0]), report.Latency(results[1])
		r.Add(row)
	}
	return err
}
