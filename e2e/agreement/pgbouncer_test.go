package agreement

import (
	"fmt"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

func TestIsolationHoldsThroughPgBouncer(t *testing.T) {
	t.Parallel()
	s := apptest.New(t, ThroughPgBouncer(t))
	var trials []trial
	for seed := range int64(3) {
		f := randomfirm.New(seed)
		trials = append(trials, trial{Server: s, Firm: f, firm: s.Import(f.Reader())})
	}
	var callers sync.WaitGroup
	defer callers.Wait()
	for _, tr := range trials {
		for _, actor := range tr.people() {
			callers.Go(func() { tr.readsAndWrites(t, actor) })
		}
	}
	for range 5 {
		wantNoIdentityLeft(t, s.Config.Database.URL)
	}
	callers.Wait()
	want.Equal(t, "connections that had carried an identity", wantNoIdentityLeft(t, s.Config.Database.URL), PooledConnections)

	for _, tr := range trials {
		want.Equal(t, "profiles changed, each by its own actor",
			s.Count("SELECT count(*) FROM actors WHERE firm_id = $1 AND name = $2 || ' ' || ref", tr.firm, tr.Ref), len(tr.people()))
		wantWholeChain(t, s.Owner, tr.firm)
	}
}

func (tr trial) readsAndWrites(t *testing.T, actor firmfile.Actor) {
	c, name := tr.as(actor), tr.Ref+" "+actor.Ref
	for _, kind := range ClientKinds {
		want.Equal(t, fmt.Sprintf("%s's %ss", name, kind), c.Refs(string(kind)+"s", ""), tr.visible(actor.Ref, kind))
		c.Create("updateProfile(input:{name:%q})", name)
		// A refusal rolls its transaction back, which must leave as little behind as a commit.
		refused := c.Send("mutation{requestDownload(documentId:%q){url}}", gid.Document.ID(1))
		want.True(t, name+" is refused: "+refused.Raw, refused.Get(`errors.#(extensions.code=="NOT_FOUND")`).Exists() || refused.Get(`errors.#(extensions.code=="FORBIDDEN")`).Exists())
	}
}

// wantNoIdentityLeft holds all of the pool's connections at once, so that it looks at each. It counts those that requests have used.
func wantNoIdentityLeft(t *testing.T, url string) (used int) {
	t.Helper()
	for range PooledConnections {
		conn, err := pgx.Connect(t.Context(), url)
		want.NoError(t, err)
		defer conn.Close(t.Context())
		tx, err := conn.Begin(t.Context())
		want.NoError(t, err)
		defer tx.Rollback(t.Context())
		// A setting is null until a transaction has set it, and empty afterwards.
		var left *string
		var rows int
		want.NoError(t, tx.QueryRow(t.Context(), `
			SELECT string_agg(current_setting('privity.' || name, true), ''), (SELECT count(*) FROM documents) + (SELECT count(*) FROM actors)
			FROM unnest('{firm,actor,portal,administers,clearance,classes,places,walls,intake_walls,allowed,unfenced}'::text[]) name`).Scan(&left, &rows))
		want.Equal(t, "rows seen with no identity", rows, 0)
		if left != nil {
			want.Equal(t, "settings left", *left, "")
			used++
		}
	}
	return used
}

func wantWholeChain(t *testing.T, owner *pgx.Conn, firm authz.ID) {
	t.Helper()
	head, err := audit.Verify(t.Context(), owner, firm, audit.Head{})
	want.NoError(t, err)
	want.True(t, "the chain has events", head.Seq > 0)
}
