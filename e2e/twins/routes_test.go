package twins

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// tools makes an operation of each tool that MCP lists.
func (p *pair) tools() (operations []*operation) {
	p.t.Helper()
	rpc := func(method string, params object) request {
		return request{http.MethodPost, "/mcp", encode(object{"jsonrpc": "2.0", "id": 1, "method": method, "params": params})}
	}
	listed := p.ask(call{operation: &operation{name: "tools/list", request: func(object, int) request { return rpc("tools/list", object{}) }}})
	tools := listed.body().Get("result.tools").Array()
	if len(tools) == 0 {
		p.t.Fatalf("MCP lists no tools: %s", listed)
	}
	for _, tool := range tools {
		name := tool.Get("name").String()
		op := &operation{name: "tool " + name, request: func(arguments object, _ int) request {
			return rpc("tools/call", object{"name": name, "arguments": arguments})
		}}
		properties := tool.Get("inputSchema.properties").Map()
		for _, property := range slices.Sorted(maps.Keys(properties)) {
			s := &slot{path: property, under: property, typeName: properties[property].Get("type").String()}
			if tool.Get(`inputSchema.required.#(=="` + property + `")`).Exists() {
				s.under = ""
			}
			if property == "id" || strings.HasSuffix(property, "Id") {
				s.typeName = "ID"
			}
			op.slots = append(op.slots, s)
		}
		operations = append(operations, op)
	}
	return operations
}

// questions gives the body for each endpoint of AuthZEN's metadata, from a subject, an action and a resource.
var questions = map[string]func(subject, action, resource object) object{
	"access_evaluation_endpoint": func(s, a, r object) object { return object{"subject": s, "action": a, "resource": r} },
	"access_evaluations_endpoint": func(s, a, r object) object {
		external := object{"type": "delivery_template", "id": "any", "properties": object{r["type"].(string) + "Id": r["id"], "firmId": "unused"}}
		return object{"subject": s, "evaluations": []object{
			{"action": a, "resource": r}, {"action": object{"name": "delivery_template.read"}, "resource": external},
		}}
	},
	"search_subject_endpoint": func(_, a, r object) object {
		return object{"subject": object{"type": "actor"}, "action": a, "resource": r}
	},
	"search_action_endpoint": func(s, _, r object) object { return object{"subject": s, "resource": r, "page": object{"limit": 200}} },
	"search_resource_endpoint": func(s, a, r object) object {
		return object{"subject": s, "action": a, "resource": object{"type": r["type"]}, "page": object{"limit": 8}}
	},
}

// authZEN makes two operations of each endpoint in the metadata: the observer asks about themselves, and about others.
func (p *pair) authZEN() (operations []*operation) {
	p.t.Helper()
	w := p.twins[full]
	metadata := w.Anonymous().Do(http.MethodGet, "/.well-known/authzen-configuration", nil).Map()
	for _, name := range slices.Sorted(maps.Keys(metadata)) {
		path, question := strings.TrimPrefix(metadata[name].String(), w.URL), questions[name]
		if !strings.HasSuffix(name, "_endpoint") {
			continue
		} else if question == nil {
			p.covered.lacks("AuthZEN: add to questions a body for %s", name)
			continue
		}
		ask := func(arguments object, _ int) request {
			subject, resource := arguments["actorId"], arguments["resourceId"].(*row)
			if subject == nil {
				subject = p.row(p.Actor)
			}
			return request{http.MethodPost, path, encode(question(
				object{"type": "actor", "id": subject}, object{"name": readingOf(resource.kind)}, object{"type": string(resource.kind), "id": resource}))}
		}
		resource := &slot{path: "resourceId", typeName: "ID"}
		operations = append(operations, &operation{name: "POST " + path, slots: []*slot{resource}, request: ask})
		if name != "search_subject_endpoint" {
			operations = append(operations, &operation{name: "POST " + path + " for another", slots: []*slot{{path: "actorId", typeName: "ID"}, resource}, request: ask})
		}
	}
	return operations
}

var quoted = regexp.MustCompile(`"([\w-]+)"`)

// exports makes an operation of each list that the server names when it is asked for an unknown one, and of a review's evidence.
func (p *pair) exports() (operations []*operation) {
	p.t.Helper()
	refusal := p.client(p.twins[full], "keeper").Do(http.MethodGet, "/exports/unknown.csv", nil)
	for _, name := range quoted.FindAllStringSubmatch(refusal.Get("errors.0.message").String(), -1) {
		r := request{method: http.MethodGet, path: "/exports/" + name[1] + ".csv"}
		operations = append(operations, &operation{name: "GET " + r.path, request: func(object, int) request { return r }})
	}
	if len(operations) == 0 {
		p.t.Fatalf("the refusal of an unknown export no longer names the others: %s", refusal.Body)
	}
	return append(operations, evidence())
}
