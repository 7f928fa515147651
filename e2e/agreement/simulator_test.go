package agreement

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// inquiry is an action on a row, with the reference's reason for any actor.
type inquiry struct {
	name, action, id string
	reason           func(f *randomfirm.Firm, actor string) string
}

func (tr trial) inquiryInto(kind gid.Kind, ref string) inquiry {
	return inquiry{ref, enumOf(randomfirm.ReadAction(string(kind))), tr.id(kind, ref), func(f *randomfirm.Firm, actor string) string {
		return readReason(f, actor, kind, ref)
	}}
}

func (tr trial) inquiries(kinds ...gid.Kind) (all []inquiry) {
	for _, kind := range kinds {
		for _, ref := range tr.Refs(string(kind)) {
			all = append(all, tr.inquiryInto(kind, ref))
		}
	}
	return all
}

func versionInquiry(v drawnVersion, action string) inquiry {
	return inquiry{v.String(), enumOf(action), v.id, func(f *randomfirm.Firm, actor string) string {
		return f.VersionDenial(actor, action, v.document, v.number)
	}}
}

func (tr trial) whoCan(c *apptest.Client, inquiries []inquiry) (able [][]string) {
	var fields []string
	for _, q := range inquiries {
		fields = append(fields, fmt.Sprintf("whoCan(action:%s,resourceId:%q){nodes{id}}", q.action, q.id))
	}
	for _, answer := range askAll(c, fields) {
		ids := apptest.Strings(answer.Get("nodes.#.id"))
		able = append(able, tr.actorsWho(func(actor string) bool { return slices.Contains(ids, tr.id(gid.Actor, actor)) }))
	}
	return able
}

func (tr trial) actorsWho(holds func(actor string) bool) (refs []string) {
	for _, actor := range tr.Actors {
		if holds(actor.Ref) {
			refs = append(refs, actor.Ref)
		}
	}
	return refs
}

func TestSimulateAndWhoCanAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "", "NOT_SHARED", "MEMBERSHIP_MISSING", "WALLED")
	eachFirm(t, 2, func(t *testing.T, tr trial) {
		owner, inquiries := tr.as(tr.Actors[0]), tr.inquiries(gid.Account, gid.Engagement, recordtype.WorkItems.Kind, recordtype.Contacts.Kind)
		clientSees := func(document string) bool {
			return slices.ContainsFunc(tr.Actors, func(a firmfile.Actor) bool {
				return a.Kind == "PORTAL" && readReason(tr.Firm, a.Ref, gid.Document, document) == ""
			})
		}
		for i, v := range tr.versions(t) {
			if clientSees(v.document) || i%10 == 0 {
				inquiries = append(inquiries, versionInquiry(v, []string{"document.read", "document.download"}[i%2]))
			}
		}
		var fields, asked, expected []string
		for i, able := range tr.whoCan(owner, inquiries) {
			q := inquiries[i]
			want.Equal(t, "who can "+q.action+" "+q.name, able, tr.actorsWho(func(actor string) bool { return q.reason(tr.Firm, actor) == "" }))
			// Each inquiry is simulated for one actor in turn, and for every client who is just short of it.
			for j, actor := range tr.Actors {
				if reason := q.reason(tr.Firm, actor.Ref); j == i%len(tr.Actors) || reason == "NOT_SHARED" {
					fields = append(fields, ProbeOf(tr.id(gid.Actor, actor.Ref), q.action, q.id).Simulate("")+"{decision{reason}}")
					asked, expected = append(asked, actor.Ref+" "+q.action+" "+q.name), append(expected, reason)
					cases.meet(reason, true)
				}
			}
		}
		for i, answer := range askAll(owner, fields) {
			sameReason(t, asked[i], answer.Get("decision"), expected[i])
		}
	})
}

// promote binds a firm role, in the served firm and in the reference. The actor may hold it already.
func (tr trial) promote(actor, role string) {
	tr.as(tr.Actors[0]).Send(`mutation{assignRole(input:{holderId:%q,role:%q}){id}}`, tr.id(gid.Actor, actor), role)
	tr.Bindings = append(tr.Bindings, firmfile.Binding{Actor: actor, Role: role})
}

func TestToAWalledInquirerNothingIsHeldBehindTheWall(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "walled", "the same answer", "a grant that does not exist")
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		inquiries := tr.inquiries(gid.Account, gid.Engagement)
		for _, user := range tr.people() {
			if user.Kind != "STAFF" || !slices.ContainsFunc(tr.Walls, func(w firmfile.Wall) bool { return w.Actor == user.Ref }) {
				continue
			}
			tr.promote(user.Ref, "admin")
			known := tr.KnownTo(user.Ref)
			for i, able := range tr.whoCan(tr.as(user), inquiries) {
				q := inquiries[i]
				others := func(f *randomfirm.Firm) []string {
					return tr.actorsWho(func(actor string) bool { return actor != user.Ref && q.reason(f, actor) == "" })
				}
				expected, truth := others(known), others(tr.Firm)
				if tr.IsWalled(user.Ref, string(gid.Parse(q.id).Kind), q.name) {
					expected = nil
					cases.meet("walled", true)
				} else {
					cases.meet("the same answer", slices.Equal(expected, truth))
					cases.meet("a grant that does not exist", !slices.Equal(expected, truth))
				}
				want.Equal(t, user.Ref+" asks who else reads "+q.name, beyond(able, []string{user.Ref}), expected)
			}
		}
	})
}

func TestCapabilitiesAreWhatEachActorIsToldThemselves(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		owner, account, compared := tr.as(tr.Actors[0]), tr.Engagements[0].Account, 0
		for _, actor := range tr.people() {
			for _, kind := range ClientKinds {
				var expected []string
				for _, row := range tr.as(actor).Must("{%ss(first:200){nodes{ref id allowedActions}}}", kind).Get("nodes").Array() {
					if tr.liesIn(account, kind, row.Get("ref").String()) {
						expected = append(expected, row.Get("[id,allowedActions]").Raw)
					}
				}
				page := owner.Must("{capabilities(actorId:%q,accountId:%q,type:%s,first:200)%s}",
					tr.ids[gid.Actor][actor.Ref], tr.ids[gid.Account][account], strings.ToUpper(string(kind)), WholeCapabilities)
				want.Equal(t, fmt.Sprintf("%s's %ss", actor.Ref, kind), apptest.Strings(page.Get("nodes.#.[resource.id,actions]")), expected)
				want.Equal(t, "their count", int(page.Get("totalCount").Int()), len(expected))
				compared += len(expected)
			}
		}
		want.True(t, "many rows were compared", compared > 100)
		arguments := fmt.Sprintf("actorId:%q,accountId:%q,type:DOCUMENT", tr.ids[gid.Actor]["owner"], tr.ids[gid.Account][account])
		want.Equal(t, "small pages", owner.Walk("capabilities", arguments, "actions", 4, false), owner.Walk("capabilities", arguments, "actions", 200, false))
	})
}
