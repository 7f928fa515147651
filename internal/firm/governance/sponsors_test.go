package governance_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"privity/internal/authz"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const readsFiles = "ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_DOWNLOAD"

// sponsors has someone issue the robot a key, which the test can then act by under its name.
func sponsors(o *Office, name, who, scopes string) {
	o.T.Helper()
	takesKey(o, name, who, `createApiKey(input:{actorId:$robot,name:"Feed",scopes:[`+scopes+`]})`)
}

func takesKey(o *Office, name, who, mutation string) {
	o.T.Helper()
	issued := o.Asks(who, "mutation{"+mutation+"{secret key{id}}}")
	o.Names[name], o.Clients[name] = issued.Get("key.id").String(), o.Bearer(issued.Get("secret").String())
}

func keyIsStopped(o *Office, name string) {
	o.T.Helper()
	reply := o.Person(name).Send("{documents{totalCount}}")
	want.Equal(o.T, "the status of "+name, reply.Status, http.StatusUnauthorized)
	want.Contains(o.T, string(reply.Body), "sponsor")
	o.Has("owner", name, "ApiKey", "working", `{"working":false}`)
}

func TestAKeySeesNothingThatItsSponsorIsWalledFrom(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("brief", "owner", "inOpen", "Behind the wall.")
	o.Uploads("joint", "owner", "open", "For two clients.")
	o.Does("owner", LinkTo("joint", "other", "WORKING", `reason:"Joint venture"`), WallOff("admin", "inOpen"))
	o.Does("admin", Bind("robot", "engagement_viewer", "open"))
	sponsors(o, "owners", "owner", readsFiles)
	sponsors(o, "admins", "admin", readsFiles)
	sponsors(o, "spare", "owner", readsFiles)
	takesKey(o, "rotated", "admin", "rotateApiKey(id:$spare)")
	o.Has("owner", "rotated", "ApiKey", "sponsor{ref} working", `{"sponsor":{"ref":"admin"},"working":true}`)

	url := o.URLOf("admins", "joint")
	o.Makes("later", "owner", WallOff("admin", "zenith"))
	want.Equal(t, "a URL from before the later wall", o.Get(url).Status, http.StatusForbidden)
	for _, key := range []string{"admins", "rotated"} {
		o.Sees(key, "open", "letter")
		o.Misses(key, "inOpen", "brief", "joint")
		o.Shows(key, "documents{totalCount}", `{"totalCount":1}`)
		o.Cannot(fault.NotFound, key, DownloadOf("brief"), DownloadOf("joint"))
	}
	o.Sees("owners", "inOpen", "brief", "joint")
	o.Does("owner", `liftWall(id:$later,reason:"Cleared")`)
	o.Downloads("admins", "joint", "For two clients.")
}

func TestAKeyIsNarrowedByItsSponsorsDenialsAndClearance(t *testing.T) {
	o := OpenOffice(t)
	o.Does("admin", Bind("robot", "engagement_viewer", "open"), "setClearance(id:$robot,clearance:CONFIDENTIAL)")
	sponsors(o, "key", "admin", readsFiles)
	o.Sees("key", "memo", "letter")
	o.Does("owner", OverrideFor("letter", "admin", "DENY"))
	o.Misses("key", "letter")
	o.Sees("key", "memo")
	o.Does("owner", "setClearance(id:$admin,clearance:STANDARD)")
	o.Misses("key", "memo")
	o.Sees("key", "open")
}

func TestAKeyWorksOnlyWhileItsSponsorCouldIssueIt(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("robot", "engagement_viewer", "secret"), Bind("ann", "admin", "", ExpiringIn(time.Hour)))
	sponsors(o, "anns", "ann", readsFiles)
	sponsors(o, "admins", "admin", readsFiles)
	o.Sees("anns", "plans")
	o.Exec("UPDATE bindings SET expires_at = now() WHERE expires_at IS NOT NULL")
	keyIsStopped(o, "anns")

	o.Sees("admins", "plans")
	o.Does("owner", "disableActor(id:$admin)")
	keyIsStopped(o, "admins")
	o.Does("owner", "enableActor(id:$admin)")
	o.Sees("admins", "plans")

	// Managing actors is left, but not binding on the private engagement.
	o.Holds("admin", "ACTOR_UPDATE,"+strings.Join(enums(authz.RoleViewer), ","))
	o.Does("owner", Unbind("adminRole"))
	keyIsStopped(o, "admins")
}

func enums(role string) (names []string) {
	builtIn, _ := authz.BuiltInRole(role)
	for _, a := range builtIn.Actions.List() {
		names = append(names, a.Enum())
	}
	return names
}

func TestAStoppedKeyWorksAgainOnceAdopted(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("robot", "engagement_viewer", "open"))
	sponsors(o, "key", "admin", readsFiles)
	takesKey(o, "personal", "owner", `createApiKey(input:{name:"Mine",scopes:[ACTOR_UPDATE,PROFILE_MANAGE_KEYS]})`)
	o.Has("owner", "personal", "ApiKey", "sponsor{ref}", `{"sponsor":{"ref":"owner"}}`)
	o.Cannot(fault.Conflict, "admin", "adoptApiKey(id:$key)")
	o.Cannot(fault.BadInput, "owner", "adoptApiKey(id:$personal)")
	o.Cannot(fault.Forbidden, "partner", "adoptApiKey(id:$key)")
	o.Cannot(fault.Forbidden, "personal", "adoptApiKey(id:$key)")
	o.Does("owner", Unbind("adminRole"))
	keyIsStopped(o, "key")
	o.Does("owner", "adoptApiKey(id:$key)")
	o.Sees("key", "letter")
	want.Equal(t, "the adoption's severity", o.LastEvent("adoptApiKey").Get("severity").String(), "HIGH")
	o.Does("owner", "revokeApiKey(id:$key)")
	o.Cannot(fault.Conflict, "owner", "adoptApiKey(id:$key)")
}

func TestAKeyThatAsksForOthersKnowsOnlyWhatItsSponsorMay(t *testing.T) {
	o := OpenOffice(t)
	sponsors(o, "key", "admin", "DECISION_ASK")
	asked := func() string {
		return ReasonIn(t, DecisionPoint(t, o.Person("key"), "evaluation", AuthZENQuestion(o.Named("insider"), "document.read", o.Named("plans"))))
	}
	want.Equal(t, "before the wall", asked(), "")
	o.Does("owner", WallOff("admin", "secret"))
	want.Equal(t, "behind the wall", asked(), "SCOPE_MISMATCH")
	o.Holds("admin", "ACTOR_UPDATE")
	o.Does("owner", Unbind("adminRole"))
	keyIsStopped(o, "key")
}

func TestAKeyConfersNothingOnItsSponsor(t *testing.T) {
	o := OpenOffice(t)
	governing := strings.Join(enums(authz.RoleEngagementOwner), ",")
	o.Does("owner", `createRole(input:{ref:"butler",name:"Butler",scope:ENGAGEMENT,forServices:true,actions:[`+governing+`]})`,
		Bind("robot", "butler", "secret"), SeatIn("desk", "admin", "MEMBER"))
	o.Makes("small", "insider", localRole("secret", "ENGAGEMENT_READ"))
	o.Does("insider", Bind("admin", o.Reads("insider", "small", "Role", "ref").String(), "secret"),
		"updateRole(id:$small,input:{actions:[ENGAGEMENT_READ,DOCUMENT_READ]})")
	sponsors(o, "key", "admin", governing)
	o.Cannot(fault.Forbidden, "key", Bind("admin", "engagement_viewer", "secret"), Bind("desk", "engagement_viewer", "secret"),
		OverrideFor("plans", "admin", "ALLOW"), UpgradeRole("small", 1, 2))
	o.Does("key", Bind("ann", "engagement_viewer", "secret"), OverrideFor("plans", "bob", "ALLOW"))
}
