package twins

import (
	"net/http"
	"slices"
	"testing"

	"privity/internal/testkit/inbox"
)

// These stand for the receivers' addresses in a request. No webhook is given any other.
const (
	ownReceiver      = "«own receiver»"
	otherReceiver    = "«other receiver»"
	departedReceiver = "«departed receiver»"
)

// receivers take the webhooks and the mail of both twins, so that their addresses are alike in each.
type receivers struct {
	own, other, departed *inbox.Receiver
	relay                *inbox.Relay
}

func newReceivers(t *testing.T) *receivers {
	t.Helper()
	r := &receivers{inbox.Hooks(t), inbox.Hooks(t), inbox.Hooks(t), inbox.Mail(t)}
	// Any other failure would be tried again after a time, and so not in the same step in both twins.
	r.departed.Status.Store(http.StatusGone)
	return r
}

func (r *receivers) addresses() map[string]string {
	return map[string]string{ownReceiver: r.own.URL, otherReceiver: r.other.URL, departedReceiver: r.departed.URL}
}

// sendNews has each twin in turn send all that is due, and compares what the observer gets.
func (p *pair) sendNews() {
	p.t.Helper()
	p.tick()
	var posts, letters [2][]string
	for s, w := range p.twins {
		w.SendNews()
		for _, post := range p.receivers.own.Take() {
			posts[s] = append(posts[s], `{"id":`+encode(post.Header.Get("Webhook-Id"))+`,"body":`+post.Raw+"}")
		}
		for _, letter := range p.receivers.relay.Take() {
			if letter.To == p.row(p.Actor).record["email"] {
				letters[s] = append(letters[s], encode([]string{letter.From, letter.Subject, letter.Body}))
			}
		}
		slices.Sort(letters[s])
	}
	p.compareLists("their webhook", posts)
	p.compareLists("their mail", letters)
	if len(posts[bare]) > 0 {
		p.covered.reach(posted)
	}
	if len(letters[bare]) > 0 {
		p.covered.reach(digestTo + p.row(p.Actor).record["kind"].(string))
	}
}

func (p *pair) compareLists(name string, items [2][]string) {
	p.t.Helper()
	p.compare(call{operation: &operation{name: name}}, [2]string{listOf(items[full]), listOf(items[bare])})
}
