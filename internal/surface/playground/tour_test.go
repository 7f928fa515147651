package playground_test

import (
	"encoding/json"
	"strings"
	"testing"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
)

func TestEachPersonaGetsItsOwnAnswerToOneQuery(t *testing.T) {
	t.Parallel()
	p := open(t, apptest.Demo(t).URL)
	onLoad := p.answer()
	seenBy := map[string]string{}
	for i, persona := range demo.Personas() {
		p.choosePersona(i)
		shown := p.answer()
		if i == 0 && string(shown.Data) != string(onLoad.Data) {
			t.Errorf("on load the page showed %s, not the first persona's %s", onLoad.Data, shown.Data)
		}
		var data struct{ Me, Documents json.RawMessage }
		if err := json.Unmarshal(shown.Data, &data); err != nil || len(shown.Errors) > 0 {
			t.Fatalf("%s: %v %+v", persona.Name, err, shown.Errors)
		}
		if firstName, _, _ := strings.Cut(persona.Name, ","); !strings.Contains(string(data.Me), firstName) {
			t.Errorf("%s is signed in as %s", persona.Name, data.Me)
		}
		if other, seen := seenBy[string(data.Documents)]; seen {
			t.Errorf("%s and %s see the same documents: %s", other, persona.Name, data.Documents)
		}
		seenBy[string(data.Documents)] = persona.Name
	}
}

func TestEveryExampleRunsForEveryPersona(t *testing.T) {
	t.Parallel()
	p := open(t, apptest.Demo(t).URL)
	p.answer()
	for i, example := range demo.Examples() {
		p.chooseExample(i)
		if shown := p.answer(); len(shown.Data) == 0 || p.read(queryEditor) != example.Query {
			t.Errorf("%q did not open and run: %+v", example.Title, shown.Errors)
		}
		for j, persona := range demo.Personas() {
			p.choosePersona(j)
			shown := p.answer()
			// A list that a persona is refused leaves no data, only the reason.
			if !strings.HasPrefix(string(shown.Data), "{") && (j == 0 || len(shown.Errors) == 0) {
				t.Errorf("%q as %s has no data", example.Title, persona.Name)
			}
			for _, problem := range shown.Errors {
				if problem.Extensions.Code != "FORBIDDEN" {
					t.Errorf("%q as %s: %+v", example.Title, persona.Name, problem)
				}
			}
		}
	}
}
