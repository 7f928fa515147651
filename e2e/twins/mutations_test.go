package twins

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"privity/internal/value/gid"
)

// stages put off the mutations that take something away, and those that undo them, until the others have had their turn.
var stages = []*regexp.Regexp{
	regexp.MustCompile(`\.(delete|disable|offboard|suspend|setLegalHold)`),
	regexp.MustCompile(`\.(restore|enable|resume)`),
	regexp.MustCompile(`\.(archive|cancel|close|dispose|lift|purge|reject|remove|revoke|unlink|void|withdraw|set\w+Visibility)`),
	regexp.MustCompile(`\.(placeHold|raiseScreen)`),
	regexp.MustCompile(`\.signOut`),
}

func inOrder(mutations []*operation) []*operation {
	stage := func(op *operation) int {
		return slices.IndexFunc(stages, func(r *regexp.Regexp) bool { return r.MatchString(op.name) })
	}
	slices.SortStableFunc(mutations, func(a, b *operation) int { return cmp.Compare(stage(a), stage(b)) })
	return mutations
}

// change tries every mutation: until it succeeds on what the observer sees, and then on what they do not.
func (p *pair) change() {
	p.t.Helper()
	for _, op := range inOrder(p.schema.roots("Mutation")) {
		base, refused := p.succeed(p.plain(op, p.inSight()))
		for _, c := range p.worthwhile(op, slices.DeleteFunc(p.probes(base, refused), p.mayDiffer)) {
			p.ask(c)
		}
		// With every argument, it also overwrites whatever the probes have copied from hidden records.
		if whole := p.fill(base, p.inSight(), func(s *slot) bool { return s.path != "ifRevision" }); !refused && len(whole.values) > len(base.values) {
			p.succeed(whole)
		}
		if s := op.slot("ifRevision"); s != nil && !refused && p.takesOn(op.name+s.path) {
			p.revise(base, s)
		}
		if strings.Contains(op.name, "signOut") {
			p.signOut()
		}
	}
}

// revise repeats a call with a stale revision, on its own row and on a hidden one, and then with the present revision.
func (p *pair) revise(c call, s *slot) {
	p.t.Helper()
	c.detail = ownValues
	stale := c.with(s, "0.0")
	p.ask(stale)
	if probes := slices.DeleteFunc(p.probes(stale, true), p.mayDiffer); len(probes) > 0 {
		p.ask(probes[0])
	}
	target := p.row(p.Actor)
	if rows := c.rows(); len(rows) > 0 {
		target = rows[0]
	} else if c.name == "Mutation.updateFirm" {
		target = p.row(firmRef)
	}
	present := p.query("Query.node", fmt.Sprintf("{node(id:%s){...on %s{revision}}}", encode(target), p.schema.nodeOf(target.kind).Name))
	if revision := present.body().Get("data.node.revision"); revision.Exists() && p.ask(c.with(s, revision.String())).succeeded() {
		p.covered.reach(revised)
	}
}

// part makes the calls that fall under an exception. They come last, since one may succeed in one twin only.
func (p *pair) part() {
	p.t.Helper()
	// Whether an exception is needed must not depend on how the values were shared out.
	p.made, p.thorough = nil, true
	p.releaseHolds()
	for _, l := range p.history()[2] {
		p.happen(l)
	}
	for _, op := range inOrder(p.schema.roots("Mutation")) {
		for _, c := range p.probes(p.plain(op, p.inSight()), false) {
			if !p.mayDiffer(c) {
				continue
			}
			if slices.ContainsFunc(exceptions, func(e exception) bool { return e.only != nil && e.covers(c.name) != "" }) {
				c.detail = everything
			}
			// Whoever is refused even where nothing is hidden lacks the action.
			if p.ask(c).forbidden() {
				break
			}
		}
	}
}

// succeed varies a call until it succeeds, and returns that call or else the first.
// It gives up on an observer who is refused twice running. Some calls have an Idempotency-Key, and are replayed.
func (p *pair) succeed(first call) (_ call, refused bool) {
	p.t.Helper()
	for _, c := range slices.DeleteFunc(p.attempts(first, p.inSight()), p.mayDiffer) {
		sent := c.settled(len(p.clock) + 1)
		if p.takesOn(c.name + " again") {
			sent.key = fmt.Sprint("request-", len(p.clock))
		}
		a := p.ask(sent)
		if a.succeeded() {
			p.noteMade(a)
			if sent.key != "" && p.ask(sent).succeeded() {
				p.covered.reach(replayed)
			}
			return c, false
		}
		if refused && a.forbidden() {
			break
		}
		refused = a.forbidden()
	}
	return first, refused
}

// noteMade puts the row that a mutation returned first among its kind, unless it is the observer's own.
func (p *pair) noteMade(a answer) {
	result := a.body().Get("data.*")
	id := cmp.Or(result.Get("@dig:id|0").String(), result.String())
	kind, label, isID := strings.Cut(strings.TrimSuffix(id, "»"), "«")
	if !isID || slices.ContainsFunc(p.rows, func(r *row) bool { return r.label == label }) {
		return
	}
	p.made = firstOfEach(append([]*row{{kind: gid.Kind(kind), label: label}}, p.made...), func(r *row) string { return string(r.kind) })
}
