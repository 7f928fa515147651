package hidden

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// hiding is one way for a record to be out of some actors' sight. Its steps may call the record $it.
type hiding struct {
	name   string
	create func(*Office)
	// conceal completes the hiding of a record that has arrived.
	conceal []string
}

// hiddenKind is a type of record: how to hide one, and its life afterwards.
type hiddenKind struct {
	// kinds gives the names by which the steps call what they make.
	kinds map[string]gid.Kind
	// furnish, if set, gives the observers some such records to see.
	furnish func(*Office)
	life    []hiddenStep
	// lists are the queries that name no hidden record.
	lists []string
	// probes are the queries, and attempts the mutations, that name the records.
	probes, attempts []string
}

type hiddenStep struct {
	name string
	run  func(*Office, hiding)
}

// byOwner is a step of mutations, each given with its selection.
func byOwner(mutations ...string) hiddenStep {
	return hiddenStep{strings.Join(mutations, " "), func(o *Office, _ hiding) {
		for _, mutation := range mutations {
			o.Asks("owner", "mutation{"+mutation+"}")
		}
	}}
}

// answer sends root fields in one request. Each has a line of its own, so that no id's length moves an error's location.
func answer(o *Office, who, operation string, fields []string) string {
	o.T.Helper()
	var request strings.Builder
	for i, field := range fields {
		fmt.Fprintf(&request, "f%d:%s\n", i, o.Fill(field))
	}
	reply := o.Person(who).Send("%s{\n%s}", operation, &request)
	if !reply.Get("data.f0").Exists() {
		o.T.Fatalf("%s got no answer at all: %s", who, reply.Body)
	}
	return fmt.Sprint(reply.Status, string(reply.Body))
}

func TestHiddenIsAbsent(t *testing.T) {
	t.Parallel()
	for _, scene := range hiddenScenes {
		t.Run(scene.name, func(t *testing.T) {
			o := OpenOffice(t)
			furnishForHiding(o)
			if scene.furnish != nil {
				scene.furnish(o)
			}
			for name, kind := range scene.kinds {
				o.Names[name] = kind.ID(gid.New()).String()
			}
			lists, probes, attempts := map[string]string{}, map[string]string{}, map[string]string{}
			for _, who := range scene.from {
				lists[who], probes[who], attempts[who] = answer(o, who, "query", scene.lists), answer(o, who, "query", scene.probes), answer(o, who, "mutation", scene.attempts)
				want.Contains(t, lists[who], `"title":"Letter"`)
			}
			named := make([]map[string]string, len(scene.ways))
			for h := range named {
				named[h] = maps.Clone(o.Names)
			}
			for s, step := range scene.life {
				for h, way := range scene.ways {
					o.Names = named[h]
					step.run(o, way)
					for w, who := range scene.from {
						what := fmt.Sprintf("%s's answers about a record %s, after %s", who, way.name, step.name)
						want.Equal(t, what, answer(o, who, "query", scene.probes), probes[who])
						// Each refusal is a transaction, so the actors take turns.
						if (s+h)%len(scene.from) == w {
							want.Equal(t, what, answer(o, who, "mutation", scene.attempts), attempts[who])
						}
					}
				}
				for _, who := range scene.from {
					want.Equal(t, who+"'s lists after "+step.name, answer(o, who, "query", scene.lists), lists[who])
				}
			}
			o.Does("owner", `retitleDocument(id:$letter,title:"Changed in plain sight")`)
			for _, who := range scene.from {
				want.True(t, who+"'s lists show a visible change", answer(o, who, "query", scene.lists) != lists[who])
			}
		})
	}
}
