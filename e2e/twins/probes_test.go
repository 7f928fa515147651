package twins

import (
	"flag"
	"hash/crc32"
	"regexp"
	"slices"
	"strings"

	"privity/internal/value/gid"
)

// near lists the visible values of a slot that touch something hidden.
func (p *pair) near(op *operation, s *slot) []any {
	if s.typeName != "ID" && !slices.Contains(reaching, s.name()) {
		return nil
	}
	// Of the many kinds that a resource can be, the rules weigh what is around these.
	resource := slices.Contains(lookUp(idKinds, op, s, anyEntry), anyKind)
	return p.choices(op, s, p.rowsThat(func(r *row) bool {
		return r.sight == visible && r.offer == "always" && (!resource || r.kind == gid.Document || slices.Contains(places, r.kind))
	}))
}

// echo is a value copied from a hidden record.
type echo string

// hidden lists the values of a slot that name or match something hidden: a row of each kind for each way of hiding it.
func (p *pair) hidden(op *operation, s *slot) (probes []any) {
	rows := p.rowsThat(func(r *row) bool { return r.sight != visible && r.offer != "never" })
	if s.typeName == "ID" {
		return p.choices(op, s, firstOfEach(rows, func(r *row) string { return string(r.kind) + " " + r.hiddenBy + r.offer }))
	}
	column := echoes[s.name()]
	rows = slices.DeleteFunc(rows, func(r *row) bool { return r.record[column] == nil || s.enum != nil })
	if column == "role" {
		// Only an engagement's own roles have hidden names.
		rows = slices.DeleteFunc(rows, func(r *row) bool { return !strings.HasPrefix(r.record[column].(string), r.hiddenBy) })
	}
	// A value clashes with those of the type that the operation makes, if it has any.
	if own := slices.DeleteFunc(slices.Clone(rows), func(r *row) bool { return op.about == nil || r.kind != kindOf(op.about[0]) }); len(own) > 0 {
		rows = own
	} else {
		rows = firstOfEach(rows, func(r *row) string { return string(r.kind) })
	}
	for _, r := range firstOfEach(rows, func(r *row) string { return r.hiddenBy }) {
		probes = append(probes, echo(r.record[column].(string)))
	}
	return probes
}

var thorough = flag.Bool("thorough", false, "try every value of every argument, which takes several minutes")

// some keeps a few of many. Which ones depends on the observer and on what they are for, so that the observers share the work.
func some[T any](p *pair, purpose string, few int, all []T) []T {
	if p.thorough || len(all) <= few {
		return all
	}
	start := int(crc32.ChecksumIEEE([]byte(p.name+purpose)) % uint32(len(all)))
	kept := make([]T, few)
	for i := range kept {
		kept[i] = all[(start+i*len(all)/few)%len(all)]
	}
	return kept
}

// takesOn gives each observer a fifth of some work.
func (p *pair) takesOn(purpose string) bool {
	return slices.Contains(some(p, purpose, 1, []bool{true, false, false, false, false}), true)
}

// worthwhile thins out the variations of an operation that lies outside the observer's focus.
func (p *pair) worthwhile(op *operation, calls []call) []call {
	if inFocus, err := regexp.MatchString(p.focus, op.name); err != nil {
		p.t.Fatal(err)
	} else if !inFocus {
		return some(p, op.name, 1, calls)
	}
	return calls
}

// share is how many values of one sort an observer tries in a slot.
func (s *slot) share() int {
	switch {
	case strings.Contains(s.path, "[]."):
		return 1
	case s.under != "" && s.name() != "resourceId":
		return 2
	}
	return 3
}

// probes varies a call with all that might draw out something hidden. Someone who is refused the
// operation gets one probe for each required slot, which is enough to show that the refusal comes first,
// and for each id of a mutation, since it may be allowed at one place though not across the firm.
func (p *pair) probes(base call, refused bool) (calls []call) {
	base.detail = ownValues
	var main []*slot
	for _, s := range base.slots {
		inList := strings.Contains(s.path, "[].")
		if s.pages() || refused && s.under != "" && (s.typeName != "ID" || !strings.HasPrefix(base.name, "Mutation.")) {
			continue
		}
		tried := some(p, base.name+s.path, s.share(), p.hidden(base.operation, s))
		if !inList || s.under == "" {
			tried = append(tried, p.near(base.operation, s)...)
		}
		if refused {
			tried = tried[:min(len(tried), 1)]
		}
		for _, value := range tried {
			calls = append(calls, p.varied(base, s, value))
		}
		if !refused && (s.under == "" || base.usually(s) || slices.Contains(reaching, s.name())) && !inList {
			main = append(main, s)
		}
	}
	for i, first := range main {
		for _, second := range main[i+1:] {
			for _, a := range p.near(base.operation, first) {
				for _, b := range p.near(base.operation, second) {
					// With a value that the call has anyway, it is one of those above.
					if a != base.values[first] && b != base.values[second] {
						calls = append(calls, base.with(first, a).with(second, b))
					}
				}
			}
		}
	}
	return calls
}
