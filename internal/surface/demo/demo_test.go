package demo_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"privity/internal/surface/demo"
)

func TestPersonasAreExactlyTheFirmsActors(t *testing.T) {
	t.Parallel()
	var firmRef string
	var actors, personas []string
	for records := json.NewDecoder(demo.Firm()); records.More(); {
		var record struct{ Type, Ref, Kind, Email string }
		if err := records.Decode(&record); err != nil {
			t.Fatal(err)
		}
		switch record.Type {
		case "firm":
			firmRef = record.Ref
		case "actor":
			actors = append(actors, firmRef+" "+strings.ToLower(record.Kind)+" "+record.Email)
		}
	}
	for _, persona := range demo.Personas() {
		personas = append(personas, persona.Firm+" "+persona.ActingAs+" "+persona.Email)
		if !strings.HasSuffix(persona.Email, ".example") {
			t.Errorf("%s could be a real address", persona.Email)
		}
	}
	if firmRef != demo.FirmRef || !slices.Equal(actors, personas) {
		t.Errorf("firm %q has the actors\n%q\nbut the personas are\n%q", firmRef, actors, personas)
	}
}
