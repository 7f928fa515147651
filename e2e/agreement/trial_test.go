package agreement

import (
	"slices"
	"testing"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// trial is a random firm as served, beside the reference's reading of it.
type trial struct {
	*apptest.Server
	*randomfirm.Firm
	firm authz.ID
	ids  map[gid.Kind]map[string]gid.ID
}

// listedTypes are the declared types that have a root connection.
func listedTypes() []*recordtype.Type {
	return slices.DeleteFunc(recordtype.All(), func(t *recordtype.Type) bool { return t.IsPart() && t != recordtype.PaymentReports })
}

// eachFirm runs a test on random firms, each with a neighbour in its database.
func eachFirm(t *testing.T, firms int64, test func(*testing.T, trial)) {
	t.Helper()
	for seed := range Rounds(firms, 4*firms) {
		f := randomfirm.New(seed)
		t.Run(f.Ref, func(t *testing.T) {
			t.Parallel()
			tr := trial{Server: apptest.New(t), Firm: f, ids: map[gid.Kind]map[string]gid.ID{}}
			tr.Import(randomfirm.New(seed + 100).Reader())
			tr.firm = tr.Import(f.Reader())
			for _, kind := range slices.Concat([]gid.Kind{gid.Actor}, ClientKinds, PracticeKinds) {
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
	return Sorted(tr.Visible(actor, string(kind)))
}
