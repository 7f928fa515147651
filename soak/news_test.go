//go:build soak

package soak

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"privity/internal/authz"
	"privity/internal/fence/page"
	"privity/internal/firm/webhooks"
	"privity/internal/testkit/inbox"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// audience is who follows the firm's news through the outages. Each list holds activities' ids as they came.
type audience struct {
	paged, streamed entries[string]
	receiver        *inbox.Receiver
	// began is the cursor from which they follow.
	began, thread string
	// said holds the words of the messages that were acknowledged.
	said entries[string]
}

// listen begins to follow the news, before any load. It goes on until the test ends.
func (l *load) listen() {
	owner := l.as("owner", l.site.servers[0])
	l.receiver = inbox.Hooks(l.t)
	var cursor string
	l.await("there is a first activity", func() bool {
		l.thread, _ = owner.creates(`createConversation(input:{targetId:%q,title:"Thread",clientVisible:false})`, l.account)
		_, made := owner.allowed("mutation{createWebhook(input:{url:%q}){secret}}", l.receiver.URL)
		newest, served := owner.allowed("{activity(first:1){nodes{cursor}}}")
		cursor = newest.Get("nodes.0.cursor").String()
		return l.thread != "" && made && served
	})
	l.began = cursor
	var followers sync.WaitGroup
	l.t.Cleanup(followers.Wait)
	for _, follow := range []func(caller, string) string{l.page, l.stream} {
		followers.Go(func() {
			for at := cursor; l.t.Context().Err() == nil; time.Sleep(100 * time.Millisecond) {
				at = follow(l.as("owner", l.site.servers[rand.IntN(2)]), at)
			}
		})
	}
}

// page reads on from a cursor, and returns the next. Unlike the load, a follower is not counted when it goes unserved.
func (l *load) page(c caller, cursor string) string {
	reply, _ := c.exchange(http.MethodPost, "/graphql", queryOf("{activity(oldestFirst:true,first:200,after:%q){nodes{id cursor}}}", cursor))
	for _, a := range reply.Get("data.activity.nodes").Array() {
		l.paged.add(a.Get("id").String())
		cursor = a.Get("cursor").String()
	}
	return cursor
}

// stream is page for a subscription, which it keeps until something ends it.
func (l *load) stream(c caller, cursor string) string {
	request, err := http.NewRequestWithContext(l.t.Context(), http.MethodPost, "http://"+c.at.address+"/graphql",
		bytes.NewReader(queryOf("subscription{activityAdded(after:%q){id cursor}}", cursor)))
	if err != nil {
		l.t.Error(err)
		return cursor
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {"text/event-stream"}, "Authorization": {"Bearer " + c.token}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return cursor
	}
	defer response.Body.Close()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		data := strings.TrimPrefix(lines.Text(), "data: ")
		if a := gjson.Get(data, "data.activityAdded"); gjson.Valid(data) && a.IsObject() {
			l.streamed.add(a.Get("id").String())
			cursor = a.Get("cursor").String()
		}
	}
	return cursor
}

// saysOnce sends one message under one key, to either server, until it has been acknowledged twice.
func (l *load) saysOnce(anywhere func() *server) bool {
	words, ids := fmt.Sprint("Message ", rand.Int()), []string{}
	for deadline := time.Now().Add(*patience); len(ids) < 2 && time.Now().Before(deadline); time.Sleep(*rest) {
		c := l.as("owner", anywhere())
		c.key = words
		if id, acknowledged := c.creates("sendMessage(conversationId:%q,body:%q)", l.thread, words); acknowledged {
			ids = append(ids, id)
		}
	}
	if len(ids) < 2 || ids[0] != ids[1] {
		l.t.Errorf("%s was acknowledged as %v", words, ids)
	}
	l.said.add(words)
	return true
}

// settleNews checks, with the load over, that each follower has every activity.
func (l *load) settleNews() {
	began, err := page.ParseCursor(l.began)
	want.NoError(l.t, err)
	var stored []string
	for _, id := range column[authz.ID](l, "SELECT id FROM activities WHERE created_at > $1 GROUP BY created_at, id ORDER BY created_at", began.Key) {
		stored = append(stored, gid.Activity.ID(id).String())
	}
	told := map[string]bool{}
	for _, id := range column[string](l, "SELECT e.target FROM audit_events e WHERE EXISTS (SELECT FROM activities a WHERE (a.firm_id, a.created_at) = (e.firm_id, e.created_at))") {
		told[id] = true
	}
	for _, id := range slices.Concat(l.accounts.all(), l.matters.all()) {
		want.True(l.t, id+" has its activity", told[id])
	}
	for name, heard := range map[string]*entries[string]{"the reader of pages": &l.paged, "the subscriber": &l.streamed} {
		l.await(name+" has caught up", func() bool { return slices.Contains(heard.all(), stored[len(stored)-1]) })
		want.Equal(l.t, "what "+name+" got", heard.all(), stored)
	}
	// A server that was killed while it worked on the webhook keeps it for the rest of its lease.
	posts, missing := 0, slices.Clone(stored)
	for deadline := time.Now().Add(*patience + webhooks.Lease); len(missing) > 0 && time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		for _, post := range l.receiver.Take() {
			posts, missing = posts+1, slices.DeleteFunc(missing, func(id string) bool { return id == post.Get("data.id").String() })
		}
	}
	want.Equal(l.t, "what the webhook never got", missing, nil)
	want.Equal(l.t, "the messages", slices.Sorted(slices.Values(column[string](l, "SELECT body FROM messages"))), slices.Sorted(slices.Values(l.said.all())))
	l.t.Logf("followed %d activities by pages, by subscription and by %d posts; %d messages were each stored once", len(stored), posts, len(l.said.all()))
}
