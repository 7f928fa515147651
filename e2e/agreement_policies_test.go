package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestListsEqualDecisionsUnderRandomPolicies(t *testing.T) {
	t.Parallel()
	eachFirm(t, 4, func(t *testing.T, tr trial) {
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
		pool, barred, shown := openPool(t, tr.Database.ServerURL), 0, 0
		for _, actor := range tr.people() {
			for _, kind := range []gid.Kind{gid.Account, gid.Engagement, gid.Document, recordtype.WorkItems.Kind, recordtype.Invoices.Kind} {
				decided := []string{}
				within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, v *access.Viewer) {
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
				field := strings.ReplaceAll(string(kind), "_i", "I") + "s"
				want.Equal(t, actor.Ref+"'s "+field, sorted(tr.as(actor).Walk(field, "", "ref", 9, false)), sorted(decided))
				if shown += len(decided); kind == gid.Engagement {
					want.Equal(t, actor.Ref+"'s engagements, by the plain reading", sorted(decided), slices.DeleteFunc(tr.visible(actor.Ref, kind), func(ref string) bool {
						return tr.deniedAt(policies, actor.Kind, "engagement.read", recordtype.Place{Engagement: ref})
					}))
				}
			}
		}
		want.True(t, fmt.Sprintf("policies hid %d rows and left %d", barred, shown), barred > 10 && shown > 10)
	})
}
