package operations

import (
	"regexp"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestTheRiskTeamsExamplesRun(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	variables := Object{
		"matter": c.Engagement("acorn-expansion"), "opposing": c.Account("bramble"),
		"leaver": c.ID(gid.Actor, "preston"), "successor": c.ID(gid.Actor, "petra"),
	}
	shows := map[string]string{
		"Raise": `"ACCOUNT_READ_SENSITIVE","classification":"RESTRICTED"`, "Define": "field_definition_", "Fill": `"value":"25000"`, "Large": "Bakery expansion",
		"Opponent": "party_", "Check": `"SLIP","node":{"name":"Thornfield`, "Screen": "screen_", "Report": "Theo Glossary",
		"Readers": "through the team", "Ask": "PENDING", "Start": "access_review_", "Mine": "Project Marzipan", "Leaver": "Project Marzipan", "Leave": "true",
		"Hold": "hold_", "Due": `"held":true`,
	}
	for _, page := range []string{"fields", "conflicts", "walls", "reviews", "holds"} {
		for _, example := range CodeBlocks(t, InRepository("docs/"+page+".md"), "graphql") {
			name := regexp.MustCompile(`\w+ (\w+)`).FindStringSubmatch(example)[1]
			reply := c.Olive.Post("/graphql", Object{"query": example, "variables": variables})
			want.Equal(t, "the errors of "+name, reply.Get("errors").Raw, "")
			want.Contains(t, reply.Raw, shows[name])
			delete(shows, name)
		}
	}
	want.Equal(t, "the examples that were not found", len(shows), 0)
}
