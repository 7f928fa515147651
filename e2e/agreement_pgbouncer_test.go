package e2e

import (
	"sync"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	"privity/internal/testkit/want"
)

func TestIsolationHoldsThroughPgBouncer(t *testing.T) {
	t.Parallel()
	s := apptest.New(t, throughPgBouncer(t))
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
	want.Equal(t, "connections that had carried an identity", wantNoIdentityLeft(t, s.Config.Database.URL), pooledConnections)

	for _, tr := range trials {
		want.Equal(t, "profiles changed, each by its own actor",
			s.Count("SELECT count(*) FROM actors WHERE firm_id = $1 AND name = $2 || ' ' || ref", tr.firm, tr.Ref), len(tr.people()))
		wantWholeChain(t, s.Owner, tr.firm)
	}
}
