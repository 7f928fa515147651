package twins

import (
	"bufio"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// markers are changes that every observer sees, one for each subscription. Their events must hold the WORD.
var markers = []string{
	`keeper - sendMessage(conversationId:$lease.thread,body:"WORD"){id}`,
	`keeper - retitleDocument(id:$DOCUMENT,title:"WORD"){id}`,
}

// mark takes a document because an event shows a title as it is on delivery, which a later marker may have changed.
func (p *pair) mark(word, document string) {
	p.t.Helper()
	for _, marker := range markers {
		p.happen(line{text: strings.NewReplacer("WORD", word, "DOCUMENT", document).Replace(marker)})
	}
}

// stream is one subscription in both twins. One that is filtered by a hidden id hears no marker.
type stream struct {
	call
	events   [2]chan string
	filtered bool
}

const patience = time.Minute

// subscribe opens every subscription, and returns once they are live and have nothing to read.
func (p *pair) subscribe() (streams []stream) {
	p.t.Helper()
	for _, op := range p.schema.roots("Subscription") {
		if op.name == "Subscription.rowsLeft" {
			continue
		}
		// Each of these runs the feed's query for as long as anything changes.
		isCostly := op.name == "Subscription.activityAdded"
		if isCostly {
			op = p.activityAdded()
		}
		plain := p.plain(op, p.inSight())
		for _, s := range op.slots {
			if s.pages() || isCostly && !p.takesOn(op.name+s.path) {
				continue
			}
			for _, value := range some(p, op.name+s.path, s.share(), p.hidden(op, s)) {
				streams = append(streams, p.open(p.varied(plain, s, value), true))
			}
			streams = append(streams, p.open(p.varied(plain, s, append(p.choices(op, s, p.inSight()), unused)[0]), false))
		}
		streams = append(streams, p.open(plain, false))
	}
	// Nothing acknowledges a subscription, so both twins are prodded until each has answered.
	silent := func(s stream) bool { return !s.filtered && (len(s.events[full]) == 0 || len(s.events[bare]) == 0) }
	for began := time.Now(); slices.ContainsFunc(streams, silent); time.Sleep(150 * time.Millisecond) {
		if time.Since(began) > patience {
			p.t.Fatalf("%s yields nothing: add to markers a change that it reports", streams[slices.IndexFunc(streams, silent)].name)
		}
		p.mark("Anyone there?", "notice")
	}
	p.mark("Ready now", "lease.letter")
	for _, s := range streams {
		if !s.filtered {
			p.readUntil(s, "Ready now")
		}
	}
	return streams
}

// activityAdded also selects a message's words, since an activity has none in which to find a marker.
func (p *pair) activityAdded() *operation {
	return p.schema.operation("Subscription", p.schema.field("Subscription", "activityAdded"), func(text string) string {
		return strings.TrimSuffix(text, "}") + " subject{...on Message{body}}}"
	})
}

// catchUp subscribes to the feed from its first activity, and compares all up to the last marker.
func (p *pair) catchUp() {
	p.t.Helper()
	const query = "{activity(first:1,oldestFirst:true){nodes{cursor}}}"
	cursor := p.query("Query.activity", query).body().Get("data.activity.nodes.0.cursor").String()
	op := p.activityAdded()
	s := p.open(p.plain(op, nil).with(op.slot("after"), cursor), false)
	p.compareEvents(s, p.readUntil(s, "All done"))
}

// watch opens rowsLeft on a row of each kind for each way of hiding it, and on the visible rows that touch those.
// It returns once the hidden ones have been told of.
func (p *pair) watch() stream {
	p.t.Helper()
	op := p.schema.operation("Subscription", p.schema.field("Subscription", "rowsLeft"), func(text string) string { return text })
	// Administration fetches some hidden bindings and events.
	hidden := p.rowsThat(func(r *row) bool {
		return r.sight != visible && r.kind != gid.Binding && r.kind != gid.AuditEvent && (!p.administersByID() || !goesWithBindings(r))
	})
	var ids []any
	for _, r := range slices.Concat(firstOfEach(hidden, func(r *row) string { return string(r.kind) + " " + r.hiddenBy }),
		p.rowsThat(func(r *row) bool { return r.sight == visible && (r.offer == "always" || r.label == "scrap") })) {
		ids = append(ids, r)
	}
	s := p.open(call{operation: op, values: map[*slot]any{op.slots[0]: ids}}, false)
	p.compareEvents(s, p.readUntil(s, "rowsLeft"))
	return s
}

// endWatch deletes a row that every observer sees, and compares all that left up to then.
func (p *pair) endWatch(s stream) {
	p.t.Helper()
	p.happen(line{text: "keeper - deleteDocument(id:$scrap){id}"})
	if a := p.compareEvents(s, p.readUntil(s, p.row("scrap").String())); strings.Contains(string(a), "«scrap»") {
		p.covered.reach(s.name)
	}
}

func (p *pair) compareEvents(s stream, heard [2][]string) answer {
	p.t.Helper()
	p.tick()
	return p.compare(s.call, [2]string{listOf(heard[full]), listOf(heard[bare])})
}

func listOf(items []string) string { return "200\n[" + strings.Join(items, ",") + "]" }

func (p *pair) open(c call, filtered bool) stream {
	p.t.Helper()
	// An event is resolved when it is delivered, so it must not select what later changes could alter.
	c.detail = ownValues
	s := stream{call: c, filtered: filtered}
	for i, w := range p.twins {
		r := c.request(c.arguments(), c.detail)
		// A hold on a place alters that flag with no event of the document's.
		r.body = strings.ReplaceAll(r.body, " legalHold ", " ")
		request, err := http.NewRequestWithContext(p.t.Context(), r.method, w.URL+r.path, strings.NewReader(w.spell(r.body)))
		want.NoError(p.t, err)
		request.Header = p.client(w, p.Actor).With("Accept", "text/event-stream").With("X-Correlation-ID", "stream").Header
		response, err := http.DefaultClient.Do(request) //nolint:bodyclose // hangUp does.
		want.NoError(p.t, err)
		p.hangUp = append(p.hangUp, response.Body)
		events := make(chan string, 1000)
		s.events[i] = events
		go func() {
			defer close(events)
			lines := bufio.NewScanner(response.Body)
			for lines.Buffer(nil, 1<<24); lines.Scan(); {
				if data, is := strings.CutPrefix(lines.Text(), "data: "); is {
					events <- withErrorsSorted(data)
				}
			}
		}()
	}
	return s
}

// withErrorsSorted undoes the race between the fields of an event, which are refused side by side.
func withErrorsSorted(event string) string {
	errors := gjson.Get(event, "errors")
	var each []string
	for _, one := range errors.Array() {
		each = append(each, one.Raw)
	}
	if slices.Sort(each); len(each) < 2 {
		return event
	}
	return strings.Replace(event, errors.Raw, "["+strings.Join(each, ",")+"]", 1)
}

// readUntil returns each twin's events up to the first that holds a word, or to the end of a stream that was refused.
func (p *pair) readUntil(s stream, word string) (events [2][]string) {
	p.t.Helper()
	for i, w := range p.twins {
		word := w.spell(word)
		for event, open := "", true; open && !strings.Contains(event, word); events[i] = append(events[i], event) {
			select {
			case event, open = <-s.events[i]:
			case <-time.After(patience):
				p.t.Fatalf("%s %s never told of %q; it gave %.500s", s.name, encode(s.arguments()), word, fmt.Sprint(events[i]))
			}
		}
	}
	return events
}

// compareStreams ends the subscriptions with a marker, and compares all that came before it.
func (p *pair) compareStreams(streams []stream) {
	p.t.Helper()
	p.mark("All done", "lease.letter")
	heard := make([][2][]string, len(streams))
	for i, s := range streams {
		if !s.filtered {
			heard[i] = p.readUntil(s, "All done")
		}
	}
	for i, s := range streams {
		for side, events := range s.events {
			// By now these have been offered the same changes as the others, which have reached the marker.
			for s.filtered && len(events) > 0 {
				heard[i][side] = append(heard[i][side], <-events)
			}
		}
		if a := p.compareEvents(s, heard[i]); strings.Contains(string(a), "All done") {
			p.covered.note(s.call, a)
		}
	}
}
