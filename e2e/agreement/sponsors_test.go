package agreement

import (
	"fmt"
	"slices"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

const sponsoredService = "service-1"

// widenService puts a service on everything and clears it fully, so that whatever it then lacks is its sponsor's doing.
func (tr trial) widenService() {
	owner, service := tr.as(tr.Actors[0]), tr.Actor(sponsoredService)
	id := tr.id(gid.Actor, service.Ref)
	if service.Disabled {
		owner.Create("enableActor(id:%q)", id)
	}
	owner.Create("setClearance(id:%q,clearance:RESTRICTED)", id)
	service.Disabled, service.Clearance = false, "RESTRICTED"
	for _, e := range tr.Engagements {
		if e.Parent == "" || e.Visibility == "PRIVATE" {
			// The service may hold it already.
			owner.Send(`mutation{assignRole(input:{holderId:%q,engagementId:%q,role:"engagement_contributor"}){id}}`, id, tr.id(gid.Engagement, e.Ref))
			tr.Bindings = append(tr.Bindings, firmfile.Binding{Actor: service.Ref, Role: "engagement_contributor", Engagement: e.Ref})
		}
	}
}

// eachSponsor visits the firm as it is for the widened service under each member of staff. Most are promoted first.
func (tr trial) eachSponsor(visit func(sponsor string, narrowed trial)) {
	for i, sponsor := range tr.Actors {
		if sponsor.Kind != "STAFF" {
			continue
		}
		if i%6 != 0 && !sponsor.Disabled {
			tr.promote(sponsor.Ref, []string{"admin", "owner"}[i%2])
		}
		narrowed := tr
		narrowed.Firm = tr.WithSponsor(sponsor.Ref)
		visit(sponsor.Ref, narrowed)
	}
}

func TestAKeyAndItsSimulationAgreeWithTheReferenceUnderEverySponsor(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "", "ACTOR_DISABLED", "WALLED", "POLICY_CONSTRAINT_DENIED", "CLASSIFICATION_CAP", "out of scope")
	eachFirm(t, 1, func(t *testing.T, whole trial) {
		whole.widenService()
		owner, service := whole.as(whole.Actors[0]), whole.id(gid.Actor, sponsoredService)
		key := IssueKey(owner, "actorId:%q,scopes:[ACCOUNT_READ ENGAGEMENT_READ DOCUMENT_READ WORK_ITEM_READ]", service)
		c, inquiries := whole.Bearer(key.Secret), whole.inquiries(ClientKinds...)
		whole.eachSponsor(func(sponsor string, tr trial) {
			// Nobody could adopt the key from behind a wall, so this stands for one whose wall came later.
			tr.Exec("UPDATE api_keys SET sponsor_id = $1", tr.ids[gid.Actor][sponsor].Row)
			tr = tr.withKey([]string{"account.read", "engagement.read", "document.read", "work_item.read"})
			works := tr.Denial(sponsoredService, "account.read", "account", tr.Accounts[0].Ref) != "ACTOR_DISABLED"
			for _, kind := range ClientKinds {
				listed := c.Send("{%ss(first:200){totalCount nodes{ref}}}", kind).Get("data.*")
				want.Equal(t, fmt.Sprintf("%ss under %s", kind, sponsor), Sorted(apptest.Strings(listed.Get("nodes.#.ref"))), tr.visible(sponsoredService, kind))
				want.Equal(t, "their count", int(listed.Get("totalCount").Int()), len(tr.visible(sponsoredService, kind)))
			}
			var fields, reasons []string
			var sample []inquiry
			for _, q := range inquiries {
				// One inquiry for each reason that the sponsor is the cause of, and one that is allowed.
				reason := q.reason(tr.Firm, sponsoredService)
				if sort := q.action + reason; q.reason(whole.Firm, sponsoredService) == "" && !slices.Contains(reasons, sort) {
					sample, reasons = append(sample, q), append(reasons, sort)
					cases.meet(reason, true)
				}
			}
			if visible := tr.visible(sponsoredService, gid.Document); len(visible) > 0 {
				cases.meet("out of scope", tr.Denial(sponsoredService, "document.update", "document", visible[0]) == "PERMISSION_DENIED")
				sample = append(sample, inquiry{visible[0], "DOCUMENT_UPDATE", tr.id(gid.Document, visible[0]), func(f *randomfirm.Firm, actor string) string {
					return f.Denial(actor, "document.update", "document", visible[0])
				}})
			}
			var checks []string
			for _, q := range sample {
				fields = append(fields, ProbeOf(service, q.action, q.id).Simulate(fmt.Sprintf("apiKeyId:%q", key.ID))+"{decision{allowed reason} remedies{mutation}}")
				checks = append(checks, fmt.Sprintf("check(action:%s,resourceId:%q){allowed reason}", q.action, q.id))
			}
			checked := askAll(c, checks)
			for i, simulated := range askAll(owner, fields) {
				q := sample[i]
				what := fmt.Sprint(q.action, " on ", q.name, " under ", sponsor)
				sameReason(t, what, simulated.Get("decision"), q.reason(tr.Firm, sponsoredService))
				want.Equal(t, what+": remedies", simulated.Get("remedies").Raw, "[]")
				want.Equal(t, what+": the key's own check", checked[i].Get("allowed").Bool(), simulated.Get("decision.allowed").Bool())
				if works && q.action == "DOCUMENT_UPDATE" {
					want.Equal(t, what+": the key's own reason", checked[i].Raw, simulated.Get("decision").Raw)
				}
			}
		})
	})
}
