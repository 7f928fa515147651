package lists

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// identity is what a record with no ref is known by: its name, beneath its place.
type identity struct {
	under authz.ID
	name  string
}

func identityOf(under authz.ID, name string) identity { return identity{under, sheet.Spelling(name)} }

// held is a record that is there already, and that the importer can see.
type held struct {
	id  gid.ID
	at  authz.Anchor
	ref string
	key identity
	// cells lacks the columns that the importer may not read, so that no answer depends on them.
	cells   map[string]string
	claimed bool
}

// register tells a file's new rows from those whose records are there already. It knows only the records that the
// importer can see, so a hidden one is never matched, compared or updated. Of those it knows just which refs they have taken.
type register struct {
	run       *run
	kind      gid.Kind
	refColumn string
	fetch     func(context.Context, clause.SQL) ([]*held, error)

	byID           map[gid.ID]*held
	byRef          map[string]*held
	byKey          map[identity][]*held
	taken, trashed map[string]bool
	// These hold the file's first row with each ref, and its first new row with each identity.
	rowOfRef map[string]*row
	rowOfKey map[identity]*row
}

// newRegister reads each row's ref, and in an update finds its record.
func newRegister[T page.Row, Q page.Query[T]](ctx context.Context, r *run, kind gid.Kind, refColumn string, query func() Q, of func(*access.Viewer, T) *held) (*register, error) {
	g := &register{
		run: r, kind: kind, refColumn: refColumn, byID: map[gid.ID]*held{}, byRef: map[string]*held{}, byKey: map[identity][]*held{},
		taken: map[string]bool{}, trashed: map[string]bool{}, rowOfRef: map[string]*row{}, rowOfKey: map[identity]*row{},
		fetch: func(ctx context.Context, where clause.SQL) (all []*held, err error) {
			rows, err := query().Fetch(ctx, where.Where, ent.Asc("created_at", "id"))
			for _, row := range rows {
				all = append(all, of(access.From(ctx), row))
			}
			if err != nil {
				return nil, err
			}
			return all, r.defined.fill(ctx, all)
		},
	}
	var refs []string
	for _, row := range open(r.rows) {
		if ref := row.Cells[refColumn]; ref != "" && row.note(refColumn, text.Ref.Check(refColumn, ref)) {
			row.ref, refs = &ref, append(refs, ref)
		}
	}
	if err := g.loadRefs(ctx, refs); err != nil {
		return nil, err
	}
	for _, row := range r.rows {
		switch {
		case row.ref == nil:
		case g.byRef[*row.ref] != nil:
			if g.byRef[*row.ref].claimed = true; r.options.Existing == updateExisting {
				row.was = g.byRef[*row.ref]
			}
		case kind.IsStandIn(*row.ref):
			row.ref = nil // It is the id of a record that had no ref, elsewhere.
		}
		row.show(refColumn, cell(row.ref))
	}
	return g, nil
}

func (g *register) loadRefs(ctx context.Context, refs []string) error {
	if len(refs) == 0 {
		return nil
	}
	var positions []int
	err := door.Get(ctx, clause.New(`SELECT ARRAY(SELECT position FROM unnest(?::text[]) WITH ORDINALITY wanted (ref, position)
		WHERE EXISTS (SELECT FROM `+recordtype.TableOf(g.kind)+` t WHERE firm_id = ? AND t.ref = wanted.ref OFFSET 0))`, refs, access.From(ctx).FirmID), &positions)
	if err != nil {
		return err
	}
	for _, position := range positions {
		g.taken[refs[position-1]] = true
	}
	taken := slices.Sorted(maps.Keys(g.taken))
	if err := loadHeld(ctx, g, "ref", taken); err != nil {
		return err
	}
	var trashed []string
	if unseen := slices.DeleteFunc(taken, func(ref string) bool { return g.byRef[ref] != nil }); len(unseen) > 0 {
		err = orm.Client.QueryOf(g.kind).Aggregated(access.InTrash(ctx), &trashed, oneOf("ref", unseen).Where, func(s *sql.Selector) { s.Select("ref") })
	}
	for _, ref := range trashed {
		g.trashed[ref] = true
	}
	return err
}

// loadHeld adds the records that have some values in a column.
func loadHeld[V string | authz.ID](ctx context.Context, g *register, column string, values []V) error {
	if len(values) == 0 {
		return nil
	}
	found, err := g.fetch(ctx, oneOf(column, values))
	for _, h := range found {
		if g.byID[h.id] != nil {
			continue
		}
		if g.byID[h.id], g.byKey[h.key] = h, append(g.byKey[h.key], h); h.ref != "" {
			g.byRef[h.ref] = h
		}
	}
	return err
}

func (g *register) noun() string { return strings.ReplaceAll(string(g.kind), "_", " ") }

// sort passes over the rows whose records are there already, marks those that update one, and asks of those that might.
// The rest are new. Each record answers for one row, so a file with two of the same name has two both times.
func (g *register) sort(rows []*row) {
	var unmatched []*row
	for _, r := range open(rows) {
		if r.ref != nil {
			g.sortByRef(r)
		} else if same := g.claim(r, func(h *held) bool { return len(r.differences(h.cells)) == 0 }); same != nil {
			r.was = same
			r.settle(same.cells, "the "+g.noun())
		} else {
			unmatched = append(unmatched, r)
		}
	}
	for _, r := range unmatched {
		g.sortByName(r)
	}
	for _, r := range open(rows) {
		if r.outcome == created && g.rowOfKey[r.key] != nil {
			r.remark("an earlier row has the same name, and both are imported")
		} else if r.outcome == created {
			g.rowOfKey[r.key] = r
		}
	}
}

// A row is compared with no more records of its name than this. Beyond them it counts as differing, which is asked about.
const mostCompared = 100

// namesakes lists some of the records of a row's identity that no other row answers for.
func (g *register) namesakes(r *row) (free []*held) {
	all := g.byKey[r.key]
	for i := 0; i < len(all) && len(free) < mostCompared; i++ {
		if !all[i].claimed {
			free = append(free, all[i])
		}
		// Those that have been claimed are dropped as they are met.
		if i == len(all)-1 || len(free) == mostCompared {
			rest := all[i+1-len(free):]
			copy(rest, free)
			g.byKey[r.key] = rest
		}
	}
	return free
}

func (g *register) claim(r *row, fits func(*held) bool) *held {
	free := g.namesakes(r)
	if i := slices.IndexFunc(free, fits); i >= 0 {
		free[i].claimed = true
		return free[i]
	}
	return nil
}

func (g *register) sortByRef(r *row) {
	ref := *r.ref
	errTaken := func() error { return fault.Conflict.Errorf("the ref %q is taken", ref) }
	first, h := g.rowOfRef[ref], g.byRef[ref]
	if first == nil {
		g.rowOfRef[ref] = r
	}
	switch existing := g.run.options.Existing; {
	case first != nil && first.key == r.key && maps.Equal(first.given, r.given):
		r.repeats(first)
	case first != nil:
		r.ask(g.refColumn, errTaken(), fmt.Sprintf("row %d has it too", first.Number))
	case g.trashed[ref]:
		r.ask(g.refColumn, fault.Conflict.Errorf("the ref %q is held by a deleted %s, which is in your trash", ref, g.noun()), "restore that, or give this row another ref")
	case h != nil && (existing == skipExisting || existing == updateExisting):
		r.was = h
		r.settle(h.cells, "the "+g.noun())
	case h != nil:
		r.ask(g.refColumn, errTaken(), "add ?existing=skip to pass over the rows that are there already, or ?existing=update to update them")
	case existing != addToExisting:
		// A spreadsheet that has opened an export takes the zeros off 00123 and 2024.10.
		for _, h := range g.namesakes(r) {
			if h.ref != "" && strings.EqualFold(strings.Trim(h.ref, "0."), strings.Trim(ref, "0.")) {
				r.ask(g.refColumn, fault.Conflict.Errorf("the %s of that name has the ref %q, from which %q may have been reformatted", g.noun(), h.ref, ref),
					"correct the ref, or add ?existing=add if this is another")
				return
			}
		}
	}
}

func (g *register) sortByName(r *row) {
	switch free, existing := g.namesakes(r), g.run.options.Existing; {
	case len(free) == 0 || existing == addToExisting:
	case len(free) > 1 && existing == updateExisting:
		r.note("", fault.Conflict.Errorf("several are there already under that name; give the ref of the one to update"))
	case existing == "":
		r.ask("", errDiffers("the "+g.noun()+" of that name", r.differences(free[0].cells)),
			"add ?existing=skip to leave it, ?existing=update to update it, or ?existing=add if this is another")
	default:
		r.was, free[0].claimed = free[0], true
		r.settle(r.was.cells, "the "+g.noun())
	}
}

// mayTakeRef is for a row that the rules have let choose its ref. Only then may it clash with a hidden one.
func (g *register) mayTakeRef(r *row) bool {
	if r.ref != nil && g.taken[*r.ref] {
		return r.note("", fault.Conflict.Errorf("that already exists"))
	}
	return true
}
