package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

const remediesSelection = "{decision{allowed reason} wallStands remedies{mutation parts{hypothetical}}}"

// question draws an action that someone of the actor's kind could hold, half the time on a resource that they once saw.
func (l *laboratory) question() (firmfile.Actor, probe) {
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
	return actor, probe{l.ids[gid.Actor][actor.Ref].String(), action, resource}
}

// checkRemedies tries each remedy whole, and then without each of its parts.
func checkRemedies(t *testing.T, c *apptest.Client, p probe, simulation gjson.Result) {
	t.Helper()
	for _, remedy := range simulation.Get("remedies").Array() {
		parts := apptest.Strings(remedy.Get("parts.#.hypothetical"))
		tries := []string{p.simulate(fmt.Sprint("changes:", parts))}
		for i := 0; i < len(parts) && len(parts) > 1; i++ {
			tries = append(tries, p.simulate(fmt.Sprint("changes:", slices.Delete(slices.Clone(parts), i, i+1))))
		}
		for i, try := range tries {
			reply := c.Send("{%s{decision{allowed}}}", try)
			// A part may rest on the one left out, as publishing does on sharing. Then that one is not spare.
			if i > 0 && slices.Equal(reply.Codes(), []string{"CONFLICT"}) && strings.Contains(try, "publishVersion") && !strings.Contains(try, "shareLink") {
				continue
			}
			want.Equal(t, "refusals of "+try, reply.Codes(), nil)
			flipped := reply.Get("data.simulate.decision.allowed").Bool() != simulation.Get("decision.allowed").Bool()
			want.Equal(t, try+" flips", flipped, i == 0)
		}
		want.True(t, "no wall is lifted by "+remedy.Raw, len(parts) > 0 && !strings.Contains(remedy.Raw, "Wall"))
	}
}

func TestEveryRemedyFlipsTheDecisionAndHasNoSparePart(t *testing.T) {
	t.Parallel()
	sorts := []string{"walled", "allowed", "denied", "in several parts"}
	cases := mustMeet(t, sorts...)
	eachLaboratory(t, 4, func(l *laboratory) {
		seen := map[string]int{}
		var hopeless []string
		for range 50 {
			actor, p := l.question()
			simulation := l.owner.Must("{%s%s}", p.simulate(""), remediesSelection)
			checkRemedies(l.t, l.owner, p, simulation)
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
	eachLaboratory(t, 3, func(l *laboratory) {
		// Without this the owner would lack the authority for some.
		l.owner.Must("mutation{updateFirm(input:{adminReach:true}){id}}")
		made := 0
		for range 30 {
			actor, p := l.question()
			before := l.owner.Must("{%s%s}", p.simulate(""), remediesSelection)
			remedies := apptest.Strings(before.Get("remedies.#.mutation"))
			if len(remedies) == 0 {
				continue
			}
			mutation := pickOne(l, remedies...)
			l.owner.Must("%s", mutation)
			made++
			allowed := l.owner.Must("{%s{decision{allowed}}}", p.simulate("")).Get("decision.allowed").Bool()
			want.Equal(l.t, fmt.Sprint(p, " after ", mutation), allowed, !before.Get("decision.allowed").Bool())
			if actor.Kind != "SERVICE" && allowed && strings.HasSuffix(p.action, "_READ") {
				want.True(l.t, fmt.Sprint("the actor sees it: ", p), l.as(actor).Sees(p.resource))
			}
		}
		want.True(l.t, fmt.Sprintf("many remedies were made, as %d were", made), made >= 10)
	})
}

// remedied checks a question's remedies and returns the parts of each, joined.
func remedied(t *testing.T, c *apptest.Client, p probe) (remedies []string) {
	t.Helper()
	simulation := c.Must("{%s%s}", p.simulate(""), remediesSelection)
	checkRemedies(t, c, p, simulation)
	for _, remedy := range simulation.Get("remedies").Array() {
		remedies = append(remedies, strings.Join(apptest.Strings(remedy.Get("parts.#.hypothetical")), " "))
	}
	return remedies
}
