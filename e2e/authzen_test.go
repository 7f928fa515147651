package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

type object = map[string]any

func entity(id string) object { return object{"type": gid.Parse(id).Kind, "id": id} }

func question(actor, action, resource string) object {
	return object{"subject": entity(actor), "action": object{"name": action}, "resource": entity(resource)}
}

func plus(base object, name string, value any) object {
	changed := maps.Clone(base)
	changed[name] = value
	return changed
}

func pdp(t *testing.T, c *apptest.Client, path string, request any) gjson.Result {
	t.Helper()
	reply := c.Post("/access/v1/"+path, request)
	if reply.Status != http.StatusOK {
		t.Fatalf("%s answered %d %s", path, reply.Status, reply.Body)
	}
	return gjson.ParseBytes(reply.Body)
}

// reasonIn is "" for an allow, as Client.Check is.
func reasonIn(t *testing.T, decision gjson.Result) string {
	t.Helper()
	want.Equal(t, "the decision of "+decision.Raw, decision.Get("decision").Raw, fmt.Sprint(!decision.Get("context").Exists()))
	return decision.Get("context.reason").String()
}

// searched follows a search to its end, and returns the sorted ids or names.
func searched(t *testing.T, c *apptest.Client, what string, request object, limit int) (found []string) {
	t.Helper()
	for token := ""; ; {
		page := pdp(t, c, "search/"+what, plus(request, "page", object{"limit": limit, "token": token}))
		results := page.Get("results").Array()
		want.True(t, "a page keeps its limit and states its count", len(results) <= limit && int(page.Get("page.count").Int()) == len(results))
		for _, result := range results {
			found = append(found, result.Get("id").String()+result.Get("name").String())
		}
		if token = page.Get("page.next_token").String(); token == "" {
			return sorted(found)
		}
	}
}

func (o *office) askingKey() *apptest.Client {
	issued := o.asks("admin", `mutation{createApiKey(input:{name:"Gateway",actorId:$robot,scopes:[DECISION_ASK]}){secret key{id}}}`)
	o.ids["gatewayKey"] = issued.Get("key.id").String()
	return o.Bearer(issued.Get("secret").String())
}

func TestWhoMayAskAuthZENAboutOthers(t *testing.T) {
	o := openOffice(t)
	aboutStaff := question(o.id("staff"), "document.read", o.id("memo"))
	plainKey := o.Bearer(o.asks("admin", `mutation{createApiKey(input:{name:"K",actorId:$robot,scopes:[DOCUMENT_READ]}){secret}}`).Get("secret").String())
	gateway := o.askingKey()
	for _, path := range []string{"evaluation", "evaluations", "search/subject", "search/resource", "search/action"} {
		var statuses []int
		for _, caller := range []*apptest.Client{o.Anonymous(), o.as("partner"), o.as("client"), plainKey, o.as("admin"), gateway} {
			statuses = append(statuses, caller.Post("/access/v1/"+path, aboutStaff).Status)
		}
		want.Equal(t, path, statuses, []int{401, 403, 403, 403, 200, 200})
	}
	want.Equal(t, "about oneself", reasonIn(t, pdp(t, o.as("staff"), "evaluation", aboutStaff)), "")
	want.Equal(t, "who else can", o.as("staff").Post("/access/v1/search/subject", aboutStaff).Status, 403)
	want.Equal(t, "another, within a batch", o.as("ann").Post("/access/v1/evaluations", object{"evaluations": []object{aboutStaff}}).Status, 403)
	nobody := plus(aboutStaff, "subject", entity("actor_zzzzzzzzzz"))
	want.Equal(t, "about nobody, without the right", o.as("ann").Post("/access/v1/evaluation", nobody).Status, 403)
	want.Equal(t, "and with it", reasonIn(t, pdp(t, gateway, "evaluation", nobody)), "SCOPE_MISMATCH")
	want.Equal(t, "the audited asker", o.lastEvent("accessEvaluation").Get("actorId").String(), o.id("robot"))

	finds := func(c *apptest.Client) (found []bool) {
		for _, what := range []string{"subject", "resource", "action"} {
			found = append(found, len(searched(t, c, what, aboutStaff, 5)) > 0)
		}
		return found
	}
	want.Equal(t, "the gateway's searches", finds(gateway), []bool{true, true, true})
	o.does("owner", `raiseWall(input:{actorId:$admin,targetId:$open,reason:"Conflict"})`)
	for name, asker := range map[string]*apptest.Client{"the walled asker": o.as("admin"), "a key that they sponsor": gateway, "one issued since": o.askingKey()} {
		want.Equal(t, "the answer to "+name, reasonIn(t, pdp(t, asker, "evaluation", aboutStaff)), "SCOPE_MISMATCH")
		want.Equal(t, "the searches of "+name, finds(asker), []bool{false, false, false})
	}
}

func TestAuthZENTakesTheContextOnlyForOthers(t *testing.T) {
	t.Parallel()
	c := demoFirm(t, behindProxy)
	c.olive.Must("%s", documented(t, "")[0])
	download := question(c.actor("preston"), "document.download", c.document("lease-draft"))
	inOffice := plus(download, "context", object{"ip": "203.0.113.9"})
	want.Equal(t, "told of the office", reasonIn(t, pdp(t, c.olive, "evaluation", inOffice)), "")
	want.Equal(t, "asked from the office", reasonIn(t, pdp(t, from(c.olive, "203.0.113.9"), "evaluation", download)), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "claimed for oneself", reasonIn(t, pdp(t, from(c.preston, "198.51.100.1"), "evaluation", inOffice)), "POLICY_CONSTRAINT_DENIED")
}

func TestTheFormOfAuthZEN(t *testing.T) {
	o := openOffice(t)
	staff, read := o.as("staff"), question(o.id("staff"), "document.read", o.id("memo"))
	metadata := gjson.ParseBytes(o.Anonymous().Do(http.MethodGet, "/.well-known/authzen-configuration", nil).Body).Map()
	want.Equal(t, "the decision point", metadata["policy_decision_point"].String(), o.URL)
	want.Equal(t, "the endpoints", len(metadata)-1, 5)
	reply := staff.With("X-Request-ID", "r 1").Post(metadata["access_evaluation_endpoint"].String(), plus(read, "unheard of", 1))
	want.Equal(t, "the answer", []string{string(reply.Body), reply.Header.Get("X-Request-ID")}, []string{`{"decision":true}`, "r 1"})

	batch := plus(read, "evaluations", []object{{"resource": entity(o.id("plans"))}, {}, {"action": object{"name": "fly"}}, {}})
	for semantic, expected := range map[string]string{
		"execute_all": "[false,true,false,true]", "deny_on_first_deny": "[false]", "permit_on_first_permit": "[false,true]",
	} {
		answers := pdp(t, staff, "evaluations", plus(batch, "options", object{"evaluations_semantic": semantic}))
		want.Equal(t, semantic, answers.Get("evaluations.#.decision").Raw, expected)
	}
	want.Equal(t, "a malformed member", pdp(t, staff, "evaluations", batch).Get("evaluations.2.context.error.status").Int(), 400)
	want.Equal(t, "a batch of none", pdp(t, staff, "evaluations", read).Raw, `{"decision":true}`)
	want.Equal(t, "an id under another type",
		reasonIn(t, pdp(t, staff, "evaluation", plus(read, "resource", object{"type": "account", "id": o.id("memo")}))), "SCOPE_MISMATCH")

	token := pdp(t, staff, "search/resource", plus(read, "page", object{"limit": 1})).Get("page.next_token").String()
	for cause, bad := range map[string]struct {
		path    string
		request any
	}{
		"the subject must":      {"evaluation", plus(read, "subject", object{"type": "user", "id": "x"})},
		"give an action":        {"evaluation", plus(read, "action", nil)},
		"a type and an id":      {"evaluation", plus(read, "resource", object{"type": "document"})},
		"action.name cannot be": {"evaluation", plus(read, "action", object{"name": 7})},
		"a JSON object":         {"evaluation", []int{}},
		"not an IP address":     {"search/subject", plus(read, "context", object{"ip": "here"})},
		"evaluations_semantic":  {"evaluations", plus(batch, "options", object{"evaluations_semantic": "some"})},
		"at most 200":           {"evaluations", plus(read, "evaluations", make([]object, 201))},
		"cannot be negative":    {"search/action", plus(read, "page", object{"limit": -1})},
		"not from this search":  {"search/resource", plus(read, "page", object{"token": token})},
		"lives in another syst": {"evaluation", plus(read, "resource", object{"type": "step_execution", "id": "1", "properties": object{"engagement": "x"}})},
	} {
		if strings.HasPrefix(cause, "not from") {
			bad.request = plus(bad.request.(object), "action", object{"name": "document.update"})
		}
		reply := o.as("admin").Post("/access/v1/"+bad.path, bad.request)
		want.Contains(t, string(reply.Body), cause)
		want.True(t, cause+" is the caller's fault", reply.Status == 400 || reply.Status == 413)
	}
}

func TestAuthZENDecidesExternalTypesAtTheirAnchor(t *testing.T) {
	o := openOffice(t)
	example := fenced(t, inRepository("docs/integrations.md"), "json")[0]
	for engagement, expected := range map[string]string{"open": "", "secret": "SCOPE_MISMATCH"} {
		request := strings.NewReplacer("ACTOR_ID", o.id("manager"), "ENGAGEMENT_ID", o.id(engagement)).Replace(example)
		want.Equal(t, engagement, reasonIn(t, pdp(t, o.as("manager"), "evaluation", json.RawMessage(request))), expected)
	}
}

func TestAuthZENFindsEveryTypeThatAListShows(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	for _, search := range []struct{ kind, action, query, path string }{
		{"account", "account.read", "accounts{nodes{id}}", "nodes.#.id"},
		{"engagement", "engagement.read", "engagements{nodes{id}}", "nodes.#.id"},
		{"contact", "contact.read", "contacts{nodes{id}}", "nodes.#.id"},
		{"work_item", "work_item.read", "workItems{nodes{id}}", "nodes.#.id"},
		{"appointment", "appointment.read", "appointments{nodes{id}}", "nodes.#.id"},
		{"conversation", "conversation.read", "conversations{nodes{id}}", "nodes.#.id"},
		{"invoice", "invoice.read", "invoices{nodes{id}}", "nodes.#.id"},
		{"quote_version", "quote.read", "quotes{nodes{versions{id}}}", "nodes.#.versions.#.id|@flatten"},
	} {
		for ref, caller := range map[string]*apptest.Client{"olive": c.olive, "wally": c.wally, "ada": c.ada} {
			listed := apptest.Sorted(caller.Must("{%s}", search.query).Get(search.path))
			request := plus(question(c.actor(ref), search.action, ""), "resource", object{"type": search.kind})
			want.Equal(t, ref+"'s own "+search.kind, searched(t, caller, "resource", request, 2), listed)
			want.Equal(t, ref+"'s, asked by the owner", searched(t, c.olive, "resource", request, 2), listed)
			want.True(t, "the owner has some "+search.kind, ref != "olive" || len(listed) > 0)
		}
	}
}

func TestAuthZENUnderBreakGlassIsAudited(t *testing.T) {
	o := openOffice(t)
	o.makes("glass", "owner", bind("ann", "engagement_viewer", "secret"))
	o.Exec("UPDATE bindings SET break_glass = true, expires_at = now() + interval '1 hour' WHERE id = $1", gid.Parse(o.id("glass")).Row)
	for what, operation := range map[string]string{"evaluation": "accessEvaluation", "search/resource": "resourceSearch", "search/action": "actionSearch"} {
		pdp(t, o.as("staff"), what, question(o.id("staff"), "document.read", o.id("memo")))
		want.Equal(t, "an event without break-glass", o.lastEvent(operation).Exists(), false)
		pdp(t, o.as("ann"), what, question(o.id("ann"), "document.read", o.id("plans")))
		want.Equal(t, operation, o.lastEvent(operation).Get("[actorId,severity]").Raw, fmt.Sprintf(`[%q,"HIGH"]`, o.id("ann")))
	}
}
