package governance_test

import (
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestNobodyBindsOrRevokesAFirmRoleAboveTheirOwn(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("second", "owner", Bind("bob", "owner", ""))
	o.Cannot(fault.Forbidden, "admin", Bind("ann", "owner", ""), Bind("admin", "owner", ""), Unbind("second"))
	o.Cannot(fault.Forbidden, "partner", Bind("ann", "staff", ""), Unbind("partnerRole"))
	o.Cannot(fault.NotFound, "partner", Unbind("staffRole"))
	o.Cannot(fault.Forbidden, "staff", Bind("ann", "engagement_viewer", "open"))
	o.Makes("promotion", "admin", Bind("ann", "admin", ""))
	o.Sees("ann", "plans")
	o.Does("admin", Unbind("promotion"))
	o.Misses("ann", "plans")
	o.Does("owner", Unbind("second"))
}

func TestTheCeilingIsOneGrantAndNotTheSumOfThem(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("manager", "ROLE_ASSIGN FIRM_READ ACTOR_READ")
	o.Cannot(fault.Forbidden, "manager", Bind("ann", "staff", ""), Unbind("staffRole"), Bind("manager", "engagement_viewer", "secret"))
	o.Does("manager", Bind("staff", "member", ""))

	o.Does("owner", DefineRole("usher", "ENGAGEMENT", "ACCOUNT_READ ENGAGEMENT_READ ENGAGEMENT_ASSIGN"),
		Bind("bob", "usher", "secret"), Bind("bob", "engagement_maintainer", "secret"))
	o.Cannot(fault.Forbidden, "bob", Bind("ann", "engagement_viewer", "secret"))
	o.Does("bob", Bind("ann", "usher", "secret"))
}

func TestEngagementAssignBindsOnlyWhereItReaches(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("inner", "owner", NestUnder("secret", "visibility:PRIVATE"))
	o.Does("owner", Bind("insider", "engagement_viewer", "other"))
	o.Cannot(fault.NotFound, "manager", Bind("ann", "engagement_viewer", "secret"), Bind("manager", "engagement_viewer", "inSecret"), Unbind("insiderOnSecret"))
	o.Cannot(fault.NotFound, "insider", Bind("ann", "engagement_viewer", "open"), Bind("insider", "engagement_viewer", "inner"))
	o.Cannot(fault.Forbidden, "insider", Bind("ann", "engagement_viewer", "other"), Bind("ann", "staff", ""))
	o.Does("manager", Bind("ann", "engagement_owner", "open"))
	o.Does("insider", Bind("ann", "engagement_viewer", "inSecret"))
	o.Sees("ann", "inOpen", "inSecret")
	o.Misses("ann", "secret")
}

func TestRoleAssignBindsAnywhereThatIsNotWalled(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", "updateFirm(input:{adminReach:false})")
	blind := o.Asks("admin", "mutation{"+Bind("ann", "engagement_viewer", "secret")+"{engagementId engagement{name}}}")
	want.Equal(t, "a binding on an unreadable engagement", blind.Raw, o.Fill(`{"engagementId":$secret,"engagement":null}`))
	o.Sees("ann", "plans")
	o.Does("owner", WallOff("admin", "acme"))
	o.Cannot(fault.NotFound, "admin", Bind("bob", "engagement_viewer", "inSecret"), Bind("admin", "engagement_viewer", "open"), Unbind("insiderOnSecret"))
	o.Does("admin", Bind("bob", "engagement_viewer", "other"))
	listed := o.Asks("admin", "{roleBindings(filter:{engagementId:$secret}){totalCount}}")
	want.Equal(t, "bindings listed beneath a wall", listed.Get("totalCount").Int(), 0)
}

func TestABindingNeedsTheRightHolderPlaceAndTime(t *testing.T) {
	o := OpenOffice(t)
	o.Cannot(fault.BadInput, "owner",
		Bind("client", "staff", ""), Bind("client", "engagement_viewer", "open"), Bind("ann", "engagement_client", "open"),
		Bind("robot", "member", ""), Bind("robot", "engagement_maintainer", "open"),
		Bind("desk", "staff", ""), Bind("desk", "engagement_client", "open"),
		Bind("ann", "staff", "open"), Bind("ann", "engagement_viewer", ""),
		Bind("ann", "wizard", ""), Bind("ann", "platform_superadmin", ""), Bind("ann", "staff", "", ExpiringIn(-time.Hour)))
	o.Does("owner", Bind("robot", "engagement_contributor", "open"), Bind("client", "engagement_client", "open"), Bind("desk", "engagement_viewer", "open"))
	o.Cannot(fault.Conflict, "owner", Bind("staff", "staff", ""), Bind("desk", "engagement_viewer", "open"))
	o.Does("owner", Unbind("staffRole"))
	o.Cannot(fault.Conflict, "owner", Unbind("staffRole"))
	o.Makes("again", "owner", Bind("staff", "staff", "", ExpiringIn(time.Hour)))
	o.Exec("UPDATE bindings SET expires_at = clock_timestamp() WHERE expires_at IS NOT NULL")
	o.Misses("staff", "memo")
	o.Does("owner", Bind("staff", "staff", ""))
	o.Sees("staff", "memo")
}

func TestDisablingAnActorNeedsAllThatTheyHold(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("bob", "owner", ""), "setClearance(id:$ann,clearance:RESTRICTED)")
	o.Cannot(fault.Forbidden, "admin", "disableActor(id:$bob)", "disableActor(id:$ann)")
	o.Cannot(fault.Forbidden, "partner", "disableActor(id:$staff)")
	o.Does("owner", "disableActor(id:$bob)", "disableActor(id:$ann)")
	o.Cannot(fault.Forbidden, "admin", "enableActor(id:$bob)", "enableActor(id:$ann)")

	o.Sees("manager", "memo")
	o.Does("admin", `disableActor(id:$manager,reason:"On leave")`)
	o.Person("manager").Fails(fault.Forbidden, "{documents{totalCount}}")
	o.Cannot(fault.Forbidden, "manager", `createAccount(input:{name:"New"})`, `updateProfile(input:{name:"New"})`)
	o.Does("admin", "enableActor(id:$manager)")
	o.Sees("manager", "memo")
}

func TestWhatAnActorHoldsIncludesPortalGrantsAndOverrides(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("ann", "ACTOR_UPDATE ACTOR_READ FIRM_READ ACCOUNT_READ")
	o.Does("ann", "disableActor(id:$client)", "enableActor(id:$client)", "disableActor(id:$bob)", "enableActor(id:$bob)")
	o.Does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})")
	o.Exec(`INSERT INTO document_overrides (firm_id, id, document_id, actor_id, effect, reason, created_at)
		SELECT d.firm_id, 1, d.id, a.id, 'ALLOW', 'Asked', now() FROM documents d, actors a WHERE d.ref = 'plans' AND a.ref = 'bob'`)
	changes := []string{"setClearance(id:$client,clearance:CONFIDENTIAL)", "disableActor(id:$client)", "disableActor(id:$bob)"}
	o.Cannot(fault.Forbidden, "ann", changes...)
	o.Does("admin", changes...)
}

func TestAClearanceIsSetOnlyWithinOnesOwn(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("bob", "owner", ""), "setClearance(id:$ann,clearance:RESTRICTED)")
	o.Cannot(fault.Forbidden, "admin", "setClearance(id:$staff,clearance:RESTRICTED)", "setClearance(id:$ann,clearance:STANDARD)",
		"setClearance(id:$bob,clearance:STANDARD)", "setClearance(id:$admin,clearance:RESTRICTED)")
	o.Cannot(fault.Forbidden, "partner", "setClearance(id:$staff,clearance:STANDARD)")
	o.Sees("staff", "memo")
	o.Does("admin", "setClearance(id:$staff,clearance:STANDARD)")
	o.Misses("staff", "memo")
	o.Does("admin", "setClearance(id:$staff,clearance:CONFIDENTIAL)", "setClearance(id:$admin,clearance:STANDARD)")
	o.Sees("staff", "memo")
	o.Cannot(fault.Forbidden, "admin", "setClearance(id:$admin,clearance:CONFIDENTIAL)")
	want.Equal(t, "clearances kept in the history", o.Count("SELECT count(*) FROM fact_history WHERE held ? 'clearance'"), 4)
}

func TestAnInvitationGivesMemberAndNoMoreClearanceThanTheInviters(t *testing.T) {
	o := OpenOffice(t)
	standing := func(who string) string { return o.Asks(who, "{me{roles clearance}}").Raw }
	o.Does("owner", `inviteStaff(input:{email:"Cat@Office.example",name:"Cat",jobTitle:"owner"})`, "setClearance(id:$admin,clearance:STANDARD)")
	o.Does("admin", `inviteStaff(input:{email:"dan@office.example",name:"Dan"})`)
	o.Does("cat", `updateProfile(input:{jobTitle:"admin"})`)
	want.Equal(t, "invited by the owner", standing("cat"), `{"roles":["member"],"clearance":"CONFIDENTIAL"}`)
	want.Equal(t, "invited by someone less cleared", standing("dan"), `{"roles":["member"],"clearance":"STANDARD"}`)
	o.Misses("cat", "acme", "letter")
	o.Cannot(fault.Forbidden, "partner", `inviteStaff(input:{email:"eve@office.example",name:"Eve"})`, `createServiceAccount(name:"R")`, `updateActor(id:$ann,input:{name:"A"})`)
	o.Cannot(fault.Conflict, "admin", `inviteStaff(input:{email:"CAT@office.example",name:"Cat"})`)
	o.Cannot(fault.BadInput, "admin", `inviteStaff(input:{email:"no address",name:"Eve"})`, `inviteStaff(input:{email:"eve@office.example",name:" "})`)
	for _, smuggled := range []string{`role:"owner"`, "clearance:RESTRICTED", `email:"eve@office.example"`} {
		o.Person("cat").Refused(fault.BadInput, "updateProfile(input:{%s})", smuggled)
	}
}

func TestALapsedInvitationIsRenewedOnlyWithinTheCeiling(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("heir", "owner", `inviteStaff(input:{email:"heir@office.example",name:"Heir"})`)
	o.Does("owner", Bind("heir", "owner", ""))
	o.Exec("UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE name = 'Heir'")
	roles := func() []string { return apptest.Sorted(o.Asks("heir", "{me{roles}}").Get("roles")) }
	want.Equal(t, "roles of a lapsed invitation", roles(), nil)
	o.Cannot(fault.Forbidden, "admin", "renewInvitation(id:$heir)")
	o.Does("owner", "renewInvitation(id:$heir)")
	want.Equal(t, "roles of a renewed invitation", roles(), []string{"member", "owner"})
	o.Cannot(fault.Conflict, "owner", "renewInvitation(id:$heir)")
}

func TestAFirmKeepsAnEnabledSignedInOwnerWithNoExpiry(t *testing.T) {
	o := OpenOffice(t)
	stays := func() {
		t.Helper()
		o.Cannot(fault.Conflict, "owner", Unbind("ownerRole"), "disableActor(id:$owner)")
	}
	stays()
	o.Person("ann")
	o.Does("owner", Bind("ann", "owner", "", ExpiringIn(time.Hour)))
	stays()
	o.Cannot(fault.Conflict, "ann", Unbind("ownerRole"))
	o.Makes("heir", "owner", Bind("bob", "owner", ""))
	stays()
	o.Person("bob")
	o.Does("owner", "disableActor(id:$bob)")
	stays()
	o.Does("owner", "enableActor(id:$bob)", Unbind("ownerRole"))
	o.Cannot(fault.Conflict, "bob", Unbind("heir"))
}
