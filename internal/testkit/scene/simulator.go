package scene

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

const (
	wholeGrant      = "{source id role roleVersion team{id name} at{id name} expiresAt breakGlass sentence}"
	WholeSimulation = "{decision{allowed reason advice} actor{id name} resource{id name} grant" + wholeGrant + " steps{outcome sentence} cap{needed clearance met} " +
		"anchors{linkId at{id name} record{id name} shared sentence paths{fit sentence grant" + wholeGrant + "}} wallStands sentences " +
		"remedies{mutation parts{sentence mutation hypothetical}}}"
	WholeWhoCan       = "{totalCount edges{node{id ref name email jobTitle} grant" + wholeGrant + "}}"
	WholeBlast        = "{actorsGaining actorsLosing impacts{totalCount nodes{actor{id name} gained lost gainedExamples{id name} lostExamples{id name}}}}"
	WholeCapabilities = "{totalCount nodes{resource{id name} actions}}"
	WholeScopes       = "{account{id name} scopes allEngagements expiresAt}"
)

// Probe is a question, which is put to both simulate and whoCan.
type Probe struct{ Actor, Action, Resource string }

func (p Probe) Simulate(more string) string {
	return fmt.Sprintf("simulate(input:{actorId:%q,action:%s,resourceId:%q,%s})", p.Actor, p.Action, p.Resource, more)
}

const RemediesSelection = "{decision{allowed reason} wallStands remedies{mutation parts{hypothetical}}}"

// CheckRemedies tries each remedy whole, and then without each of its parts.
func CheckRemedies(t *testing.T, c *apptest.Client, p Probe, simulation gjson.Result) {
	t.Helper()
	for _, remedy := range simulation.Get("remedies").Array() {
		parts := apptest.Strings(remedy.Get("parts.#.hypothetical"))
		tries := []string{p.Simulate(fmt.Sprint("changes:", parts))}
		for i := 0; i < len(parts) && len(parts) > 1; i++ {
			tries = append(tries, p.Simulate(fmt.Sprint("changes:", slices.Delete(slices.Clone(parts), i, i+1))))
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

// Remedied checks a question's remedies and returns the parts of each, joined.
func Remedied(t *testing.T, c *apptest.Client, p Probe) (remedies []string) {
	t.Helper()
	simulation := c.Must("{%s%s}", p.Simulate(""), RemediesSelection)
	CheckRemedies(t, c, p, simulation)
	for _, remedy := range simulation.Get("remedies").Array() {
		remedies = append(remedies, strings.Join(apptest.Strings(remedy.Get("parts.#.hypothetical")), " "))
	}
	return remedies
}

// ProbeOf is the question whether an actor may take an action on a resource.
func ProbeOf(actor, action, resource string) Probe { return Probe{actor, action, resource} }
