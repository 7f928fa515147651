package agreement

import (
	"fmt"
	"slices"
	"testing"

	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

const unpublishedVersions = "unpublished versions"

// keptBy lists, for an actor, the rows that they would read but for one rule.
func (tr trial) keptBy(rule string, actor firmfile.Actor, versions []drawnVersion) (kept []inquiry) {
	if rule == unpublishedVersions {
		for _, v := range versions {
			q := versionInquiry(v, "document.read")
			released := tr.Document(v.document).Versions[v.number-1].Status != "INFECTED"
			if released && readReason(tr.Firm, actor.Ref, gid.Document, v.document) == "" && q.reason(tr.Firm, actor.Ref) == "NOT_SHARED" {
				kept = append(kept, q)
			}
		}
		return kept
	}
	lifted := tr.Without(rule)
	return slices.DeleteFunc(tr.inquiries(gid.Account, gid.Engagement, recordtype.WorkItems.Kind, recordtype.Contacts.Kind, gid.Document), func(q inquiry) bool {
		return q.reason(tr.Firm, actor.Ref) == "" || q.reason(lifted, actor.Ref) != ""
	})
}

func TestRemediesForNeedToKnowAndUnpublishedVersionsReallyWork(t *testing.T) {
	t.Parallel()
	rules := []string{unpublishedVersions, randomfirm.HiddenWork, randomfirm.Guests, randomfirm.HiddenEngagements, randomfirm.PrivateAccounts}
	cases := mustMeet(t, rules...)
	eachLaboratory(t, 1, func(l *laboratory) {
		// Without this the owner would lack the authority for some.
		l.owner.Must("mutation{updateFirm(input:{adminReach:true}){id}}")
		for _, rule := range rules {
			made := 0
			for _, actor := range l.people()[1:] {
				kept := l.keptBy(rule, actor, l.drawnVersions)
				if len(kept) == 0 || made == 3 {
					continue
				}
				q := pickOne(l, kept...)
				p, what := ProbeOf(l.id(gid.Actor, actor.Ref), q.action, q.id), fmt.Sprint(actor.Ref, " on ", q.name, ", among ", rule)
				simulation := l.owner.Must("{%s%s}", p.Simulate(""), RemediesSelection)
				if simulation.Get("decision.allowed").Bool() {
					continue // An earlier remedy has opened this too.
				}
				CheckRemedies(l.t, l.owner, p, simulation)
				remedies := apptest.Strings(simulation.Get("remedies.#.mutation"))
				if len(remedies) == 0 {
					l.t.Errorf("%s: no remedy for %s", what, simulation.Get("decision"))
					continue
				}
				mutation := remedies[made%len(remedies)]
				want.Equal(l.t, what+": refusals of "+mutation, l.owner.Send("%s", mutation).Codes(), nil)
				want.True(l.t, what+": it is seen after "+mutation, l.as(actor).Sees(q.id))
				cases.meet(rule, true)
				made++
			}
		}
	})
}

func TestAQuarantinedVersionHasNoRemedyAndCannotBeSupposedPublished(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	invoice := c.Olive.Must("{node(id:%q){...on Document{links{id} versions{id}}}}", c.Document("invoice"))
	p, onLink := ProbeOf(c.Actor("ada"), "DOCUMENT_READ", invoice.Get("versions.0.id").String()), "linkId:"+invoice.Get("links.0.id").Raw+",version:1"
	for _, link := range apptest.Strings(invoice.Get("links.#.id")) {
		c.Olive.Create("withdrawVersion(linkId:%q,version:1)", link)
	}
	want.Contains(t, fmt.Sprint(Remedied(t, c.Olive, p)), "publishVersion")
	c.Exec("UPDATE document_versions SET status = 'INFECTED'")
	c.Olive.Refused(fault.Conflict, "publishVersion(%s)", onLink)
	c.Olive.Fails(fault.Conflict, "{blastRadius(changes:[{publishVersion:{%s}}]){actorsGaining}}", onLink)
	want.Equal(t, "remedies in quarantine", Remedied(t, c.Olive, p), nil)
}
