package alone

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

// toldOf lists the rows of which an activity tells. One that has left a place is known by id to all who read there.
func toldOf(kind string, activity gjson.Result, through string) (found []finding) {
	ids := apptest.Strings(activity.Get("[accountId,engagementId]"))
	if !news.Kind(kind).IsDeparture() {
		ids = append(ids, activity.Get("subjectId").String())
	}
	for _, id := range ids {
		found = append(found, finding{use{id, reading(id)}, through})
	}
	return found
}

func (f *firm) feed(c *apptest.Client) (found []finding) {
	for _, activity := range f.ask(c, "{activity(first:100){nodes{kind subjectId}}}").Get("data.activity.nodes").Array() {
		found = append(found, toldOf(activity.Get("kind").String(), activity, "activity")...)
	}
	return found
}

// listen has the owner touch every document, and says what Mallory's receiver is then told, whoever sponsors the webhook.
func (f *firm) listen() (found []finding) {
	if f.server.Count("SELECT count(*) FROM webhooks WHERE firm_id = $1 AND url = $2", f.id, f.herReceiver.URL) == 0 {
		return nil
	}
	f.askEach(f.owner, "mutation", ofKind(f.places(), gid.Document), func(id string) string {
		return fmt.Sprintf("retitleDocument(id:%q,title:%q){id}", id, fmt.Sprint("Title ", len(f.log)))
	})
	f.server.SendNews()
	for _, post := range f.herReceiver.Take() {
		// The server also sends for the firms of earlier sequences.
		if f.names[post.Get("data.subjectId").String()] != "" {
			found = append(found, toldOf(post.Get("type").String(), post.Get("data"), "a post")...)
		}
	}
	if len(found) > 0 {
		f.tally.add(hookTold)
	}
	return found
}

// The random sequences seldom get far along these, so each is also played as it is written.
func TestWebhooksAndRestoredTeamsGiveNothing(t *testing.T) {
	t.Parallel()
	s := newStage(t, position{
		name: "a walled admin", wall: "dispute", denied: "deed", reach: "ASSIGNED", loses: admin, end: revoking("mallory_admin"),
	}, &tally{counts: map[string]int{}})
	const seat, away, back = "setTeamMember(teamId:$deal,actorId:$mallory,role:LEAD)", "deleteTeam(id:$deal)", "restoreTeam(id:$deal)"
	for _, route := range []struct {
		steps []string
		posts bool
	}{
		{[]string{"createWebhook(input:{url:$herReceiver})"}, true},
		{[]string{"updateWebhook(id:$owner_webhook,input:{url:$herReceiver})"}, true},
		{[]string{seat, away, back}, false},
	} {
		f, told := s.open(settings{adminReach: true}), s.tally.counts[hookTold]
		for i, text := range route.steps {
			name, arguments, _ := strings.Cut(strings.TrimSuffix(text, ")"), "(")
			next := step{number: i + 1, by: herself, mutation: name, arguments: arguments}
			if _, refusal := f.send(next); refusal != nil {
				t.Fatalf("%s is refused: %v", text, refusal)
			}
			want.NoError(t, f.report(f.after(next)))
		}
		want.NoError(t, f.report(f.after(step{ends: true})))
		if route.posts && s.tally.counts[hookTold] == told {
			t.Errorf("her receiver was told nothing:\n%s", f.transcript())
		}
	}
}
