package twins

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// history returns the parts of testdata/history.tmpl.
func (p *pair) history() [][]line {
	parts := [][]line{nil}
	for _, l := range p.lines(p.t, "history.tmpl") {
		if l.text == "---" {
			parts = append(parts, nil)
		} else {
			parts[len(parts)-1] = append(parts[len(parts)-1], l)
		}
	}
	return parts
}

// live runs the firm's history, and the busy secret's, while the observer is subscribed to everything.
func (p *pair) live() {
	p.t.Helper()
	p.issueKey()
	history := p.history()
	for _, l := range history[0] {
		p.happen(l)
	}
	streams := p.subscribe()
	for _, l := range history[1] {
		p.happen(l)
	}
	if p.busy != "" {
		p.stir()
	}
	p.compareStreams(streams)
}

// issueKey gives the service a key with every scope, before any wall is raised.
func (p *pair) issueKey() {
	p.t.Helper()
	var scopes []string
	for _, action := range p.schema.types["Action"].EnumValues {
		if (action.Name != "DECISION_ASK" && action.Name != "DIRECTORY_SYNC") || p.asksForOthers {
			scopes = append(scopes, action.Name)
		}
	}
	sponsor := "keeper"
	if p.Actor == "robot" {
		sponsor = "morgan"
	}
	step := p.tick()
	for _, w := range p.twins {
		issued := w.send(p.client(w, sponsor), step, graphQL(fmt.Sprintf(`mutation{createApiKey(input:{actorId:"%s",name:"Key",scopes:%v}){secret}}`, p.row("robot"), scopes), nil))
		if !answer(issued).succeeded() {
			p.t.Fatalf("the service gets no key: %s", issued)
		}
		w.clients["robot"] = w.Bearer(keyPattern.FindString(issued))
	}
}

var rowMark = regexp.MustCompile(`\$[\w.]+`)

// happen takes one step of the history, in each twin that has what it concerns.
func (p *pair) happen(l line) {
	p.t.Helper()
	step := p.tick()
	seen, by := p.sees(l.secrets)
	parts := strings.SplitN(l.text, " ", 3)
	who, label := parts[0], parts[1]
	var made gid.ID
	for s, w := range p.twins {
		if made.Row = gid.New(); side(s) == full || seen != absent {
			text := rowMark.ReplaceAllStringFunc(p.worded(line{parts[2], l.secrets}, side(s)), func(ref string) string { return encode(p.row(ref[1:])) })
			got := answer(w.send(p.client(w, who), step, graphQL("mutation{"+text+"}", nil)))
			if got.body().Get("errors").Exists() || !got.succeeded() {
				p.t.Fatalf("%s\nanswered %s", l.text, got)
			}
			made = gid.Parse(got.body().Get("data|@dig:id|0").String())
		}
		if label != "-" {
			w.learn(label, made.Row)
		}
	}
	if label != "-" {
		r := &row{kind: made.Kind, label: label, sight: seen, hiddenBy: by}
		if seen != visible {
			r.offer = "always"
		}
		p.rows = append(p.rows, r)
	}
	if seen == absent {
		p.noteEvent(step, by)
	}
}

// noteEvent makes a hidden row of the audit event of a step that only the full twin took.
func (p *pair) noteEvent(step int, secret string) {
	p.t.Helper()
	rows, _ := p.twins[full].Owner.Query(p.t.Context(), "SELECT id FROM audit_events WHERE correlation_id = $1 ORDER BY seq DESC LIMIT 1", fmt.Sprint("step-", step))
	id, err := pgx.CollectOneRow(rows, pgx.RowTo[authz.ID])
	want.NoError(p.t, err)
	event := &row{kind: gid.AuditEvent, label: fmt.Sprint("event of step ", step), sight: absent, hiddenBy: secret}
	p.twins[full].learn(event.label, id)
	p.twins[bare].learn(event.label, gid.New())
	p.rows = append(p.rows, event)
}

// stir has the keeper try every mutation on the rows of the busy secret, in the full twin alone.
// No call names anything else but a colleague, so all that it does, or is refused, stays hidden.
func (p *pair) stir() {
	p.t.Helper()
	w, colleague := p.twins[full], p.row("colleague")
	// That link is of a document which some of the observers see.
	rows := append(p.rowsThat(func(r *row) bool { return slices.Contains(r.secrets, p.busy) && r.label != "straddling.link2" }), colleague)
	staysHidden := func(c call) bool {
		return slices.ContainsFunc(c.rows(), func(r *row) bool { return r != colleague }) &&
			!slices.ContainsFunc(c.slots, func(s *slot) bool { return c.values[s] == unused }) && !strings.HasSuffix(c.name, "Visibility")
	}
	for _, op := range inOrder(p.schema.roots("Mutation")) {
		first := p.fill(p.plain(op, rows), rows, func(s *slot) bool { return s.name() == "engagementId" || s.name() == "reason" })
		tries := slices.DeleteFunc(p.attempts(first, rows), func(c call) bool { return !staysHidden(c) })
		for _, c := range tries[:min(len(tries), 3)] {
			step, c := p.begin(c)
			if got := answer(w.send(p.client(w, "keeper"), step, c.request(c.arguments(), idOnly))); got.succeeded() || got.forbidden() {
				break
			}
		}
	}
}
