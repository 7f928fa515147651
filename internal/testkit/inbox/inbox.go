// Package inbox holds receivers on loopback, for the webhooks and the mail of a server under test.
package inbox

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tidwall/gjson"
)

// pile is what has arrived and has not been taken.
type pile[T any] struct {
	mu    sync.Mutex
	items []T
}

func (p *pile[T]) add(item T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.items = append(p.items, item)
}

// Take returns what has arrived since it was last called.
func (p *pile[T]) Take() []T {
	p.mu.Lock()
	defer p.mu.Unlock()
	items := p.items
	p.items = nil
	return items
}

// Post is one attempt at a delivery.
type Post struct {
	gjson.Result
	Header http.Header
}

// Receiver takes webhooks.
type Receiver struct {
	pile[Post]
	URL string
	// Status is its answer; 204 at first. A redirect leads back to it.
	Status atomic.Int32
}

// Hooks starts a receiver.
func Hooks(t testing.TB) *Receiver {
	t.Helper()
	return receive(t, (*httptest.Server).Start)
}

// SecureHooks starts one that speaks https, with a certificate for localhost alone.
func SecureHooks(t testing.TB) *Receiver {
	t.Helper()
	return receive(t, func(server *httptest.Server) {
		server.TLS = secure()
		server.StartTLS()
	})
}

func receive(t testing.TB, start func(*httptest.Server)) *Receiver {
	t.Helper()
	r := &Receiver{}
	r.Status.Store(http.StatusNoContent)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body) // A short one fails the test that reads it.
		r.add(Post{gjson.ParseBytes(body), request.Header})
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(int(r.Status.Load()))
	}))
	start(server)
	t.Cleanup(server.Close)
	r.URL = server.URL
	return r
}
