package operations

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestTheGraphQLOverHTTPAuditPasses(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for _, token := range []string{"", strings.TrimPrefix(c.Ada.Header.Get("Authorization"), "Bearer ")} {
		out, err := Node(t, "tools/graphql", "node", "audit.js", c.URL+"/graphql", token).Output()
		want.NoError(t, err)
		passed := map[string]int{}
		for _, result := range gjson.ParseBytes(out).Array() {
			if level := result.Get("level").String(); result.Get("status").String() == "ok" {
				passed[level]++
			} else if level != "MAY" {
				t.Errorf("%s: %s", result.Get("name"), result.Get("reason"))
			}
		}
		t.Log("passed:", passed)
		want.True(t, "both levels were audited", passed["MUST"] > 10 && passed["SHOULD"] > 10)
	}
}

func TestApolloRunsAPortalsDayWithGeneratedTypes(t *testing.T) {
	t.Parallel()
	day := Node(t, "examples/portal", "npm", "start", "--silent")
	_, url := BuildProgram(t).Start("dev")
	documents := SignIn(t, url, "ada@acorn-bakery.example").Must("{documents{totalCount}}").Get("totalCount").String()
	day.Env, day.Stderr = append(os.Environ(), "PRIVITY_URL="+url), t.Output()
	out, err := day.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, line := range []string{"sees " + documents + " documents", "uploaded: 204", "downloaded: Flour, 20 kg", "sent: Did it arrive?", "live from Olive", "It did."} {
		want.Contains(t, string(out), line)
	}
}

func TestTheSchemaCheckTellsABreakFromAnAddition(t *testing.T) {
	t.Parallel()
	const promised = "type Query {\n  title(first: Int): String!\n}\n"
	for schema, complaint := range map[string]string{
		`type Query { "Described." title(first: Int): String! }`: "",
		"type Query { title(first: Int): String! ref: ID }":      "record-schema",
		"type Query { name(first: Int): String! }":               "Query.title was removed",
		"type Query { title(first: Int): String }":               "changed type",
		"type Query { title(first: Int!): String! }":             "has changed type",
	} {
		folder := t.TempDir()
		want.NoError(t, os.WriteFile(filepath.Join(folder, "a.graphql"), []byte(schema), 0o600))
		want.NoError(t, os.WriteFile(filepath.Join(folder, "promised"), []byte(promised), 0o600))
		out, err := Node(t, "tools/graphql", "node", "compatible.js", folder, filepath.Join(folder, "promised")).CombinedOutput()
		want.Equal(t, schema+" passes", err == nil, complaint == "")
		want.Contains(t, string(out), complaint)
	}
}
