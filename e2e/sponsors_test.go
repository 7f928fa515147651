package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"privity/internal/authz"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const readsFiles = "ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_DOWNLOAD"

// sponsors has someone issue the robot a key, which the test can then act by under its name.
func (o *office) sponsors(name, who, scopes string) {
	o.t.Helper()
	o.takesKey(name, who, `createApiKey(input:{actorId:$robot,name:"Feed",scopes:[`+scopes+`]})`)
}

func (o *office) takesKey(name, who, mutation string) {
	o.t.Helper()
	issued := o.asks(who, "mutation{"+mutation+"{secret key{id}}}")
	o.ids[name], o.clients[name] = issued.Get("key.id").String(), o.Bearer(issued.Get("secret").String())
}

func (o *office) keyIsStopped(name string) {
	o.t.Helper()
	reply := o.as(name).Send("{documents{totalCount}}")
	want.Equal(o.t, "the status of "+name, reply.Status, http.StatusUnauthorized)
	want.Contains(o.t, string(reply.Body), "sponsor")
	o.has("owner", name, "ApiKey", "working", `{"working":false}`)
}

func TestAKeySeesNothingThatItsSponsorIsWalledFrom(t *testing.T) {
	o := openOffice(t)
	o.uploads("brief", "owner", "inOpen", "Behind the wall.")
	o.uploads("joint", "owner", "open", "For two clients.")
	o.does("owner", linkTo("joint", "other", "WORKING", `reason:"Joint venture"`), wallOff("admin", "inOpen"))
	o.does("admin", bind("robot", "engagement_viewer", "open"))
	o.sponsors("owners", "owner", readsFiles)
	o.sponsors("admins", "admin", readsFiles)
	o.sponsors("spare", "owner", readsFiles)
	o.takesKey("rotated", "admin", "rotateApiKey(id:$spare)")
	o.has("owner", "rotated", "ApiKey", "sponsor{ref} working", `{"sponsor":{"ref":"admin"},"working":true}`)

	url := o.urlOf("admins", "joint")
	o.makes("later", "owner", wallOff("admin", "zenith"))
	want.Equal(t, "a URL from before the later wall", o.get(url).Status, http.StatusForbidden)
	for _, key := range []string{"admins", "rotated"} {
		o.sees(key, "open", "letter")
		o.misses(key, "inOpen", "brief", "joint")
		o.shows(key, "documents{totalCount}", `{"totalCount":1}`)
		o.cannot(fault.NotFound, key, downloadOf("brief"), downloadOf("joint"))
	}
	o.sees("owners", "inOpen", "brief", "joint")
	o.does("owner", `liftWall(id:$later,reason:"Cleared")`)
	o.downloads("admins", "joint", "For two clients.")
}

func TestAKeyIsNarrowedByItsSponsorsDenialsAndClearance(t *testing.T) {
	o := openOffice(t)
	o.does("admin", bind("robot", "engagement_viewer", "open"), "setClearance(id:$robot,clearance:CONFIDENTIAL)")
	o.sponsors("key", "admin", readsFiles)
	o.sees("key", "memo", "letter")
	o.does("owner", overrideFor("letter", "admin", "DENY"))
	o.misses("key", "letter")
	o.sees("key", "memo")
	o.does("owner", "setClearance(id:$admin,clearance:STANDARD)")
	o.misses("key", "memo")
	o.sees("key", "open")
}

func TestAKeyWorksOnlyWhileItsSponsorCouldIssueIt(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("robot", "engagement_viewer", "secret"), bind("ann", "admin", "", expiringIn(time.Hour)))
	o.sponsors("anns", "ann", readsFiles)
	o.sponsors("admins", "admin", readsFiles)
	o.sees("anns", "plans")
	o.Exec("UPDATE bindings SET expires_at = now() WHERE expires_at IS NOT NULL")
	o.keyIsStopped("anns")

	o.sees("admins", "plans")
	o.does("owner", "disableActor(id:$admin)")
	o.keyIsStopped("admins")
	o.does("owner", "enableActor(id:$admin)")
	o.sees("admins", "plans")

	// Managing actors is left, but not binding on the private engagement.
	o.holds("admin", "ACTOR_UPDATE,"+strings.Join(enums(authz.RoleViewer), ","))
	o.does("owner", unbind("adminRole"))
	o.keyIsStopped("admins")
}

func enums(role string) (names []string) {
	builtIn, _ := authz.BuiltInRole(role)
	for _, a := range builtIn.Actions.List() {
		names = append(names, a.Enum())
	}
	return names
}

func TestAStoppedKeyWorksAgainOnceAdopted(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("robot", "engagement_viewer", "open"))
	o.sponsors("key", "admin", readsFiles)
	o.takesKey("personal", "owner", `createApiKey(input:{name:"Mine",scopes:[ACTOR_UPDATE,PROFILE_MANAGE_KEYS]})`)
	o.has("owner", "personal", "ApiKey", "sponsor{ref}", `{"sponsor":{"ref":"owner"}}`)
	o.cannot(fault.Conflict, "admin", "adoptApiKey(id:$key)")
	o.cannot(fault.BadInput, "owner", "adoptApiKey(id:$personal)")
	o.cannot(fault.Forbidden, "partner", "adoptApiKey(id:$key)")
	o.cannot(fault.Forbidden, "personal", "adoptApiKey(id:$key)")
	o.does("owner", unbind("adminRole"))
	o.keyIsStopped("key")
	o.does("owner", "adoptApiKey(id:$key)")
	o.sees("key", "letter")
	want.Equal(t, "the adoption's severity", o.lastEvent("adoptApiKey").Get("severity").String(), "HIGH")
	o.does("owner", "revokeApiKey(id:$key)")
	o.cannot(fault.Conflict, "owner", "adoptApiKey(id:$key)")
}

func TestAKeyThatAsksForOthersKnowsOnlyWhatItsSponsorMay(t *testing.T) {
	o := openOffice(t)
	o.sponsors("key", "admin", "DECISION_ASK")
	asked := func() string {
		return reasonIn(t, pdp(t, o.as("key"), "evaluation", question(o.id("insider"), "document.read", o.id("plans"))))
	}
	want.Equal(t, "before the wall", asked(), "")
	o.does("owner", wallOff("admin", "secret"))
	want.Equal(t, "behind the wall", asked(), "SCOPE_MISMATCH")
	o.holds("admin", "ACTOR_UPDATE")
	o.does("owner", unbind("adminRole"))
	o.keyIsStopped("key")
}

func TestAKeyConfersNothingOnItsSponsor(t *testing.T) {
	o := openOffice(t)
	governing := strings.Join(enums(authz.RoleEngagementOwner), ",")
	o.does("owner", `createRole(input:{ref:"butler",name:"Butler",scope:ENGAGEMENT,forServices:true,actions:[`+governing+`]})`,
		bind("robot", "butler", "secret"), seatIn("desk", "admin", "MEMBER"))
	o.makes("small", "insider", localRole("secret", "ENGAGEMENT_READ"))
	o.does("insider", bind("admin", o.reads("insider", "small", "Role", "ref").String(), "secret"),
		"updateRole(id:$small,input:{actions:[ENGAGEMENT_READ,DOCUMENT_READ]})")
	o.sponsors("key", "admin", governing)
	o.cannot(fault.Forbidden, "key", bind("admin", "engagement_viewer", "secret"), bind("desk", "engagement_viewer", "secret"),
		overrideFor("plans", "admin", "ALLOW"), upgradeRole("small", 1, 2))
	o.does("key", bind("ann", "engagement_viewer", "secret"), overrideFor("plans", "bob", "ALLOW"))
}
