package twins

import (
	"fmt"
	"slices"

	"privity/internal/fence/page"
	"privity/internal/value/gid"
)

// readClosely asks everything that only reads, with each argument in turn.
func (p *pair) readClosely() {
	p.t.Helper()
	p.readRows()
	for _, op := range slices.Concat(p.queries(), p.tools(), p.authZEN(), p.exports()) {
		p.read(op, func(calls []call) []call { return calls })
	}
	// These mostly share their arguments, and their code, with a root field.
	for _, op := range p.nested() {
		p.read(op, func(calls []call) []call { return some(p, op.name, 4, calls) })
	}
}

func (p *pair) read(op *operation, keep func([]call) []call) {
	p.t.Helper()
	base := p.plain(op, p.inSight())
	refused := p.ask(base).forbidden()
	base.detail = ownValues
	calls := p.probes(base, refused)
	for _, s := range op.slots {
		if s.pages() {
			continue
		}
		// Looked up even when refused, so that a slot with no values is always reported.
		choices := p.choices(op, s, firstOfEach(p.inSight(), func(r *row) string { return string(r.kind) }))
		if s.typeName == "ID" || s.enum != nil {
			choices = some(p, op.name+s.path, s.share(), choices)
		}
		for _, value := range choices {
			if !refused {
				calls = append(calls, p.varied(base, s, value))
			}
		}
	}
	if p.mayDiffer(base) {
		// Only their words can be compared.
		calls = some(p, op.name, 20, calls)
		// Whether an exception is needed must not depend on how the values were shared out.
		for _, s := range op.slots {
			if s.typeName == "ID" && s.under == "" {
				for _, value := range p.choices(op, s, firstOfEach(p.rowsThat(isAbsent), func(r *row) string { return string(r.kind) })) {
					p.ask(p.varied(base, s, value))
				}
			}
		}
	}
	for _, c := range p.worthwhile(op, keep(calls)) {
		p.ask(c)
	}
	if !refused && !p.mayDiffer(base) && (p.focus == "" || p.thorough) {
		p.turnPages(base)
	}
}

// readAgain looks over the firm after the observer has changed it. Its audit log now holds their own attempts.
func (p *pair) readAgain() {
	p.t.Helper()
	for _, op := range slices.Concat(p.queries(), p.exports()) {
		c := p.plain(op, p.inSight())
		c.detail = ownValues
		p.readThrough(c)
	}
}

// readRows fetches every row by its id, hidden or not, with all of its fields.
func (p *pair) readRows() {
	p.t.Helper()
	for _, t := range p.schema.nodes {
		rows := p.rowsThat(func(r *row) bool { return r.kind == kindOf(t.Name) })
		query := fmt.Sprintf("{nodes(ids:%s){...on %s%s}}", encode(append([]*row{}, rows...)), t.Name, p.schema.selection(t.Name, everything))
		// The call names one of the hidden rows, for exceptions and failures to go by.
		c := call{operation: &operation{name: "Query.nodes", slots: []*slot{{path: "among"}}, request: func(object, int) request { return graphQL(query, nil) }}}
		if i := slices.IndexFunc(rows, func(r *row) bool { return r.sight != visible }); i >= 0 {
			c.values = map[*slot]any{c.slots[0]: rows[i]}
			p.covered.reach("a hidden " + t.Name)
		}
		p.ask(c)
	}
}

// nested makes an operation of each field of a row that takes arguments or is costly. It is asked of the rows that touch
// something hidden, and of the first two others.
func (p *pair) nested() (operations []*operation) {
	for _, t := range p.schema.nodes {
		rows := p.rowsThat(func(r *row) bool { return r.kind == kindOf(t.Name) && r.sight == visible })
		parents := []*row{}
		for i, r := range rows {
			// A cursor of one webhook would tie with a delivery of another, and their ids are made side by side.
			if i < 2 && r.kind != gid.Webhook || r.label == "keeper.hook" || r.label == "rover" || r.offer == "always" {
				parents = append(parents, r)
			}
		}
		for _, f := range t.Fields {
			if len(f.Args) > 0 || slices.Contains(costly, f.Name) {
				operations = append(operations, p.schema.operation(t.Name, f, func(text string) string {
					return fmt.Sprintf("nodes(ids:%s){...on %s{__typename %s}}", encode(parents), t.Name, text)
				}))
			}
		}
	}
	return operations
}

func (op *operation) slot(path string) *slot {
	if i := slices.IndexFunc(op.slots, func(s *slot) bool { return s.path == path }); i >= 0 {
		return op.slots[i]
	}
	return nil
}

// turnPages takes two small pages from each end, where a hidden row would move a cursor or promise another page.
func (p *pair) turnPages(c call) {
	p.t.Helper()
	c.detail = idOnly
	for _, way := range [][3]string{{"first", "after", "endCursor"}, {"last", "before", "startCursor"}, {"limit", "after", "endCursor"}} {
		if size, from := c.slot(way[0]), c.slot(way[1]); size != nil && from != nil {
			if cursor := p.ask(c.with(size, 2)).body().Get("@dig:" + way[2] + "|0").String(); cursor != "" {
				p.ask(c.with(size, 2).with(from, cursor))
			}
		}
	}
}

// readThrough asks for every page of a list.
func (p *pair) readThrough(c call) {
	p.t.Helper()
	if first := c.slot("first"); first != nil {
		c = c.with(first, page.MaxSize)
	}
	for {
		info := p.ask(c).body().Get("data.*.pageInfo")
		if !info.Get("hasNextPage").Bool() || p.reported[c.name] > 0 || p.mayDiffer(c) {
			return
		}
		c = c.with(c.slot("after"), info.Get("endCursor").String())
	}
}
