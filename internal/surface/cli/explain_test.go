package cli_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestExplainPrintsTheTraceAndItsRemedies(t *testing.T) {
	t.Parallel()
	p, c := BuildProgram(t), DemoFirm(t)
	asOlive := func(flags ...string) []string {
		return slices.Concat([]string{"explain", "--url", c.URL, "--as", "olive@quill-and-lantern.example"}, flags)
	}
	link := c.Olive.Must("{node(id:%q){...on Document{links{id}}}}", c.Document("lease-draft")).Get("links.0.id").Raw
	want.Equal(t, "the tree", p.Run(asOlive("--actor", "ADA@acorn-bakery.example", "--resource", "lease-draft")...),
		`DENIED (NOT_SHARED): Ada Acorn, document.read, Shop lease, working draft
├─ ✓ 1 EXISTS: The resource exists in the firm.
├─ ✓ 2 ENABLED: “Ada Acorn” is enabled.
├─ ✓ 3 PLATFORM_OVERRIDE: No platform override applies.
├─ ✗ 4 GRANT: “Ada Acorn” would have document.read, but it is not shared with the client.  ← decided
│  └─ It is linked to “Second shop lease”; the link is not shared with the client.
│     └─ ✗ The portal grant on “Acorn Bakery” would give document.read here, but this is not shared with the client.
├─ · 5 ASSIGNMENT: Not reached.
├─ · 6 WALL: Not reached.
├─ · 7 CONSTRAINT: Not reached.
└─ · 8 CAP: Not reached.

What would allow it, least privilege first
└─ 1. Share the link to “Second shop lease” with the client, which publishes its newest version.
   └─ updateDocumentLink(input: {linkId: `+link+`, portalVisible: true}) { id }
`)
	want.Contains(t, p.Run(asOlive("--actor", "wally", "--resource", c.Document("pricing-memo"))...), "A wall stands, so there is no remedy.")
	want.Contains(t, p.Run(asOlive("--actor", "petra", "--action", "AUDIT_READ")...), "DENIED (PERMISSION_DENIED): Petra Inkwell, audit.read, Quill & Lantern LLP")
	want.Contains(t, p.Run(asOlive("--actor", "olive", "--action", "integration_connection.read", "--resource", "acorn")...), "ALLOWED")

	c.Olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q,expiresAt:"2100-01-01T00:00:00Z"})`, c.Actor("petra"), c.Engagement("acorn-sale"))
	for asOf, allowed := range map[string]string{"2099-12-31": "true", "2100-01-01T00:00:01Z": "false"} {
		cmd := p.Command("explain", "--url", c.URL, "--firm", "quill-and-lantern", "--json", "--actor", c.Actor("petra"), "--resource", "term-sheet", "--as-of", asOf)
		cmd.Env = append(cmd.Env, "PRIVITY_TOKEN="+strings.TrimPrefix(c.Olive.Header.Get("Authorization"), "Bearer "))
		out, err := cmd.Output()
		want.NoError(t, err)
		want.Equal(t, "allowed as of "+asOf, gjson.GetBytes(out, "decision.allowed").Raw, allowed)
	}

	// No mutation stores such a name, but the server that answers need not be trusted with the terminal.
	c.Exec(`UPDATE actors SET name = E'Theo\x1b[2J' WHERE ref = 'theo'`)
	want.Contains(t, p.Run(asOlive("--actor", "theo", "--resource", "invoice")...), "Theo\uFFFD[2J")

	for cause, flags := range map[string][]string{
		"--actor":                  {"--actor", ""},
		"PRIVITY_TOKEN":            {"--as", ""},
		"UNAUTHENTICATED":          {"--as", "", "--token", "nonsense"},
		"must be an https URL":     {"--url", strings.Replace(c.URL, "http", "ftp", 1)},
		"only against a running":   {"--url", c.URL + "/elsewhere"},
		"is no action":             {"--action", "document.shred"},
		"needs a --resource":       {"--resource", ""},
		"leave out --resource":     {"--action", "audit.read"},
		"must be like 2025-03-01":  {"--as-of", "yesterday"},
		"matches nothing that you": {"--resource", "matter_12"},
		"(portal)":                 {"--actor", "petra@quill-and-lantern.example"},
		"FORBIDDEN":                {"--as", "preston@quill-and-lantern.example"},
		"no actor here":            {"--firm", "another"},
	} {
		p.Fails(cause, slices.Concat(asOlive("--actor", "theo", "--resource", "invoice"), flags)...)
	}
}
