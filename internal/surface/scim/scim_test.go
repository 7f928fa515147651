package scim_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// directory is a SCIM client of the office's.
type directory struct {
	*Office
	client *apptest.Client
}

func connect(o *Office, sponsor string) directory {
	key := IssueKey(o.Person(sponsor), "actorId:%q,scopes:[DIRECTORY_SYNC]", o.Named("robot"))
	return directory{o, o.Bearer(key.Secret).With("Content-Type", "application/scim+json")}
}

var named = regexp.MustCompile(`:(\w+)$`)

// send checks a request's status. A path may end in :name, for the id of that name.
func (d directory) send(status int, method, path, body string) apptest.Reply {
	d.T.Helper()
	path = named.ReplaceAllStringFunc(path, func(name string) string { return d.Named(name[1:]) })
	reply := d.client.Do(method, "/scim/v2/"+path, strings.NewReader(strings.ReplaceAll(d.Fill(body), "~", "$")))
	if reply.Status != status {
		d.T.Fatalf("%s %s %s\nanswered %d %s", method, path, body, reply.Status, reply.Body)
	}
	return reply
}

func (d directory) creates(name, path, body string) apptest.Reply {
	d.T.Helper()
	reply := d.send(http.StatusCreated, http.MethodPost, path, body)
	d.Names[name] = reply.Get("id").String()
	return reply
}

func (d directory) patch(status int, path, operations string) apptest.Reply {
	d.T.Helper()
	return d.send(status, http.MethodPatch, path, `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[`+operations+`]}`)
}

func (d directory) finds(path, filter string, names ...string) {
	d.T.Helper()
	ids := []string{}
	for _, name := range names {
		ids = append(ids, d.Named(name))
	}
	found := d.send(http.StatusOK, http.MethodGet, path+"?filter="+url.QueryEscape(d.Fill(filter)), "")
	want.Equal(d.T, filter, apptest.Sorted(found.Get("Resources.#.id")), append([]string{}, Sorted(ids)...))
}

const (
	deactivate = `{"op":"Replace","path":"active","value":"False"}`
	reactivate = `{"op":"replace","value":{"active":true}}`
)

func TestEntraProvisionsAJoinerAndALeaver(t *testing.T) {
	d := connect(OpenOffice(t), "owner")
	d.finds("Users", `userName eq "3c1f9a"`)
	created := d.creates("jo", "Users", `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:User","urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"],
		"externalId":"0a21","userName":"JO'N@corp.example","active":"True","emails":[{"type":"other","value":"x@home.example"},{"primary":true,"type":"work","value":"Jo@office.example"}],
		"name":{"formatted":"Jo Novak","familyName":"Novak","givenName":"Jo"},"roles":[{"value":"owner"}],"clearance":"RESTRICTED",
		"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User":{"manager":"someone"}}`)
	want.Equal(t, "the location", created.Header.Get("Location"), d.URL+"/scim/v2/Users/"+d.Named("jo"))
	want.Equal(t, "who they are", d.Asks("jo", "{me{roles clearance actor{name}}}").Raw, `{"roles":["member"],"clearance":"CONFIDENTIAL","actor":{"name":"Jo Novak"}}`)
	for _, filter := range []string{`userName eq "jo'n@CORP.example"`, `externalId eq "0a21"`, `emails[type eq "work"].value eq "jo@office.example"`, `id eq $jo AND active Eq true`} {
		d.finds("Users", filter, "jo")
	}
	want.Equal(t, "a second", d.send(http.StatusConflict, http.MethodPost, "Users", `{"userName":"jo'n@corp.example"}`).Get("scimType").String(), "uniqueness")

	changed := d.patch(http.StatusOK, "Users/:jo", `{"op":"Replace","path":"emails[type eq \"work\"].value","value":"thief@office.example"},
		{"op":"Replace","path":"name.familyName","value":"Nováková"},{"op":"Add","path":"title","value":"Associate"},
		{"op":"Add","path":"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager","value":"x"},{"op":"Add","path":"phoneNumbers[type eq \"fax\"].value","value":"1"}`)
	want.Equal(t, "what it is told back", changed.Get("emails.1.value").String()+" "+changed.Get("userName").String(), "thief@office.example JO'N@corp.example")
	d.Has("owner", "jo", "Actor", "name jobTitle email", `{"name":"Jo Nováková","jobTitle":"Associate","email":"jo@office.example"}`)

	want.Equal(t, "active", d.patch(http.StatusOK, "Users/:jo", deactivate).Get("active").Raw, "false")
	d.Person("jo").Fails(fault.Forbidden, "{actors{totalCount}}")
	d.patch(http.StatusOK, "Users/:jo", deactivate)
	d.patch(http.StatusConflict, "Users/:jo", reactivate+`,{"op":"Replace","path":"externalId","value":"namesake"}`)
	d.patch(http.StatusOK, "Users/:jo", reactivate)
	d.Asks("jo", "{actors{totalCount}}")
	event := d.LastEvent("scimUpdateUser")
	want.Equal(t, "whom the log names", event.Get("actorId").String(), d.Named("robot"))

	d.send(http.StatusNoContent, http.MethodDelete, "Users/:jo", "")
	d.Person("jo").Fails(fault.Forbidden, "{actors{totalCount}}")
	d.send(http.StatusNotFound, http.MethodGet, "Users/:jo", "")
	d.creates("namesake", "Users", `{"userName":"jo'n@corp.example","emails":[{"value":"jo@office.example"}]}`)
	want.True(t, "the namesake is another actor", d.Named("namesake") != d.Named("jo"))
}

func TestOktaTakesUpExistingStaffAndPagesThroughThem(t *testing.T) {
	d := connect(OpenOffice(t), "owner")
	var seen []string
	for start := 1; start <= 10; start += 3 {
		page := d.send(http.StatusOK, http.MethodGet, fmt.Sprintf("Users?startIndex=%d&count=3", start), "")
		want.Equal(t, "the total, which has no client and no service", page.Get("totalResults").Raw, "8")
		seen = append(seen, apptest.Strings(page.Get("Resources.#.userName"))...)
	}
	want.Equal(t, "users", len(slices.Compact(Sorted(seen))), 8)
	d.finds("Users", `userName eq "ann@office.example" or userName eq "client@office.example"`, "ann")
	d.send(http.StatusNotFound, http.MethodGet, "Users/:client", "")
	d.send(http.StatusOK, http.MethodPut, "Users/:ann", `{"id":"ignored","userName":"ann@office.example","name":{"givenName":"Ann","familyName":"Lee"},"password":"unused","groups":[],"active":true}`)
	want.Equal(t, "the name", d.Reads("owner", "ann", "Actor", "name").String(), "Ann Lee")
	want.Equal(t, "bob, by his address", d.creates("taken up", "Users", `{"userName":"blee","emails":[{"value":"bob@office.example"}]}`).Get("id").String(), d.Named("bob"))
	d.patch(http.StatusOK, "Users/:bob", `{"op":"replace","value":{"active":false}}`)
	want.Equal(t, "after a PUT that does not say", d.send(http.StatusOK, http.MethodPut, "Users/:bob", `{"userName":"blee"}`).Get("active").Raw, "false")
	for _, path := range []string{"ServiceProviderConfig", "ResourceTypes", "ResourceTypes/User", "Schemas"} {
		want.Contains(t, d.send(http.StatusOK, http.MethodGet, path, "").Header.Get("Content-Type"), "application/scim+json")
	}
}

func TestGroupsAreTeams(t *testing.T) {
	d := connect(OpenOffice(t), "owner")
	d.creates("tax", "Groups", `{"externalId":"8aa1","displayName":"Tax (EU)","members":[{"value":$ann}]}`)
	d.send(http.StatusConflict, http.MethodPost, "Groups", `{"displayName":"tax (eu)"}`)
	d.Does("owner", Bind("tax", "engagement_viewer", "secret"), SeatIn("tax", "manager", "LEAD"))
	d.Sees("ann", "secret")
	d.patch(http.StatusOK, "Groups/:tax", `{"op":"Add","path":"members","value":[{"~ref":null,"value":$bob},{"value":$manager},{"value":$staff}]}`)
	d.patch(http.StatusOK, "Groups/:tax", `{"op":"Remove","path":"members","value":[{"value":$ann}]}`)
	d.patch(http.StatusOK, "Groups/:tax", fmt.Sprintf(`{"op":"remove","path":"members[value eq \"%s\"]"},{"op":"replace","value":{"id":$tax,"displayName":"Tax"}}`, d.Named("staff")))
	d.Misses("ann", "secret")
	d.Misses("staff", "secret")
	d.Sees("bob", "secret")
	want.Equal(t, "the lead stays one", d.Count("SELECT count(*) FROM team_members WHERE role = 'LEAD' AND revoked_at IS NULL"), 1)
	d.finds("Groups", `displayName eq "tax"`, "tax")
	d.finds("Groups", `id eq $tax and members[value eq $bob]`, "tax")
	d.finds("Groups", `members eq $ann`)
	want.True(t, "members can be left out", !d.send(http.StatusOK, http.MethodGet, "Groups?excludedAttributes=members", "").Get("Resources.0.members").Exists())

	d.patch(http.StatusBadRequest, "Groups/:tax", `{"op":"replace","path":"members","value":[{"value":$client}]}`)
	d.Misses("bob", "secret")
	var many []string
	for i := range 45 {
		many = append(many, fmt.Sprintf(`{"value":%q}`, d.creates("joiner", "Users", fmt.Sprintf(`{"userName":"joiner%d@office.example"}`, i)).Get("id")))
	}
	want.Equal(t, "a long list", d.send(http.StatusOK, http.MethodPut, "Groups/:tax", `{"displayName":"Tax","members":[{"value":$bob},`+strings.Join(many, ",")+`]}`).Get("members.#").Int(), 46)
	d.send(http.StatusNoContent, http.MethodDelete, "Groups/:tax", "")
	d.Misses("bob", "secret")
	d.finds("Groups", `displayName eq "Tax"`)
}

func TestADirectoryDoesOnlyWhatItsSponsorCould(t *testing.T) {
	o := OpenOffice(t)
	d := connect(o, "admin")
	o.Does("owner", Bind("desk", "engagement_viewer", "other"), WallOff("admin", "zenith"))
	rows := FirmRows(t, o.Server)
	d.patch(http.StatusForbidden, "Users/:owner", deactivate)
	d.patch(http.StatusForbidden, "Groups/:desk", `{"op":"add","path":"members","value":[{"value":$ann}]}`)
	want.Contains(t, connect(o, "owner").patch(http.StatusConflict, "Users/:owner", deactivate).Get("detail").String(), "must keep one enabled owner")
	want.Equal(t, "the rows", FirmRows(t, o.Server), rows)

	o.Does("owner", "disableActor(id:$ann)")
	want.Equal(t, "whom the firm disabled", d.patch(http.StatusOK, "Users/:ann", reactivate).Get("active").Raw, "false")
	d.patch(http.StatusOK, "Users/:bob", deactivate)
	o.Does("owner", "disableActor(id:$bob)")
	want.Equal(t, "whom the firm disabled as well", d.patch(http.StatusOK, "Users/:bob", reactivate).Get("active").Raw, "false")

	d.client.With("Content-Type", "application/json").Refused(fault.Forbidden, "%s", o.Fill("disableActor(id:$staff)"))
	o.Person("partner").Fails(fault.Forbidden, `mutation{createApiKey(input:{name:"Mine",scopes:[DIRECTORY_SYNC]}){secret}}`)
	for _, c := range []*apptest.Client{o.Person("owner"), o.Bearer(IssueKey(o.Person("owner"), "scopes:[ACTOR_UPDATE,ACTOR_READ]").Secret)} {
		directory{o, c}.send(http.StatusForbidden, http.MethodGet, "Users", "")
	}
	directory{o, o.Anonymous()}.send(http.StatusUnauthorized, http.MethodGet, "Users", "")
	own := directory{o, o.Bearer(IssueKey(o.Person("admin"), "scopes:[DIRECTORY_SYNC]").Secret)}
	own.send(http.StatusOK, http.MethodGet, "Users", "")
	o.Does("owner", Unbind("adminRole"))
	d.send(http.StatusUnauthorized, http.MethodGet, "Users", "")
	own.send(http.StatusForbidden, http.MethodGet, "Users", "")
}

func TestADirectoryCanDeactivateItsOwnSponsor(t *testing.T) {
	d := connect(OpenOffice(t), "admin")
	d.patch(http.StatusNoContent, "Users/:admin", deactivate)
	d.send(http.StatusUnauthorized, http.MethodGet, "Users", "")
}

func TestBadRequestsAreNamedAndALeaverIsStoppedAllTheSame(t *testing.T) {
	d := connect(OpenOffice(t), "owner")
	for filter, kind := range map[string]string{`title co "x"`: "invalidFilter", `userName eq`: "invalidFilter", strings.Repeat("(", 40) + `id eq "x"` + strings.Repeat(")", 40): "invalidFilter"} {
		want.Equal(t, filter, d.send(http.StatusBadRequest, http.MethodGet, "Users?filter="+url.QueryEscape(filter), "").Get("scimType").String(), kind)
	}
	d.finds("Users", `userName eq "a\u0000' OR true --"`)
	for body, kind := range map[string]string{`[`: "invalidSyntax", `{}`: "invalidValue", `{"userName":"no address"}`: "invalidValue", `{"userName":"x@office.example","active":"maybe"}`: "invalidValue"} {
		want.Equal(t, body, d.send(http.StatusBadRequest, http.MethodPost, "Users", body).Get("scimType").String(), kind)
	}
	d.send(http.StatusNotFound, http.MethodPost, "Bulk", "{}")
	for who, spoiler := range map[string]string{"ann": `{"op":"move"}`, "bob": `{"op":"replace","path":"title","value":"` + strings.Repeat("x", 301) + `"}`} {
		d.patch(http.StatusBadRequest, "Users/:"+who, spoiler+","+deactivate)
		want.Equal(t, who+" is disabled", d.Reads("owner", who, "Actor", "disabled").Raw, "true")
	}
}

func TestARehireWhoLeavesAgainIsStoppedAsWhoeverTheyCameBack(t *testing.T) {
	d := connect(OpenOffice(t), "owner")
	d.Sees("staff", "acme")
	d.send(http.StatusNoContent, http.MethodDelete, "Users/:staff", "")
	d.creates("again", "Users", `{"userName":"staff@office.example"}`)
	d.Does("owner", "enableActor(id:$staff)")
	d.Sees("staff", "acme")
	d.patch(http.StatusOK, "Users/:again", deactivate)
	d.Person("staff").Fails(fault.Forbidden, "{accounts{totalCount}}")
}

func TestAnInvitationFollowsTheDirectoryOnlyWhileItHoldsNothingOfTheFirms(t *testing.T) {
	d := connect(OpenOffice(t), "owner")
	correct := func(to string) string {
		return `{"op":"Replace","path":"userName","value":"` + to + `@office.example"}`
	}
	d.creates("plain", "Users", `{"userName":"typo@office.example"}`)
	d.patch(http.StatusOK, "Users/:plain", correct("plain"))
	want.Equal(t, "the mistyped address, and the right one", ActingID(d.Person("typo"))+ActingID(d.Person("plain")), d.Named("plain"))

	d.creates("bound", "Users", `{"userName":"slip@office.example"}`)
	d.Does("owner", Bind("bound", "partner", ""))
	d.patch(http.StatusOK, "Users/:bound", correct("bound"))
	want.Equal(t, "either address, where a role waits", ActingID(d.Person("slip"))+ActingID(d.Person("bound")), "")
	d.Does("owner", `resetSignIn(id:$bound,email:"chosen@office.example",reason:"Mistyped")`)
	d.patch(http.StatusOK, "Users/:bound", `{"op":"Add","path":"title","value":"Partner"}`)
	want.Equal(t, "the address that the firm chose", ActingID(d.Person("chosen")), d.Named("bound"))

	d.Exec("UPDATE actors SET invitation_expires_at = now() WHERE ref = 'ann'")
	for _, who := range []string{"ann", "partner"} {
		d.patch(http.StatusOK, "Users/:"+who, deactivate)
		d.patch(http.StatusConflict, "Users/:"+who, reactivate+`,{"op":"Add","path":"externalId","value":"namesake"}`)
		d.patch(http.StatusOK, "Users/:"+who, reactivate)
	}
	want.Equal(t, "after a return, only the plain invitation", ActingID(d.Person("ann"))+ActingID(d.Person("partner")), d.Named("ann"))

	d.patch(http.StatusOK, "Users/:plain", `{"op":"Add","path":"externalId","value":"one"}`)
	d.patch(http.StatusOK, "Users/:plain", `{"op":"Replace","path":"externalId","value":"another"}`)
	want.Equal(t, "a change of externalId", d.LastEvent("scimUpdateUser").Get("severity").String(), "HIGH")
}
