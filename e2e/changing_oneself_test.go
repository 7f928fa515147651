package e2e

import (
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func (o *office) endsWith(binding, grant string) {
	o.t.Helper()
	end := func(name string) time.Time { return o.reads("owner", name, "RoleBinding", "expiresAt").Time() }
	want.True(o.t, binding+" expires with "+grant, !end(grant).IsZero() && end(binding).Equal(end(grant)))
}

func TestNobodyLetsTheirOwnPersonIntoThePortal(t *testing.T) {
	o := openOffice(t)
	const grant = "grantPortalAccess(input:{actorId:$partnerAsClient,accountId:$acme})"
	o.makes("contact", "partner", `createContact(input:{accountId:$zenith,name:"Me",email:"PARTNER@office.example"})`)
	o.cannot(fault.Forbidden, "partner", grant, "invitePortalContact(input:{contactId:$contact})", bind("partnerAsClient", "engagement_client", "open"))
	o.as("partner").Acting("office", "portal").Must("{me{actor{id}}}")
	o.cannot(fault.Forbidden, "partner", grant)

	o.makes("newContact", "admin", `createContact(input:{accountId:$zenith,name:"Me",email:"admin@office.example"})`)
	o.cannot(fault.Forbidden, "admin", "invitePortalContact(input:{contactId:$newContact})")
	o.does("admin", grant, "invitePortalContact(input:{contactId:$contact})", bind("partnerAsClient", "engagement_client", "open"))
}

func TestNobodyRaisesTheClearanceOrLiftsTheWallOfTheirOwnPortalActor(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("partner", "admin", ""), "grantPortalAccess(input:{actorId:$partnerAsClient,accountId:$acme})")
	o.makes("wall", "owner", wallOff("partnerAsClient", "open"))
	changes := []string{"setClearance(id:$partnerAsClient,clearance:CONFIDENTIAL)", `liftWall(id:$wall,reason:"Over")`}
	o.cannot(fault.Forbidden, "partner", changes...)
	o.does("admin", changes...)
}

func TestABindingToOneselfIsCutToItsGrantAndIsHighSeverity(t *testing.T) {
	o := openOffice(t)
	o.makes("acting", "owner", bind("ann", "admin", "", expiringIn(time.Hour)))
	o.does("owner", seatIn("desk", "ann", "MEMBER"))
	for name, mutation := range map[string]string{
		"forever": bind("ann", "engagement_owner", "secret"),
		"longer":  bind("ann", "partner", "", expiringIn(48*time.Hour)),
		"byTeam":  bind("desk", "engagement_viewer", "secret"),
	} {
		o.makes(name, "ann", mutation)
		o.endsWith(name, "acting")
		want.Equal(t, "severity of "+name, o.lastEvent("assignRole").Get("severity").String(), "HIGH")
	}
	o.makes("gift", "ann", bind("bob", "engagement_viewer", "secret"))
	want.Equal(t, "the expiry of another's binding", o.reads("owner", "gift", "RoleBinding", "expiresAt").Raw, "null")
	want.Equal(t, "its severity", o.lastEvent("assignRole").Get("severity").String(), "INFO")
}

func TestABindingToOneselfIsRevokedWithWhatAllowedIt(t *testing.T) {
	o := openOffice(t)
	o.makes("acting", "owner", bind("ann", "admin", ""))
	o.does("ann", bind("ann", "engagement_owner", "secret"), bind("ann", "manager", ""), bind("bob", "engagement_viewer", "secret"))
	o.makes("made", "ann", nestUnder("secret", "visibility:PRIVATE"))
	o.does("ann", bind("ann", "engagement_viewer", "made"), bind("ann", "engagement_viewer", "other"))
	o.does("owner", unbind("acting"))
	o.misses("ann", "secret", "made", "other", "open")
	o.sees("bob", "secret")
}

func TestABindingToOnesTeamDoesNotOutliveWhatAllowedIt(t *testing.T) {
	o := openOffice(t)
	o.does("owner", seatIn("desk", "insider", "MEMBER"))
	o.does("insider", bind("desk", "engagement_owner", "secret"))
	o.does("owner", unbind("insiderOnSecret"))
	o.misses("insider", "secret")

	o.makes("crew", "owner", `createTeam(name:"Crew")`)
	o.does("owner", bind("crew", "engagement_owner", "secret"), seatIn("crew", "insider", "MEMBER"))
	o.does("insider", bind("desk", "engagement_owner", "secret"))
	o.does("owner", unseatFrom("crew", "insider"))
	o.misses("insider", "secret")
}

func TestABindingToOneselfIsRevokedWithTheSeatThatAllowedIt(t *testing.T) {
	t.Parallel()
	for name, leaving := range map[string]string{
		"unseated": unseatFrom("desk", "ann"), "made a viewer": seatIn("desk", "ann", "VIEWER"), "the team unbound": unbind("deskOnSecret"),
	} {
		t.Run(name, func(t *testing.T) {
			o := openOffice(t)
			o.makes("deskOnSecret", "owner", bind("desk", "engagement_owner", "secret"))
			o.does("owner", seatIn("desk", "ann", "MEMBER"), seatIn("desk", "bob", "MEMBER"))
			o.makes("own", "ann", bind("ann", "engagement_maintainer", "secret"))
			o.makes("made", "ann", nestUnder("secret", "visibility:PRIVATE"))
			o.makes("bobs", "bob", bind("bob", "engagement_viewer", "secret"))
			o.does("owner", seatIn("desk", "ann", "LEAD"))
			o.sees("ann", "made")
			o.does("owner", leaving)
			o.misses("ann", "made")
			want.Equal(t, "her own binding is live", o.reads("owner", "own", "RoleBinding", "live").Bool(), false)
			want.Equal(t, "a teammate's is live", o.reads("owner", "bobs", "RoleBinding", "live").Bool(), name != "the team unbound")
		})
	}
}

func TestABindingToOneselfSurvivesAPromotionThatLastsAsLong(t *testing.T) {
	o := openOffice(t)
	const create = `createEngagement(input:{accountId:$acme,name:"Mine",visibility:PRIVATE})`
	o.makes("kept", "manager", create)
	o.makes("promotion", "owner", bind("manager", "partner", ""))
	o.does("owner", unbind("managerRole"))
	o.sees("manager", "kept")
	o.does("owner", bind("manager", "staff", ""), unbind("promotion"))
	o.misses("manager", "kept")

	o.makes("lost", "partner", create)
	o.does("owner", "updateFirm(input:{adminReach:false})", bind("partner", "admin", "", expiringIn(time.Hour)), unbind("partnerRole"))
	o.misses("partner", "lost")
}

func TestARoleThatOneGaveOneselfIsNoPromotion(t *testing.T) {
	o := openOffice(t)
	o.does("owner", defineRole("narrow", "FIRM", "ROLE_ASSIGN FIRM_READ ACTOR_READ"), defineRole("twin", "FIRM", "ROLE_ASSIGN FIRM_READ ACTOR_READ"))
	o.makes("given", "owner", bind("ann", "narrow", ""))
	o.does("ann", bind("ann", "twin", ""))
	o.does("owner", unbind("given"))
	want.Equal(t, "her roles", apptest.Sorted(o.asks("ann", "{me{roles}}").Get("roles")), []string{"member"})
}

func TestABindingToOneselfEndsWithTheRoleThatAllowedIt(t *testing.T) {
	o := openOffice(t)
	o.does("owner", defineRole("reader", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.holds("ann", "ROLE_ASSIGN ENGAGEMENT_READ")
	o.does("owner", bind("bob", "annSpecial", ""))
	o.does("ann", bind("ann", "reader", "secret"))
	o.makes("bobs", "bob", bind("bob", "reader", "secret"))
	o.sees("ann", "secret")
	o.does("owner", "disableRole(id:$annSpecial,mode:BLOCK_ALL_NOW)")
	o.misses("ann", "secret")
	o.does("owner", `enableRole(id:$annSpecial,reason:"Safe")`)
	o.sees("ann", "secret")
	o.does("owner", bind("bob", "admin", ""), `deleteRole(id:$annSpecial,reason:"Unused")`)
	o.misses("ann", "secret")
	want.True(t, "a promoted holder's binding lives", o.reads("owner", "bobs", "RoleBinding", "live").Bool())
	passed := o.asks("owner", `{auditEvents(filter:{targetId:$bobs,operation:"deleteRole"}){totalCount}}`)
	want.Equal(t, "events for its passing to the new role", passed.Get("totalCount").Int(), 1)
}

func TestAnOwnerWhoDependsOnACustomRoleIsNotALastingOne(t *testing.T) {
	o := openOffice(t)
	all := o.asks("owner", "{builtInRoles{name actions}}").Get(`#(name=="owner").actions`)
	o.holds("ann", strings.Join(apptest.Strings(all), " "))
	o.does("ann", bind("ann", "owner", ""))
	o.cannot(fault.Conflict, "ann", unbind("ownerRole"))
}

func TestALapsedInvitationToOnesOwnAddressIsStillOnesOwn(t *testing.T) {
	o := openOffice(t)
	o.as("admin")
	o.makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Me",email:"admin@office.example"})`)
	const invite, lift = "invitePortalContact(input:{contactId:$contact})", `liftWall(id:$wall,reason:"Over")`
	o.ids["invited"] = o.asks("owner", "mutation{"+invite+"{actor{id}}}").Get("actor.id").String()
	o.makes("wall", "owner", wallOff("invited", "open"))
	o.Exec("UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE name = 'Me'")
	o.cannot(fault.Forbidden, "admin", invite, lift)
	o.does("owner", invite, lift)
}

func TestUpgradingOnesOwnBindingMayNotOutlastTheGrantThatAllowsIt(t *testing.T) {
	o := openOffice(t)
	o.makes("reader", "owner", defineRole("reader", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.does("owner", bind("ann", "owner", "", expiringIn(time.Hour)), bind("bob", "reader", "secret"), seatIn("desk", "ann", "MEMBER"))
	o.makes("own", "owner", bind("ann", "reader", "secret"))
	o.makes("teams", "owner", bind("desk", "reader", "secret"))
	o.does("ann", "updateRole(id:$reader,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})")
	for _, binding := range []string{"own", "teams"} {
		o.cannot(fault.Forbidden, "ann", upgradeRole("reader", 1, 2))
		o.does("ann", "disableRole(id:$reader,mode:BLOCK_ALL_NOW)")
		o.cannot(fault.Forbidden, "ann", upgradeRole("reader", 1, 2))
		o.does("owner", `enableRole(id:$reader,reason:"Safe")`, unbind(binding))
	}
	o.does("ann", upgradeRole("reader", 1, 2))
	o.sees("bob", "plans")
}

func TestTheCreatorIsBoundInTheRoleAndForTheTimeThatTheyActedThrough(t *testing.T) {
	o := openOffice(t)
	o.makes("annGrant", "owner", bind("ann", "manager", "", expiringIn(time.Hour)))
	o.makes("bobGrant", "owner", bind("bob", "engagement_maintainer", "open", expiringIn(2*time.Hour)))
	for who, role := range map[string]string{"ann": "engagement_owner", "bob": "engagement_maintainer"} {
		o.makes("made", who, nestUnder("open", "visibility:PRIVATE"))
		bound := o.asks(who, "{node(id:$made){... on Engagement{participants{nodes{id role holderId}}}}}").Get("participants.nodes")
		want.Equal(t, who+"'s role", apptest.Strings(bound.Get("#.role")), []string{role})
		want.Equal(t, "its holder", bound.Get("0.holderId").String(), o.id(who))
		o.ids["creator"] = bound.Get("0.id").String()
		o.endsWith("creator", who+"Grant")
		o.does("owner", unbind(who+"Grant"))
		o.misses(who, "made")
	}
}
