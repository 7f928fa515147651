package authzen_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func askingKey(o *Office) *apptest.Client {
	issued := o.Asks("admin", `mutation{createApiKey(input:{name:"Gateway",actorId:$robot,scopes:[DECISION_ASK]}){secret key{id}}}`)
	o.Names["gatewayKey"] = issued.Get("key.id").String()
	return o.Bearer(issued.Get("secret").String())
}

func TestWhoMayAskAuthZENAboutOthers(t *testing.T) {
	o := OpenOffice(t)
	aboutStaff := AuthZENQuestion(o.Named("staff"), "document.read", o.Named("memo"))
	plainKey := o.Bearer(o.Asks("admin", `mutation{createApiKey(input:{name:"K",actorId:$robot,scopes:[DOCUMENT_READ]}){secret}}`).Get("secret").String())
	gateway := askingKey(o)
	for _, path := range []string{"evaluation", "evaluations", "search/subject", "search/resource", "search/action"} {
		var statuses []int
		for _, caller := range []*apptest.Client{o.Anonymous(), o.Person("partner"), o.Person("client"), plainKey, o.Person("admin"), gateway} {
			statuses = append(statuses, caller.Post("/access/v1/"+path, aboutStaff).Status)
		}
		want.Equal(t, path, statuses, []int{401, 403, 403, 403, 200, 200})
	}
	want.Equal(t, "about oneself", ReasonIn(t, DecisionPoint(t, o.Person("staff"), "evaluation", aboutStaff)), "")
	want.Equal(t, "who else can", o.Person("staff").Post("/access/v1/search/subject", aboutStaff).Status, 403)
	want.Equal(t, "another, within a batch", o.Person("ann").Post("/access/v1/evaluations", Object{"evaluations": []Object{aboutStaff}}).Status, 403)
	nobody := WithMember(aboutStaff, "subject", AuthZENEntity("actor_zzzzzzzzzz"))
	want.Equal(t, "about nobody, without the right", o.Person("ann").Post("/access/v1/evaluation", nobody).Status, 403)
	want.Equal(t, "and with it", ReasonIn(t, DecisionPoint(t, gateway, "evaluation", nobody)), "SCOPE_MISMATCH")
	want.Equal(t, "the audited asker", o.LastEvent("accessEvaluation").Get("actorId").String(), o.Named("robot"))

	finds := func(c *apptest.Client) (found []bool) {
		for _, what := range []string{"subject", "resource", "action"} {
			found = append(found, len(Searched(t, c, what, aboutStaff, 5)) > 0)
		}
		return found
	}
	want.Equal(t, "the gateway's searches", finds(gateway), []bool{true, true, true})
	o.Does("owner", `raiseWall(input:{actorId:$admin,targetId:$open,reason:"Conflict"})`)
	for name, asker := range map[string]*apptest.Client{"the walled asker": o.Person("admin"), "a key that they sponsor": gateway, "one issued since": askingKey(o)} {
		want.Equal(t, "the answer to "+name, ReasonIn(t, DecisionPoint(t, asker, "evaluation", aboutStaff)), "SCOPE_MISMATCH")
		want.Equal(t, "the searches of "+name, finds(asker), []bool{false, false, false})
	}
}

func TestAuthZENTakesTheContextOnlyForOthers(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t, BehindProxy)
	c.Olive.Must("%s", DocumentedPolicies(t, "")[0])
	download := AuthZENQuestion(c.Actor("preston"), "document.download", c.Document("lease-draft"))
	inOffice := WithMember(download, "context", Object{"ip": "203.0.113.9"})
	want.Equal(t, "told of the office", ReasonIn(t, DecisionPoint(t, c.Olive, "evaluation", inOffice)), "")
	want.Equal(t, "asked from the office", ReasonIn(t, DecisionPoint(t, FromAddress(c.Olive, "203.0.113.9"), "evaluation", download)), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "claimed for oneself", ReasonIn(t, DecisionPoint(t, FromAddress(c.Preston, "198.51.100.1"), "evaluation", inOffice)), "POLICY_CONSTRAINT_DENIED")
}

func TestTheFormOfAuthZEN(t *testing.T) {
	o := OpenOffice(t)
	staff, read := o.Person("staff"), AuthZENQuestion(o.Named("staff"), "document.read", o.Named("memo"))
	metadata := gjson.ParseBytes(o.Anonymous().Do(http.MethodGet, "/.well-known/authzen-configuration", nil).Body).Map()
	want.Equal(t, "the decision point", metadata["policy_decision_point"].String(), o.URL)
	want.Equal(t, "the endpoints", len(metadata)-1, 5)
	reply := staff.With("X-Request-ID", "r 1").Post(metadata["access_evaluation_endpoint"].String(), WithMember(read, "unheard of", 1))
	want.Equal(t, "the answer", []string{string(reply.Body), reply.Header.Get("X-Request-ID")}, []string{`{"decision":true}`, "r 1"})

	batch := WithMember(read, "evaluations", []Object{{"resource": AuthZENEntity(o.Named("plans"))}, {}, {"action": Object{"name": "fly"}}, {}})
	for semantic, expected := range map[string]string{
		"execute_all": "[false,true,false,true]", "deny_on_first_deny": "[false]", "permit_on_first_permit": "[false,true]",
	} {
		answers := DecisionPoint(t, staff, "evaluations", WithMember(batch, "options", Object{"evaluations_semantic": semantic}))
		want.Equal(t, semantic, answers.Get("evaluations.#.decision").Raw, expected)
	}
	want.Equal(t, "a malformed member", DecisionPoint(t, staff, "evaluations", batch).Get("evaluations.2.context.error.status").Int(), 400)
	want.Equal(t, "a batch of none", DecisionPoint(t, staff, "evaluations", read).Raw, `{"decision":true}`)
	want.Equal(t, "an id under another type",
		ReasonIn(t, DecisionPoint(t, staff, "evaluation", WithMember(read, "resource", Object{"type": "account", "id": o.Named("memo")}))), "SCOPE_MISMATCH")

	token := DecisionPoint(t, staff, "search/resource", WithMember(read, "page", Object{"limit": 1})).Get("page.next_token").String()
	for cause, bad := range map[string]struct {
		path    string
		request any
	}{
		"the subject must":      {"evaluation", WithMember(read, "subject", Object{"type": "user", "id": "x"})},
		"give an action":        {"evaluation", WithMember(read, "action", nil)},
		"a type and an id":      {"evaluation", WithMember(read, "resource", Object{"type": "document"})},
		"action.name cannot be": {"evaluation", WithMember(read, "action", Object{"name": 7})},
		"a JSON object":         {"evaluation", []int{}},
		"not an IP address":     {"search/subject", WithMember(read, "context", Object{"ip": "here"})},
		"evaluations_semantic":  {"evaluations", WithMember(batch, "options", Object{"evaluations_semantic": "some"})},
		"at most 200":           {"evaluations", WithMember(read, "evaluations", make([]Object, 201))},
		"cannot be negative":    {"search/action", WithMember(read, "page", Object{"limit": -1})},
		"not from this search":  {"search/resource", WithMember(read, "page", Object{"token": token})},
		"lives in another syst": {"evaluation", WithMember(read, "resource", Object{"type": "step_execution", "id": "1", "properties": Object{"engagement": "x"}})},
	} {
		if strings.HasPrefix(cause, "not from") {
			bad.request = WithMember(bad.request.(Object), "action", Object{"name": "document.update"})
		}
		reply := o.Person("admin").Post("/access/v1/"+bad.path, bad.request)
		want.Contains(t, string(reply.Body), cause)
		want.True(t, cause+" is the caller's fault", reply.Status == 400 || reply.Status == 413)
	}
}

func TestAuthZENDecidesExternalTypesAtTheirAnchor(t *testing.T) {
	o := OpenOffice(t)
	example := CodeBlocks(t, InRepository("docs/integrations.md"), "json")[0]
	for engagement, expected := range map[string]string{"open": "", "secret": "SCOPE_MISMATCH"} {
		request := strings.NewReplacer("ACTOR_ID", o.Named("manager"), "ENGAGEMENT_ID", o.Named(engagement)).Replace(example)
		want.Equal(t, engagement, ReasonIn(t, DecisionPoint(t, o.Person("manager"), "evaluation", json.RawMessage(request))), expected)
	}
}

func TestAuthZENFindsEveryTypeThatAListShows(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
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
		for ref, caller := range map[string]*apptest.Client{"olive": c.Olive, "wally": c.Wally, "ada": c.Ada} {
			listed := apptest.Sorted(caller.Must("{%s}", search.query).Get(search.path))
			request := WithMember(AuthZENQuestion(c.Actor(ref), search.action, ""), "resource", Object{"type": search.kind})
			want.Equal(t, ref+"'s own "+search.kind, Searched(t, caller, "resource", request, 2), listed)
			want.Equal(t, ref+"'s, asked by the owner", Searched(t, c.Olive, "resource", request, 2), listed)
			want.True(t, "the owner has some "+search.kind, ref != "olive" || len(listed) > 0)
		}
	}
}

func TestAuthZENUnderBreakGlassIsAudited(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("glass", "owner", Bind("ann", "engagement_viewer", "secret"))
	o.Exec("UPDATE bindings SET break_glass = true, expires_at = now() + interval '1 hour' WHERE id = $1", gid.Parse(o.Named("glass")).Row)
	for what, operation := range map[string]string{"evaluation": "accessEvaluation", "search/resource": "resourceSearch", "search/action": "actionSearch"} {
		DecisionPoint(t, o.Person("staff"), what, AuthZENQuestion(o.Named("staff"), "document.read", o.Named("memo")))
		want.Equal(t, "an event without break-glass", o.LastEvent(operation).Exists(), false)
		DecisionPoint(t, o.Person("ann"), what, AuthZENQuestion(o.Named("ann"), "document.read", o.Named("plans")))
		want.Equal(t, operation, o.LastEvent(operation).Get("[actorId,severity]").Raw, fmt.Sprintf(`[%q,"HIGH"]`, o.Named("ann")))
	}
}
