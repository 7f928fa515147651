// Package e2e tests the product whole, over HTTP and PostgreSQL.
package e2e

import (
	"context"
	"slices"
	"testing"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/condition"
	"privity/internal/recordtype"
	"privity/internal/storage/postgres"
	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/randomfirm"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// cast is the demo firm's people, signed in.
type cast struct {
	*apptest.Server
	olive, preston, petra, wally, billie, theo, ada, bruno, petraAsClient *apptest.Client
}

func demoFirm(t *testing.T, options ...apptest.Option) cast {
	t.Helper()
	return castOf(apptest.Demo(t, options...))
}

func castOf(s *apptest.Server) cast {
	staff := func(name string) *apptest.Client {
		return s.As(name+"@quill-and-lantern.example").Acting(demo.FirmRef, "staff")
	}
	return cast{
		s, staff("olive"), staff("preston"), staff("petra"), staff("wally"), staff("billie"), staff("theo"),
		s.As("ada@acorn-bakery.example"), s.As("bruno@bramble-orchards.example"), staff("petra").Acting(demo.FirmRef, "portal"),
	}
}

func (c cast) actor(ref string) string      { return c.ID(gid.Actor, ref) }
func (c cast) account(ref string) string    { return c.ID(gid.Account, ref) }
func (c cast) engagement(ref string) string { return c.ID(gid.Engagement, ref) }
func (c cast) document(ref string) string   { return c.ID(gid.Document, ref) }

// trial is a random firm as served, beside the reference's reading of it.
type trial struct {
	*apptest.Server
	*randomfirm.Firm
	firm authz.ID
	ids  map[gid.Kind]map[string]gid.ID
}

var (
	clientKinds = []gid.Kind{gid.Account, gid.Engagement, gid.Document}
	// The rules decide on each of the recordKinds. The rest of the practiceKinds, such as a message, go by their wholes.
	recordKinds, practiceKinds = declaredKinds()
)

func declaredKinds() (anchored, all []gid.Kind) {
	for _, t := range recordtype.All() {
		if all = append(all, t.Kind); t.Whole == "" {
			anchored = append(anchored, t.Kind)
		}
	}
	return anchored, all
}

// listedTypes are the declared types that have a root connection.
func listedTypes() []*recordtype.Type {
	return slices.DeleteFunc(recordtype.All(), func(t *recordtype.Type) bool { return t.IsPart() && t != recordtype.PaymentReports })
}

// eachFirm runs a test on random firms, each with a neighbour in its database.
func eachFirm(t *testing.T, firms int64, test func(*testing.T, trial)) {
	t.Helper()
	for seed := range firms {
		f := randomfirm.New(seed)
		t.Run(f.Ref, func(t *testing.T) {
			t.Parallel()
			tr := trial{Server: apptest.New(t), Firm: f, ids: map[gid.Kind]map[string]gid.ID{}}
			tr.Import(randomfirm.New(seed + 100).Reader())
			tr.firm = tr.Import(f.Reader())
			for _, kind := range slices.Concat([]gid.Kind{gid.Actor}, clientKinds, practiceKinds) {
				tr.ids[kind] = tr.IDs(tr.firm, kind)
			}
			test(t, tr)
		})
	}
}

// people lists the enabled actors who sign in with a token.
func (tr trial) people() []firmfile.Actor {
	return slices.DeleteFunc(slices.Clone(tr.Actors), func(a firmfile.Actor) bool { return a.Disabled || a.Kind == "SERVICE" })
}

func (tr trial) as(a firmfile.Actor) *apptest.Client { return tr.As(a.Email).Acting(tr.Ref, a.Kind) }

func (tr trial) visible(actor string, kind gid.Kind) []string {
	return sorted(tr.Visible(actor, string(kind)))
}

func sorted(refs []string) []string { return slices.Sorted(slices.Values(refs)) }

func openPool(t *testing.T, url string) *postgres.Pool {
	t.Helper()
	pool, err := postgres.Open(t.Context(), postgres.Options{URL: url})
	want.NoError(t, err)
	t.Cleanup(pool.Close)
	return pool
}

// within runs work in a transaction as an actor, beneath GraphQL, and rolls it back.
func within(t *testing.T, s *apptest.Server, pool *postgres.Pool, actor gid.ID, work func(context.Context, *access.Viewer)) {
	t.Helper()
	standing := access.ActorVersion{Actor: actor.Row}
	want.NoError(t, s.Owner.QueryRow(t.Context(), "SELECT f.id, reach, admin_reach FROM firms f JOIN actors a ON a.firm_id = f.id WHERE a.id = $1", actor.Row).
		Scan(&standing.Firm.ID, &standing.Firm.Reach, &standing.Firm.AdminReach))
	ctx, conn := pool.Attach(t.Context())
	ctx, slot := access.WithSlot(ctx)
	want.NoError(t, conn.Begin(ctx, postgres.Write))
	defer conn.Rollback(ctx)
	snapshot, err := access.NewCache().Enter(ctx, standing, condition.Request{Time: time.Now()})
	want.NoError(t, err)
	slot.Store(&access.Viewer{Snapshot: snapshot, FirmID: standing.Firm.ID, Now: time.Now()})
	work(ctx, slot.Load())
}
