package agreement

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/testkit/matrix"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestListsEqualDecisionsUnderRandomPolicies(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "a request denied with documents")
	eachFirm(t, 2, func(t *testing.T, tr trial) {
		random, policies := rand.New(rand.NewPCG(uint64(len(tr.Bindings)), 8)), []drawnPolicy{}
		pick := func(from ...string) string { return from[random.IntN(len(from))] }
		for i, engagement := range append([]string{"", ""}, tr.Refs("engagement")...) {
			p := drawnPolicy{
				string(rune('a' + i%3)), engagement, pick("document.read", "document.read", "engagement.read", "account.read", "work_item.read", "invoice.read"),
				pick("STAFF", "PORTAL", "nobody"),
			}
			policies = append(policies, p)
			tr.Exec(`INSERT INTO policies (firm_id, id, name, account_id, engagement_id, actions, deny_when, created_at)
				SELECT $1, $2, $3, e.account_id, e.id, jsonb_build_array($5::text), $6, now() FROM (SELECT) one LEFT JOIN engagements e ON e.firm_id = $1 AND e.ref = $4`,
				tr.firm, gid.New(), p.name, p.engagement, p.action, fmt.Sprintf("actor.kind == %q", p.kind))
		}
		pool, barred, shown := OpenPool(t, tr.Database.ServerURL), 0, 0
		for _, actor := range tr.people() {
			for _, kind := range []gid.Kind{gid.Account, gid.Engagement, gid.Document, recordtype.WorkItems.Kind, recordtype.Invoices.Kind, recordtype.DocumentRequests.Kind} {
				decided := []string{}
				Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, v *access.Viewer) {
					for ref, id := range tr.IDs(tr.firm, kind) {
						resource, err := v.Present().Resource(ctx, id)
						want.NoError(t, err)
						if v.Sees(resource) {
							decided = append(decided, ref)
						} else if v.WithoutPolicies().Sees(resource) {
							barred++
						}
					}
				})
				field := recordtype.CamelCase(string(kind)) + "s"
				want.Equal(t, actor.Ref+"'s "+field, Sorted(tr.as(actor).Walk(field, "", "ref", 9, false)), Sorted(decided))
				if shown += len(decided); kind == gid.Engagement {
					want.Equal(t, actor.Ref+"'s engagements, by the plain reading", Sorted(decided), slices.DeleteFunc(tr.visible(actor.Ref, kind), func(ref string) bool {
						return tr.deniedAt(policies, actor.Kind, "engagement.read", recordtype.Place{Engagement: ref})
					}))
				}
				if kind == recordtype.DocumentRequests.Kind {
					want.Equal(t, actor.Ref+"'s requests, by the plain reading", Sorted(decided), slices.DeleteFunc(tr.visible(actor.Ref, kind), func(ref string) bool {
						request := tr.Requests[slices.Index(tr.Refs(string(kind)), ref)]
						denied := tr.deniedAt(policies, actor.Kind, "document_request.read", request.Place)
						cases.meet("a request denied with documents", denied)
						return denied
					}))
				}
			}
		}
		want.True(t, fmt.Sprintf("policies hid %d rows and left %d", barred, shown), barred > 10 && shown > 10)
	})
}

// drawnPolicy denies the actors of one kind, or nobody.
type drawnPolicy struct{ name, engagement, action, kind string }

// deniedAt is the rule read plainly: of each name, the nearest policy above a place decides.
func (tr trial) deniedAt(policies []drawnPolicy, kind, action string, place recordtype.Place) bool {
	settled := map[string]bool{}
	for at := place.Engagement; ; at = tr.Engagement(at).Parent {
		for _, p := range policies {
			if p.engagement == at && !settled[p.name] {
				if settled[p.name] = true; p.kind == kind && matrix.PolicyDenies([]string{p.action}, action) {
					return true
				}
			}
		}
		if at == "" {
			return false
		}
	}
}
