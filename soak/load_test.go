//go:build soak

package soak

import (
	"context"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oauth2-proxy/mockoidc"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

// load is the callers' work. Each piece reports whether it was served to its end.
type load struct {
	ledger
	audience
	t    *testing.T
	site *site
	web  *http.Client
	// unpublished is a key that the issuer does not have.
	unpublished        *mockoidc.Keypair
	account, guest     string
	requests, unserved atomic.Int64
}

func newLoad(t *testing.T, s *site) *load {
	l := &load{t: t, site: s, web: &http.Client{Timeout: *patience, Transport: &http.Transport{MaxIdleConnsPerHost: 32}}}
	var err error
	l.unpublished, err = mockoidc.RandomKeypair(2048)
	want.NoError(t, err)
	_, err = l.unpublished.KeyID()
	want.NoError(t, err)
	l.await("the first server answers", func() bool {
		accounts, _ := l.as("owner", s.servers[0]).allowed("{accounts{nodes{id}}}")
		me, _ := l.as("guest", s.servers[0]).allowed("{me{actor{id}}}")
		l.account, l.guest = accounts.Get("nodes.0.id").String(), me.Get("actor.id").String()
		return l.account != "" && l.guest != ""
	})
	return l
}

func (l *load) await(claim string, holds func() bool) {
	l.t.Helper()
	for deadline := time.Now().Add(*patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			l.t.Fatalf("never true: %s", claim)
		}
	}
}

func (l *load) start(ctx context.Context, callers *sync.WaitGroup) {
	anywhere := func() *server { return l.site.servers[rand.IntN(2)] }
	for _, work := range []func() bool{
		func() bool { return l.createsAccount(anywhere()) },
		func() bool { return l.sharesMatter(anywhere(), anywhere()) },
		func() bool { return l.saysOnce(anywhere) },
		func() bool { return l.rereads(anywhere()) },
		func() bool { return l.keepsOthersOut(anywhere()) },
		func() bool { return l.refusesUnknownKey(anywhere()) },
	} {
		for range *workers {
			callers.Go(func() {
				for ; ctx.Err() == nil; time.Sleep(*rest) {
					work()
				}
			})
		}
	}
}

func (l *load) fullService(at *server) bool {
	return l.createsAccount(at) && l.sharesMatter(at, at) && l.keepsOthersOut(at) && l.refusesUnknownKey(at)
}

func (l *load) allServe() bool {
	return l.fullService(l.site.servers[0]) && l.fullService(l.site.servers[1])
}

func (l *load) createsAccount(at *server) bool {
	id, acknowledged := l.as("owner", at).creates(`createAccount(input:{name:"Client %d"})`, rand.Int())
	if acknowledged {
		l.accounts.add(id)
	}
	return acknowledged
}

// sharesMatter opens a private matter with a file, lets the guest in, and mostly puts them out again.
// Each matter is new, so a change whose answer was lost leaves nothing else in doubt.
func (l *load) sharesMatter(writeAt, readAt *server) bool {
	owner, guest := l.as("owner", writeAt), l.as("guest", readAt)
	matter, served := owner.creates(`createEngagement(input:{accountId:%q,name:"Matter",visibility:PRIVATE})`, l.account)
	if !served {
		return false
	}
	l.matters.add(matter)
	f, served := l.uploads(owner, matter)
	if !served || !guest.reads("DOCUMENT_READ", f.document, false) {
		return false
	}
	binding, served := owner.creates(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, l.guest, matter)
	if !served {
		return false
	}
	path, served := guest.downloads(f)
	if !served || rand.IntN(4) == 0 {
		l.granted.add(grant{binding, f})
		return served
	}
	if _, served = owner.creates("revokeRole(id:%q)", binding); !served {
		return false
	}
	l.revoked.add(grant{binding, f})
	reply, served := guest.do(http.MethodGet, path, nil)
	if served && reply.Status != http.StatusForbidden {
		l.t.Errorf("a URL for %s answered %d after its revocation", f.document, reply.Status)
	}
	return served && guest.isKeptFrom(f)
}

func (l *load) uploads(c caller, matter string) (file, bool) {
	f := file{size: 1 + rand.IntN(64<<10)}
	upload, served := c.allowed(`mutation{requestUpload(input:{targetId:%q,fileName:"scan.bin",size:%d}){document{id} target{url}}}`, matter, f.size)
	if !served {
		return f, false
	}
	f.document = upload.Get("document.id").String()
	reply, served := c.do(http.MethodPut, pathOf(upload.Get("target.url")), f.content())
	if !served {
		return f, false
	}
	if reply.Status != http.StatusNoContent {
		l.t.Errorf("an upload answered %d %s", reply.Status, reply.Body)
		return f, false
	}
	l.files.add(f)
	return f, true
}

func (c caller) isKeptFrom(f file) bool {
	return c.reads("DOCUMENT_READ", f.document, false) && c.refused("requestDownload(documentId:%q)", f.document)
}

// rereads looks at what was acknowledged earlier, perhaps before an outage.
func (l *load) rereads(at *server) bool {
	guest := l.as("guest", at)
	revoked := l.revoked.all()
	list, served := guest.allowed("{documents(first:200){nodes{id}}}")
	listed := map[string]bool{}
	for _, id := range apptest.Strings(list.Get("nodes.#.id")) {
		listed[id] = true
	}
	for _, g := range revoked {
		if listed[g.document] {
			l.t.Errorf("%s is listed after its revocation", g.document)
		}
	}
	_, downloaded := l.as("owner", at).downloads(l.files.any())
	return served && downloaded
}

func (l *load) keepsOthersOut(at *server) bool {
	outsiders := []string{"member", "walled", "client", "neighbour"}
	c := l.as(outsiders[rand.IntN(len(outsiders))], at)
	list, served := c.allowed("{documents{totalCount nodes{id}}}")
	if list.Get("totalCount").Int()+list.Get("nodes.#").Int() != 0 {
		l.t.Errorf("%s lists documents: %s", c.name, list.Raw)
	}
	return served && c.isKeptFrom(l.files.any()) &&
		c.refused(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, l.guest, l.matters.any())
}

// refusesUnknownKey makes the server ask the issuer for its keys.
func (l *load) refusesUnknownKey(at *server) bool {
	reply, served := caller{load: l, name: "owner", token: l.site.token(l.unpublished, "owner"), at: at}.send("{me{email}}")
	if served && reply.Status != http.StatusUnauthorized {
		l.t.Errorf("a token of an unknown key answered %d %s", reply.Status, reply.Body)
	}
	return served
}
