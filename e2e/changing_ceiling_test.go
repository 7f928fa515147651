package e2e

import (
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestNobodyBindsOrRevokesAFirmRoleAboveTheirOwn(t *testing.T) {
	o := openOffice(t)
	o.makes("second", "owner", bind("bob", "owner", ""))
	o.cannot(fault.Forbidden, "admin", bind("ann", "owner", ""), bind("admin", "owner", ""), unbind("second"))
	o.cannot(fault.Forbidden, "partner", bind("ann", "staff", ""), unbind("partnerRole"))
	o.cannot(fault.NotFound, "partner", unbind("staffRole"))
	o.cannot(fault.Forbidden, "staff", bind("ann", "engagement_viewer", "open"))
	o.makes("promotion", "admin", bind("ann", "admin", ""))
	o.sees("ann", "plans")
	o.does("admin", unbind("promotion"))
	o.misses("ann", "plans")
	o.does("owner", unbind("second"))
}

func TestTheCeilingIsOneGrantAndNotTheSumOfThem(t *testing.T) {
	o := openOffice(t)
	o.holds("manager", "ROLE_ASSIGN FIRM_READ ACTOR_READ")
	o.cannot(fault.Forbidden, "manager", bind("ann", "staff", ""), unbind("staffRole"), bind("manager", "engagement_viewer", "secret"))
	o.does("manager", bind("staff", "member", ""))

	o.does("owner", defineRole("usher", "ENGAGEMENT", "ACCOUNT_READ ENGAGEMENT_READ ENGAGEMENT_ASSIGN"),
		bind("bob", "usher", "secret"), bind("bob", "engagement_maintainer", "secret"))
	o.cannot(fault.Forbidden, "bob", bind("ann", "engagement_viewer", "secret"))
	o.does("bob", bind("ann", "usher", "secret"))
}

func TestEngagementAssignBindsOnlyWhereItReaches(t *testing.T) {
	o := openOffice(t)
	o.makes("inner", "owner", nestUnder("secret", "visibility:PRIVATE"))
	o.does("owner", bind("insider", "engagement_viewer", "other"))
	o.cannot(fault.NotFound, "manager", bind("ann", "engagement_viewer", "secret"), bind("manager", "engagement_viewer", "inSecret"), unbind("insiderOnSecret"))
	o.cannot(fault.NotFound, "insider", bind("ann", "engagement_viewer", "open"), bind("insider", "engagement_viewer", "inner"))
	o.cannot(fault.Forbidden, "insider", bind("ann", "engagement_viewer", "other"), bind("ann", "staff", ""))
	o.does("manager", bind("ann", "engagement_owner", "open"))
	o.does("insider", bind("ann", "engagement_viewer", "inSecret"))
	o.sees("ann", "inOpen", "inSecret")
	o.misses("ann", "secret")
}

func TestRoleAssignBindsAnywhereThatIsNotWalled(t *testing.T) {
	o := openOffice(t)
	o.does("owner", "updateFirm(input:{adminReach:false})")
	blind := o.asks("admin", "mutation{"+bind("ann", "engagement_viewer", "secret")+"{engagementId engagement{name}}}")
	want.Equal(t, "a binding on an unreadable engagement", blind.Raw, o.fill(`{"engagementId":$secret,"engagement":null}`))
	o.sees("ann", "plans")
	o.does("owner", wallOff("admin", "acme"))
	o.cannot(fault.NotFound, "admin", bind("bob", "engagement_viewer", "inSecret"), bind("admin", "engagement_viewer", "open"), unbind("insiderOnSecret"))
	o.does("admin", bind("bob", "engagement_viewer", "other"))
	listed := o.asks("admin", "{roleBindings(filter:{engagementId:$secret}){totalCount}}")
	want.Equal(t, "bindings listed beneath a wall", listed.Get("totalCount").Int(), 0)
}

func TestABindingNeedsTheRightHolderPlaceAndTime(t *testing.T) {
	o := openOffice(t)
	o.cannot(fault.BadInput, "owner",
		bind("client", "staff", ""), bind("client", "engagement_viewer", "open"), bind("ann", "engagement_client", "open"),
		bind("robot", "member", ""), bind("robot", "engagement_maintainer", "open"),
		bind("desk", "staff", ""), bind("desk", "engagement_client", "open"),
		bind("ann", "staff", "open"), bind("ann", "engagement_viewer", ""),
		bind("ann", "wizard", ""), bind("ann", "platform_superadmin", ""), bind("ann", "staff", "", expiringIn(-time.Hour)))
	o.does("owner", bind("robot", "engagement_contributor", "open"), bind("client", "engagement_client", "open"), bind("desk", "engagement_viewer", "open"))
	o.cannot(fault.Conflict, "owner", bind("staff", "staff", ""), bind("desk", "engagement_viewer", "open"))
	o.does("owner", unbind("staffRole"))
	o.cannot(fault.Conflict, "owner", unbind("staffRole"))
	o.makes("again", "owner", bind("staff", "staff", "", expiringIn(time.Hour)))
	o.Exec("UPDATE bindings SET expires_at = clock_timestamp() WHERE expires_at IS NOT NULL")
	o.misses("staff", "memo")
	o.does("owner", bind("staff", "staff", ""))
	o.sees("staff", "memo")
}

func TestDisablingAnActorNeedsAllThatTheyHold(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("bob", "owner", ""), "setClearance(id:$ann,clearance:RESTRICTED)")
	o.cannot(fault.Forbidden, "admin", "disableActor(id:$bob)", "disableActor(id:$ann)")
	o.cannot(fault.Forbidden, "partner", "disableActor(id:$staff)")
	o.does("owner", "disableActor(id:$bob)", "disableActor(id:$ann)")
	o.cannot(fault.Forbidden, "admin", "enableActor(id:$bob)", "enableActor(id:$ann)")

	o.sees("manager", "memo")
	o.does("admin", `disableActor(id:$manager,reason:"On leave")`)
	o.as("manager").Fails(fault.Forbidden, "{documents{totalCount}}")
	o.cannot(fault.Forbidden, "manager", `createAccount(input:{name:"New"})`, `updateProfile(input:{name:"New"})`)
	o.does("admin", "enableActor(id:$manager)")
	o.sees("manager", "memo")
}

func TestWhatAnActorHoldsIncludesPortalGrantsAndOverrides(t *testing.T) {
	o := openOffice(t)
	o.holds("ann", "ACTOR_UPDATE ACTOR_READ FIRM_READ ACCOUNT_READ")
	o.does("ann", "disableActor(id:$client)", "enableActor(id:$client)", "disableActor(id:$bob)", "enableActor(id:$bob)")
	o.does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})")
	o.Exec(`INSERT INTO document_overrides (firm_id, id, document_id, actor_id, effect, reason, created_at)
		SELECT d.firm_id, 1, d.id, a.id, 'ALLOW', 'Asked', now() FROM documents d, actors a WHERE d.ref = 'plans' AND a.ref = 'bob'`)
	changes := []string{"setClearance(id:$client,clearance:CONFIDENTIAL)", "disableActor(id:$client)", "disableActor(id:$bob)"}
	o.cannot(fault.Forbidden, "ann", changes...)
	o.does("admin", changes...)
}

func TestAClearanceIsSetOnlyWithinOnesOwn(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("bob", "owner", ""), "setClearance(id:$ann,clearance:RESTRICTED)")
	o.cannot(fault.Forbidden, "admin", "setClearance(id:$staff,clearance:RESTRICTED)", "setClearance(id:$ann,clearance:STANDARD)",
		"setClearance(id:$bob,clearance:STANDARD)", "setClearance(id:$admin,clearance:RESTRICTED)")
	o.cannot(fault.Forbidden, "partner", "setClearance(id:$staff,clearance:STANDARD)")
	o.sees("staff", "memo")
	o.does("admin", "setClearance(id:$staff,clearance:STANDARD)")
	o.misses("staff", "memo")
	o.does("admin", "setClearance(id:$staff,clearance:CONFIDENTIAL)", "setClearance(id:$admin,clearance:STANDARD)")
	o.sees("staff", "memo")
	o.cannot(fault.Forbidden, "admin", "setClearance(id:$admin,clearance:CONFIDENTIAL)")
	want.Equal(t, "clearances kept in the history", o.Count("SELECT count(*) FROM fact_history WHERE held ? 'clearance'"), 4)
}

func TestAnInvitationGivesMemberAndNoMoreClearanceThanTheInviters(t *testing.T) {
	o := openOffice(t)
	standing := func(who string) string { return o.asks(who, "{me{roles clearance}}").Raw }
	o.does("owner", `inviteStaff(input:{email:"Cat@Office.example",name:"Cat",jobTitle:"owner"})`, "setClearance(id:$admin,clearance:STANDARD)")
	o.does("admin", `inviteStaff(input:{email:"dan@office.example",name:"Dan"})`)
	o.does("cat", `updateProfile(input:{jobTitle:"admin"})`)
	want.Equal(t, "invited by the owner", standing("cat"), `{"roles":["member"],"clearance":"CONFIDENTIAL"}`)
	want.Equal(t, "invited by someone less cleared", standing("dan"), `{"roles":["member"],"clearance":"STANDARD"}`)
	o.misses("cat", "acme", "letter")
	o.cannot(fault.Forbidden, "partner", `inviteStaff(input:{email:"eve@office.example",name:"Eve"})`, `createServiceAccount(name:"R")`, `updateActor(id:$ann,input:{name:"A"})`)
	o.cannot(fault.Conflict, "admin", `inviteStaff(input:{email:"CAT@office.example",name:"Cat"})`)
	o.cannot(fault.BadInput, "admin", `inviteStaff(input:{email:"no address",name:"Eve"})`, `inviteStaff(input:{email:"eve@office.example",name:" "})`)
	for _, smuggled := range []string{`role:"owner"`, "clearance:RESTRICTED", `email:"eve@office.example"`} {
		o.as("cat").Refused(fault.BadInput, "updateProfile(input:{%s})", smuggled)
	}
}

func TestALapsedInvitationIsRenewedOnlyWithinTheCeiling(t *testing.T) {
	o := openOffice(t)
	o.makes("heir", "owner", `inviteStaff(input:{email:"heir@office.example",name:"Heir"})`)
	o.does("owner", bind("heir", "owner", ""))
	o.Exec("UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE name = 'Heir'")
	roles := func() []string { return apptest.Sorted(o.asks("heir", "{me{roles}}").Get("roles")) }
	want.Equal(t, "roles of a lapsed invitation", roles(), nil)
	o.cannot(fault.Forbidden, "admin", "renewInvitation(id:$heir)")
	o.does("owner", "renewInvitation(id:$heir)")
	want.Equal(t, "roles of a renewed invitation", roles(), []string{"member", "owner"})
	o.cannot(fault.Conflict, "owner", "renewInvitation(id:$heir)")
}

func TestAFirmKeepsAnEnabledSignedInOwnerWithNoExpiry(t *testing.T) {
	o := openOffice(t)
	stays := func() {
		t.Helper()
		o.cannot(fault.Conflict, "owner", unbind("ownerRole"), "disableActor(id:$owner)")
	}
	stays()
	o.as("ann")
	o.does("owner", bind("ann", "owner", "", expiringIn(time.Hour)))
	stays()
	o.cannot(fault.Conflict, "ann", unbind("ownerRole"))
	o.makes("heir", "owner", bind("bob", "owner", ""))
	stays()
	o.as("bob")
	o.does("owner", "disableActor(id:$bob)")
	stays()
	o.does("owner", "enableActor(id:$bob)", unbind("ownerRole"))
	o.cannot(fault.Conflict, "bob", unbind("heir"))
}
