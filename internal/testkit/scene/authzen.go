package scene

import (
	"fmt"
	"maps"
	"net/http"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func AuthZENEntity(id string) Object { return Object{"type": gid.Parse(id).Kind, "id": id} }

func AuthZENQuestion(actor, action, resource string) Object {
	return Object{"subject": AuthZENEntity(actor), "action": Object{"name": action}, "resource": AuthZENEntity(resource)}
}

func WithMember(base Object, name string, value any) Object {
	changed := maps.Clone(base)
	changed[name] = value
	return changed
}

func DecisionPoint(t *testing.T, c *apptest.Client, path string, request any) gjson.Result {
	t.Helper()
	reply := c.Post("/access/v1/"+path, request)
	if reply.Status != http.StatusOK {
		t.Fatalf("%s answered %d %s", path, reply.Status, reply.Body)
	}
	return gjson.ParseBytes(reply.Body)
}

// ReasonIn is "" for an allow, as Client.Check is.
func ReasonIn(t *testing.T, decision gjson.Result) string {
	t.Helper()
	want.Equal(t, "the decision of "+decision.Raw, decision.Get("decision").Raw, fmt.Sprint(!decision.Get("context").Exists()))
	return decision.Get("context.reason").String()
}

// Searched follows a search to its end, and returns the sorted ids or names.
func Searched(t *testing.T, c *apptest.Client, what string, request Object, limit int) (found []string) {
	t.Helper()
	for token := ""; ; {
		page := DecisionPoint(t, c, "search/"+what, WithMember(request, "page", Object{"limit": limit, "token": token}))
		results := page.Get("results").Array()
		want.True(t, "a page keeps its limit and states its count", len(results) <= limit && int(page.Get("page.count").Int()) == len(results))
		for _, result := range results {
			found = append(found, result.Get("id").String()+result.Get("name").String())
		}
		if token = page.Get("page.next_token").String(); token == "" {
			return Sorted(found)
		}
	}
}
