package agreement

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// shelves holds, by actor, the ids of the documents that their own requests list.
type shelves map[string][]string

func (l *laboratory) everyone() map[string]*apptest.Client {
	clients := map[string]*apptest.Client{}
	for _, actor := range l.Actors {
		id := l.ids[gid.Actor][actor.Ref].String()
		if actor.Kind != "SERVICE" {
			clients[id] = l.as(actor)
			continue
		}
		if actor.Disabled {
			l.owner.Create("enableActor(id:%q)", id)
		}
		// With fewer scopes, the key would hide documents that the service reads through a record.
		clients[id] = l.Bearer(IssueKey(l.owner, "actorId:%q,scopes:[DOCUMENT_READ,WORK_ITEM_READ,QUOTE_READ,CONVERSATION_READ,INVOICE_READ]", id).Secret)
	}
	return clients
}

func shelvesOf(clients map[string]*apptest.Client) shelves {
	all := shelves{}
	for actor, c := range clients {
		all[actor] = apptest.Strings(c.Send("{documents(first:200){nodes{id}}}").Get("data.documents.nodes.#.id"))
	}
	return all
}

func beyond(list, other []string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(id string) bool { return slices.Contains(other, id) })
}

func checkBlast(t *testing.T, what string, blast gjson.Result, before, after shelves) {
	t.Helper()
	actors := map[string]int{}
	for actor := range before {
		impact := blast.Get(fmt.Sprintf("impacts.nodes.#(actor.id==%q)", actor))
		for way, documents := range map[string][]string{"gained": beyond(after[actor], before[actor]), "lost": beyond(before[actor], after[actor])} {
			examples := slices.Compact(apptest.Sorted(impact.Get(way + "Examples.#.id")))
			want.Equal(t, what+": "+way+" by "+actor, int(impact.Get(way).Int()), len(documents))
			want.Equal(t, what+": examples "+way, len(examples), min(len(documents), 10))
			want.Equal(t, what+": false examples "+way, beyond(examples, documents), nil)
			actors[way] += min(len(documents), 1)
		}
	}
	want.Equal(t, what+": actors", blast.Get("[actorsGaining,actorsLosing]").Raw, fmt.Sprintf("[%d,%d]", actors["gained"], actors["lost"]))
}

func TestAHypotheticalEqualsMakingTheChange(t *testing.T) {
	t.Parallel()
	eachLaboratory(t, 1, func(l *laboratory) {
		// Two firms then show both values of each setting.
		if *l.AdminReach {
			l.owner.Must("mutation{updateFirm(input:{reach:ASSIGNED}){id}}")
		}
		clients, t := l.everyone(), l.t
		l.owner.Create("disableActor(id:%q)", l.ids[gid.Actor][l.people()[2].Ref])
		held, felt := shelvesOf(clients), 0
		for _, name := range slices.Sorted(maps.Keys(supposableChanges)) {
			made := false
			for tries := 0; !made && tries < 40; tries++ {
				change, possible := l.draw(supposableChanges[name])
				if !possible {
					break
				}
				changes, probes := "changes:["+change.hypothetical+"]", change.probes()
				blast := l.owner.Send("{blastRadius(%s)%s}", changes, WholeBlast)
				impacts := blast.Get("data.blastRadius.impacts.nodes").Array()
				// A change that does nothing proves little, so the first tries hold out for one that does.
				if len(impacts) == 0 && tries < 6 {
					continue
				}
				if len(impacts) > 0 {
					probes = append(probes, ProbeOf(impacts[0].Get("actor.id").String(), "DOCUMENT_DOWNLOAD", impacts[0].Get("[gainedExamples,lostExamples].@flatten.0.id").String()))
				}
				supposed, _ := l.observe(probes, changes, false)
				if made = l.make(change); made {
					what, after := name+" "+change.hypothetical, shelvesOf(clients)
					actual, answered := l.observe(probes, "", false)
					want.True(t, "the questions are answered after "+what, answered)
					want.Equal(t, what, supposed, actual)
					want.Equal(t, what+": refusals", blast.Codes(), nil)
					checkBlast(t, what, blast.Get("data.blastRadius"), held, after)
					held, felt = after, felt+min(len(impacts), 1)
				}
			}
			want.True(t, "the owner made "+name, made)
		}
		want.True(t, fmt.Sprintf("most changes moved some document, as %d did", felt), felt > len(supposableChanges)/2)
	})
}

func TestSeveralHypotheticalsEqualMakingThemInOrder(t *testing.T) {
	t.Parallel()
	eachLaboratory(t, 1, func(l *laboratory) {
		l.owner.Create(`setPolicy(input:{name:"closed",engagementId:%q,actions:[DOCUMENT_READ],denyWhen:"true"})`, l.ids[gid.Engagement][l.Engagements[1].Ref])
		clients, names, compared := l.everyone(), slices.Sorted(maps.Keys(supposableChanges)), 0
		for round := 0; compared < 4 && round < 60; round++ {
			var drawn []drawnChange
			var probes []Probe
			changes := ""
			for _, name := range []string{pickOne(l, names...), pickOne(l, "privacy", "a classification", "a link"), pickOne(l, "a clearance", "a wall", "a firm role")} {
				if change, possible := l.draw(supposableChanges[name]); possible {
					drawn, probes, changes = append(drawn, change), append(probes, change.probes()[:3]...), changes+change.hypothetical
				}
			}
			changes = "changes:[" + changes + "]"
			blast := l.owner.Send("{blastRadius(%s)%s}", changes, WholeBlast)
			supposed, _ := l.observe(probes, changes, false)
			before := shelvesOf(clients)
			if !slices.ContainsFunc(drawn, func(change drawnChange) bool { return !l.make(change) }) {
				actual, _ := l.observe(probes, "", false)
				want.Equal(l.t, changes, supposed, actual)
				checkBlast(l.t, changes, blast.Get("data.blastRadius"), before, shelvesOf(clients))
				compared++
			}
		}
		want.Equal(l.t, "rounds compared", compared, 4)
	})
}
