package operations

import (
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestARevocationOnOneServerIsObeyedByTheNextRequestToAnother(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("a", "owner", Bind("ann", "engagement_viewer", "secret"))
	o.Makes("b", "owner", Bind("ann", "engagement_viewer", "other"))
	bindings, places := []string{o.Named("a"), o.Named("b")}, []string{o.Named("secret"), o.Named("other")}
	replica, obeyed := o.Replica(), 0
	for writing, reading := range map[*apptest.Server]*apptest.Server{o.Server: replica, replica: o.Server} {
		owner, reader := writing.As("owner@office.example"), reading.As("ann@office.example")
		// The two bindings take turns, so that one request both checks a revocation and caches the next grant to go.
		for round := range revocations / 2 {
			going, staying := round%2, 1-round%2
			o.Exec("UPDATE bindings SET revoked_at = NULL WHERE id = $1", gid.Parse(bindings[staying]).Row)
			if round == 0 {
				want.True(t, "the first grant works", reader.Sees(places[going]))
			}
			owner.Must("mutation{revokeRole(id:%q){__typename}}", bindings[going])
			if reader.Must("{nodes(ids:[%q %q]){__typename}}", places[going], places[staying]).Raw == `[null,{"__typename":"Engagement"}]` {
				obeyed++
			}
		}
	}
	want.Equal(t, "revocations obeyed", obeyed, revocations)
}
