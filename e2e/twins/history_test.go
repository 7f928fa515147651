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
	p.sendNews()
	p.unfold(history[0])
	streams, watched := p.subscribe(), p.watch()
	p.sendNews()
	p.unfold(history[1])
	if p.busy != "" {
		p.stir()
		p.sendNews()
	}
	p.compareStreams(streams)
	if p.focus == "" || p.thorough {
		p.catchUp()
	}
	p.endWatch(watched)
	for _, body := range p.hangUp {
		body.Close()
	}
}

// unfold takes some steps, and sends the news where hidden ones begin or end. A digest says so little that a
// visible step would cover for a hidden one beside it.
func (p *pair) unfold(steps []line) {
	p.t.Helper()
	isHidden := func(l line) bool {
		seen, _ := p.sees(l.secrets)
		return seen == absent
	}
	closely := p.focus == "" || p.thorough
	for i, l := range steps {
		p.happen(l)
		if i+1 == len(steps) || strings.Contains(steps[i+1].text, "deliveries") || closely && isHidden(l) != isHidden(steps[i+1]) {
			p.sendNews()
		}
	}
}

func (l line) isQuery() bool { return strings.HasPrefix(strings.SplitN(l.text, " ", 3)[2], "{") }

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
	who, labels := parts[0], strings.Split(parts[1], ",")
	if parts[1] == "-" {
		labels = nil
	}
	kinds := make([]gid.Kind, len(labels))
	for s, w := range p.twins {
		if side(s) == bare && seen == absent {
			for _, label := range labels {
				w.learn(label, gid.New())
			}
			continue
		}
		text := rowMark.ReplaceAllStringFunc(p.worded(line{parts[2], l.secrets}, side(s)), func(ref string) string { return encode(p.row(ref[1:])) })
		if !l.isQuery() {
			text = "mutation{" + text + "}"
		}
		got := answer(w.send(p.client(w, who), step, graphQL(text, nil)))
		ids := got.body().Get("data|@dig:id").Array()
		if got.body().Get("errors").Exists() || !got.succeeded() || len(ids) < len(labels) {
			p.t.Fatalf("%s\nanswered %s", l.text, got)
		}
		for i, label := range labels {
			made := gid.Parse(ids[i].String())
			kinds[i] = made.Kind
			w.learn(label, made.Row)
		}
	}
	for i, label := range labels {
		r := &row{kind: kinds[i], label: label, sight: seen, hiddenBy: by, secrets: l.secrets}
		if seen != visible {
			r.offer = "always"
		}
		if strings.Contains(l.text, `ref:"`+label+`"`) {
			r.record = object{"ref": label}
		}
		p.rows = append(p.rows, r)
	}
	if seen == absent && !l.isQuery() {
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
	// The link is of a document which some of the observers see, and the wall is what hides the rest.
	rows := append(p.rowsThat(func(r *row) bool {
		return slices.Contains(r.secrets, p.busy) && r.label != "straddling.link2" && r.label != "bolt.morgan"
	}), colleague)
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
