package twins

import (
	"cmp"
	"slices"
	"strings"

	"privity/internal/value/gid"
)

// kinds says which rows an id may name.
func (p *pair) kinds(op *operation, s *slot) []gid.Kind {
	if listed := lookUp(idKinds, op, s, anyEntry); listed != nil {
		return listed
	}
	name := strings.TrimSuffix(s.name(), "s")
	kind := kindOf(strings.TrimSuffix(name, "Id"))
	if name == "id" && op.about != nil {
		kind = kindOf(op.about[0])
	}
	if p.schema.nodeOf(kind) == nil && kind != gid.PlatformBinding {
		p.covered.lacks("%s: say in idKinds what kind of id %s is", op.name, s.path)
	}
	return []gid.Kind{kind}
}

// ofKinds keeps the rows that an id may name, the likeliest first.
func (p *pair) ofKinds(op *operation, s *slot, rows []*row) (found []*row) {
	for _, hint := range lookUp(hints, op, s, anyEntry) {
		found = append(found, slices.DeleteFunc(slices.Clone(rows), func(r *row) bool { return r.label != hint })...)
	}
	for _, kind := range p.kinds(op, s) {
		for _, r := range rows {
			if (r.kind == kind || kind == anyKind) && r.offer != "never" && !slices.Contains(found, r) {
				found = append(found, r)
			}
		}
	}
	return found
}

func (s *slot) pages() bool { return s.typeName == "Cursor" || slices.Contains(paging, s.path) }

// choices lists the values that a slot may take, with ids from among some rows.
func (p *pair) choices(op *operation, s *slot, rows []*row) (choices []any) {
	if s.typeName == "ID" {
		for _, r := range p.ofKinds(op, s, rows) {
			choices = append(choices, r)
		}
		return choices
	}
	listed := lookUp(values, op, s, func(first any) bool {
		text, isText := first.(string)
		return s.enum == nil || !isText || slices.Contains(s.enum, text)
	})
	if choices = slices.Clone(listed); choices == nil {
		for _, value := range s.enum {
			choices = append(choices, value)
		}
	}
	if choices == nil {
		p.covered.lacks("%s: add to values, in values_test.go, something to pass for %s, a %s", op.name, s.path, s.typeName)
	}
	return choices
}

// unused stands in where there is no row of a kind.
const unused = "unused"

// fill gives a first value to the slots that are wanted, and to those that must come with them.
func (p *pair) fill(c call, rows []*row, wanted func(*slot) bool) call {
	asked := slices.DeleteFunc(slices.Clone(c.slots), func(s *slot) bool { return s.pages() || !wanted(s) })
	for _, s := range c.slots {
		needed := s.under == "" || slices.ContainsFunc(asked, func(a *slot) bool { return a == s || strings.HasPrefix(a.path, s.under+".") })
		if _, has := c.values[s]; needed && !has {
			c = c.with(s, append(p.choices(c.operation, s, rows), unused)[0])
		}
	}
	return c
}

// plain is the simplest call of an operation.
func (p *pair) plain(op *operation, rows []*row) call {
	return p.fill(call{operation: op, values: map[*slot]any{}, detail: everything}, rows, op.usually)
}

// varied is a call with one value changed or added.
func (p *pair) varied(c call, s *slot, value any) call {
	return p.fill(c.with(s, value), p.inSight(), func(other *slot) bool { return other == s })
}

// inSight lists the rows that the observer can be expected to use: the latest of each kind that they
// have made, so that a record goes through its life in the schema's order, and then those of the fixture.
func (p *pair) inSight() []*row {
	return append(slices.Clip(p.made), p.rowsThat(func(r *row) bool { return r.sight == visible })...)
}

func (p *pair) rowsThat(keep func(*row) bool) []*row {
	return slices.DeleteFunc(slices.Clone(p.rows), func(r *row) bool { return !keep(r) })
}

// firstOfEach keeps the first row of each group.
func firstOfEach(rows []*row, group func(*row) string) []*row {
	seen := map[string]bool{}
	return slices.DeleteFunc(slices.Clone(rows), func(r *row) bool {
		again := seen[group(r)]
		seen[group(r)] = true
		return again
	})
}

// maxAttempts bounds the search for arguments with which a mutation succeeds.
const maxAttempts = 12

// attempts lists a call and its variations: those of one slot, nearest first, and then those of two.
func (p *pair) attempts(base call, rows []*row) []call {
	type change struct {
		slot  *slot
		value any
		rank  int
	}
	var changes []change
	for _, s := range base.slots {
		if _, has := base.values[s]; has {
			for rank, value := range p.choices(base.operation, s, rows) {
				if rank > 0 {
					changes = append(changes, change{s, value, rank})
				}
			}
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(a.rank, b.rank) })
	calls := []call{base}
	for _, one := range changes[:min(len(changes), maxAttempts*2/3)] {
		calls = append(calls, base.with(one.slot, one.value))
	}
	for i, one := range changes {
		for _, other := range changes[:i] {
			if other.slot != one.slot && len(calls) < maxAttempts {
				calls = append(calls, base.with(one.slot, one.value).with(other.slot, other.value))
			}
		}
	}
	return calls
}
