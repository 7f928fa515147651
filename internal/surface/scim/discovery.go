package scim

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"privity/internal/caller/session"
	"privity/internal/fence/page"
	"privity/internal/value/fault"
)

// describe answers the three endpoints that say what this server takes.
func describe(ctx context.Context, r Request, endpoint, id string) (Answer, error) {
	base := session.From(ctx).BaseURL + Path
	var all []any
	add := func(kind, id string, described object) {
		described["schemas"], described["id"], described["meta"] = []string{coreSchemas + kind}, id, object{"resourceType": kind, "location": base + kind + "s/" + id}
		all = append(all, described)
	}
	switch strings.ToLower(endpoint) {
	case "serviceproviderconfig":
		no := object{"supported": false}
		all = []any{object{
			"schemas": []string{coreSchemas + "ServiceProviderConfig"}, "id": "", "patch": object{"supported": true}, "filter": object{"supported": true, "maxResults": page.MaxSize},
			"bulk": object{"supported": false, "maxOperations": 0, "maxPayloadSize": 0}, "changePassword": no, "sort": no, "etag": no,
			"authenticationSchemes": []object{{"type": "oauthbearertoken", "name": "API key", "description": "An API key with the scope DIRECTORY_SYNC."}},
		}}
	case "resourcetypes":
		for _, kind := range []string{"User", "Group"} {
			add("ResourceType", kind, object{"name": kind, "endpoint": "/" + kind + "s", "schema": coreSchemas + kind})
		}
	case "schemas":
		add("Schema", coreSchemas+"User", object{"name": "User", "attributes": []object{
			key("userName"), attribute("displayName", "string"), attribute("title", "string"), attribute("active", "boolean"),
			parts("name", false, attribute("formatted", "string"), attribute("givenName", "string"), attribute("familyName", "string")),
			parts("emails", true, attribute("value", "string"), attribute("type", "string"), attribute("primary", "boolean")),
		}})
		add("Schema", coreSchemas+"Group", object{"name": "Group", "attributes": []object{key("displayName"), parts("members", true, attribute("value", "string"))}})
	}
	one := slices.IndexFunc(all, func(described any) bool { return member(described, "id") == id })
	switch {
	case all == nil || (one < 0 && id != ""):
		return Answer{}, fault.NotFound.Errorf("the endpoints are Users, Groups, ServiceProviderConfig, ResourceTypes and Schemas")
	case r.Method != http.MethodGet:
		return Failure(http.StatusMethodNotAllowed, fault.BadInput.Errorf("that can only be read")), nil
	case one < 0:
		return listed(all, len(all), 1), nil
	}
	return Answer{Status: http.StatusOK, Body: all[one]}, nil
}

func attribute(name, kind string) object {
	return object{"name": name, "type": kind, "multiValued": false, "required": false, "caseExact": false, "mutability": "readWrite", "returned": "default", "uniqueness": "none"}
}

func key(name string) object {
	described := attribute(name, "string")
	described["required"], described["uniqueness"] = true, "server"
	return described
}

func parts(name string, many bool, of ...object) object {
	described := attribute(name, "complex")
	described["multiValued"], described["subAttributes"] = many, of
	return described
}
