package agreement

import (
	"fmt"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// question draws an action that someone of the actor's kind could hold, half the time on a resource that they once saw.
func (l *laboratory) question() (firmfile.Actor, Probe) {
	actor := pickOne(l, l.Actors[1:]...)
	actions := []string{"DOCUMENT_READ", "DOCUMENT_READ", "DOCUMENT_DOWNLOAD", "ENGAGEMENT_READ", "ACCOUNT_READ"}
	if actor.Kind == "STAFF" {
		actions = append(actions, "DOCUMENT_UPDATE", "DOCUMENT_DELETE", "DOCUMENT_SET_LEGAL_HOLD", "ENGAGEMENT_ASSIGN", "ACCOUNT_READ_SENSITIVE")
	}
	action := pickOne(l, actions...)
	name, _, _ := strings.Cut(strings.ToLower(action), "_")
	kind := gid.Kind(name)
	resource := l.any(kind)
	if seen := l.visible(actor.Ref, kind); len(seen) > 0 && pickOne(l, true, false) {
		resource = l.ids[kind][pickOne(l, seen...)].String()
	}
	return actor, ProbeOf(l.ids[gid.Actor][actor.Ref].String(), action, resource)
}

func TestEveryRemedyFlipsTheDecisionAndHasNoSparePart(t *testing.T) {
	t.Parallel()
	sorts := []string{"walled", "allowed", "denied", "in several parts"}
	cases := mustMeet(t, sorts...)
	eachLaboratory(t, 2, func(l *laboratory) {
		seen := map[string]int{}
		var hopeless []string
		for range 50 {
			actor, p := l.question()
			simulation := l.owner.Must("{%s%s}", p.Simulate(""), RemediesSelection)
			CheckRemedies(l.t, l.owner, p, simulation)
			reason, remedies := simulation.Get("decision.reason").String(), simulation.Get("remedies").Array()
			seen["in several parts"] += len(simulation.Get("remedies.#(parts.#>1)#").Array())
			switch {
			case simulation.Get("wallStands").Bool():
				seen["walled"]++
				want.Equal(l.t, fmt.Sprint("remedies past a wall for ", p), len(remedies), 0)
			case reason == "":
				seen["allowed"] += min(len(remedies), 1)
			case reason != "SCOPE_MISMATCH":
				seen["denied"]++
				if len(remedies) == 0 {
					hopeless = append(hopeless, fmt.Sprint(actor.Kind, " ", p, " ", reason))
				}
			}
		}
		want.True(l.t, fmt.Sprint("nearly all of ", seen["denied"], " denials have a remedy; these have none: ", hopeless), len(hopeless)*10 <= seen["denied"])
		for _, sort := range sorts {
			cases.meet(sort, seen[sort] > 0)
		}
	})
}

func TestARemedysMutationReallyFlipsTheDecision(t *testing.T) {
	t.Parallel()
	eachLaboratory(t, 1, func(l *laboratory) {
		// Without this the owner would lack the authority for some.
		l.owner.Must("mutation{updateFirm(input:{adminReach:true}){id}}")
		made := 0
		for range 30 {
			actor, p := l.question()
			before := l.owner.Must("{%s%s}", p.Simulate(""), RemediesSelection)
			remedies := apptest.Strings(before.Get("remedies.#.mutation"))
			if len(remedies) == 0 {
				continue
			}
			mutation := pickOne(l, remedies...)
			l.owner.Must("%s", mutation)
			made++
			allowed := l.owner.Must("{%s{decision{allowed}}}", p.Simulate("")).Get("decision.allowed").Bool()
			want.Equal(l.t, fmt.Sprint(p, " after ", mutation), allowed, !before.Get("decision.allowed").Bool())
			if actor.Kind != "SERVICE" && allowed && strings.HasSuffix(p.Action, "_READ") {
				want.True(l.t, fmt.Sprint("the actor sees it: ", p), l.as(actor).Sees(p.Resource))
			}
		}
		want.True(l.t, fmt.Sprintf("many remedies were made, as %d were", made), made >= 10)
	})
}
