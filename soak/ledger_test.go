//go:build soak

package soak

import (
	"crypto/sha256"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/jackc/pgx/v5"

	"privity/internal/testkit/want"
)

// ledger is every write that a server acknowledged.
type ledger struct {
	accounts, matters entries[string]
	files             entries[file]
	// granted holds only bindings whose revocation was never sent.
	granted, revoked entries[grant]
}

type file struct {
	document string
	size     int
}

// content follows from the document's id, so that a long run need not keep it.
func (f file) content() []byte {
	content := make([]byte, f.size)
	_, _ = rand.NewChaCha8(sha256.Sum256([]byte(f.document))).Read(content) // It never fails.
	return content
}

type grant struct {
	binding string
	file
}

type entries[T any] struct {
	mu   sync.Mutex
	list []T
}

func (e *entries[T]) add(entry T) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.list = append(e.list, entry)
}

func (e *entries[T]) all() []T {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clip(e.list)
}

func (e *entries[T]) any() T {
	all := e.all()
	return all[rand.IntN(len(all))]
}

// settle checks, with every outage over, that each acknowledged write holds and has its audit event.
func (l *load) settle() {
	owner, guest, recorded := l.as("owner", l.site.servers[0]), l.as("guest", l.site.servers[1]), l.recordedEvents()
	holds := func(operation, id string, check func() bool) {
		l.await(operation+" "+id+" can be read back", check)
		want.True(l.t, operation+" "+id+" has its audit event", recorded[operation+" "+id])
	}
	for _, id := range l.accounts.all() {
		holds("createAccount", id, func() bool { return owner.reads("ACCOUNT_READ", id, true) })
	}
	for _, id := range l.matters.all() {
		holds("createEngagement", id, func() bool { return owner.reads("ENGAGEMENT_READ", id, true) })
	}
	for _, f := range l.files.all() {
		holds("upload", f.document, func() bool {
			_, served := owner.downloads(f)
			return served
		})
	}
	for _, g := range l.granted.all() {
		holds("assignRole", g.binding, func() bool { return guest.reads("DOCUMENT_READ", g.document, true) })
	}
	for _, g := range l.revoked.all() {
		holds("revokeRole", g.binding, func() bool { return guest.isKeptFrom(g.file) })
	}
	want.True(l.t, "there were both standing and revoked grants", len(l.granted.all()) > 0 && len(l.revoked.all()) > 0)
	l.t.Logf("checked %d accounts, %d matters, %d files, %d standing grants and %d revocations",
		len(l.accounts.all()), len(l.matters.all()), len(l.files.all()), len(l.granted.all()), len(l.revoked.all()))
}

func (l *load) recordedEvents() map[string]bool {
	recorded := map[string]bool{}
	for _, event := range column[string](l, "SELECT operation || ' ' || target FROM audit_events WHERE refusal = ''") {
		recorded[event] = true
	}
	return recorded
}

// column reads from the primary, as the tables' owner.
func column[T any](l *load, sql string, args ...any) []T {
	conn, err := pgx.Connect(l.t.Context(), l.site.primary.OwnerURL(databaseName))
	want.NoError(l.t, err)
	defer conn.Close(l.t.Context())
	rows, _ := conn.Query(l.t.Context(), sql, args...)
	values, err := pgx.CollectRows(rows, pgx.RowTo[T])
	want.NoError(l.t, err)
	return values
}
