package twins

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"privity/internal/storage/postgres"
	"privity/internal/testkit/apptest"
)

// pair is the twins of one observer.
type pair struct {
	observer
	t       *testing.T
	twins   [2]*twin
	schema  *schema
	covered *coverage
	clock   clock
	// rows are those of the fixture and of the history; made holds the observer's latest of each kind.
	rows, made []*row
	// thorough is true while no value is left to the other observers.
	thorough bool
	// reported counts the differences of each operation.
	reported map[string]int
	// hangUp ends the open subscriptions.
	hangUp []io.Closer
	// receivers serve both twins, which take turns to send.
	receivers *receivers
}

func newPair(t *testing.T, o observer, covered *coverage) *pair {
	t.Helper()
	p := &pair{observer: o, t: t, covered: covered, thorough: *thorough, reported: map[string]int{}, receivers: newReceivers(t)}
	p.twins = [2]*twin{newTwin(t, p.receivers), newTwin(t, p.receivers)}
	p.tick()
	p.schema = introspect(t, p.twins[full].Anonymous())
	covered.expectFields(p.schema)
	if o.superadmin {
		p.bootstrap()
	}
	p.tick()
	for s, w := range p.twins {
		f := o.firmFile(t, side(s))
		if w.load(t, f); side(s) == full {
			p.rows = f.rows
		}
	}
	return p
}

// bootstrap comes before the import, since only an empty install allows it.
func (p *pair) bootstrap() {
	for _, w := range p.twins {
		w.clients[p.Actor] = w.As(p.Actor + "@wren.example")
		// So that platformStatus has a job to count, which will not change its state meanwhile.
		w.Exec("INSERT INTO " + postgres.JobSchema + ".river_job (kind, args, max_attempts, state, scheduled_at) VALUES ('idle', '{}', 1, 'scheduled', '2090-01-01')")
	}
	all := p.schema.roots("Mutation")
	p.ask(p.plain(all[slices.IndexFunc(all, func(op *operation) bool { return op.name == "Mutation.bootstrap" })], nil))
	p.signOut()
}

// signOut drops the tokens, so that the next request has a new one.
func (p *pair) signOut() {
	for _, w := range p.twins {
		if p.Actor != "robot" {
			delete(w.clients, p.Actor)
		}
	}
}

func (p *pair) row(label string) *row {
	p.t.Helper()
	i := slices.IndexFunc(p.rows, func(r *row) bool { return r.label == label })
	if i < 0 {
		p.t.Fatalf("nothing is called %s", label)
	}
	return p.rows[i]
}

func (p *pair) client(w *twin, who string) *apptest.Client {
	if w.clients[who] == nil {
		record := p.row(who).record
		w.clients[who] = w.As(record["email"].(string), "pwd").Acting(firmRef, record["kind"].(string))
	}
	return w.clients[who]
}

// tick begins a step, and returns its number.
func (p *pair) tick() int {
	p.clock = append(p.clock, time.Now().Round(0).Truncate(time.Microsecond))
	return len(p.clock)
}

// answer is a status, a body and what its signed URLs served, each from a new line.
type answer string

func (a answer) body() gjson.Result {
	return gjson.Parse(string(a[strings.IndexByte(string(a), '\n')+1:]))
}

// succeeded allows for refused fields, but not for a refusal of what was asked.
func (a answer) succeeded() bool {
	body := a.body()
	if body.Get("errors").Exists() {
		return body.Get("data.*").Type != gjson.Null
	}
	return strings.HasPrefix(string(a), "200") && !body.Get("result.isError").Bool() && !body.Get("error").Exists()
}

func (a answer) forbidden() bool {
	return !a.succeeded() && (strings.HasPrefix(string(a), "403") || strings.Contains(string(a), "FORBIDDEN"))
}

// begin starts the step of a call, and settles the values that are made for it.
func (p *pair) begin(c call) (int, call) {
	step := p.tick()
	return step, c.settled(step)
}

func (c call) settled(step int) call {
	for s, value := range c.values {
		if generate, is := value.(unique); is {
			c = c.with(s, generate(step))
		}
	}
	return c
}

// ask sends a call to both twins as the observer, compares, and returns the bare twin's answer.
func (p *pair) ask(c call) answer {
	p.t.Helper()
	step, c := p.begin(c)
	r := c.request(c.arguments(), c.detail)
	var raw [2]string
	for s, w := range p.twins {
		client := p.client(w, p.Actor)
		if c.key != "" {
			client = client.With("Idempotency-Key", c.key)
		}
		raw[s] = w.send(client, step, r)
	}
	a := p.compare(c, raw)
	if strings.Contains(string(a), `"code":"INTERNAL"`) || strings.HasPrefix(string(a), "5") {
		p.t.Errorf("%s %s fails: %.500s", c.name, encode(c.arguments()), a)
	}
	p.covered.note(c, a)
	return a
}

// query is ask for a query that is written out.
func (p *pair) query(name, text string) answer {
	p.t.Helper()
	return p.ask(call{operation: &operation{name: name, request: func(object, int) request { return graphQL(text, nil) }}})
}

// label reads both answers. If they are alike, their new ids are the same rows.
func (p *pair) label(raw [2]string) (read [2]string, alike bool) {
	var met [2][]newcomer
	for s, w := range p.twins {
		read[s], met[s] = w.read(raw[s], p.clock)
	}
	if read[full] != read[bare] {
		return read, false
	}
	for s, w := range p.twins {
		for _, n := range met[s] {
			w.learn(n.row.label, n.id)
		}
	}
	return read, true
}

// maxReports keeps one leak from burying the next.
const maxReports = 2

func (p *pair) compare(c call, raw [2]string) answer {
	p.t.Helper()
	read, alike := p.label(raw)
	if !alike && !p.excused(c, raw) {
		if p.reported[c.name]++; p.reported[c.name] <= maxReports {
			p.t.Errorf("step %d: %s %s tells of something hidden\n%s", len(p.clock), c.name, encode(c.arguments()), difference(read))
		}
	}
	return answer(read[bare])
}

// difference shows two answers from shortly before they part.
func difference(read [2]string) string {
	at := 0
	for at < min(len(read[full]), len(read[bare])) && read[full][at] == read[bare][at] {
		at++
	}
	from := max(0, at-150)
	around := func(text string) string { return strings.ToValidUTF8(text[from:min(len(text), at+350)], "") }
	return fmt.Sprintf("  with it:    %s\n  without it: %s", around(read[full]), around(read[bare]))
}
