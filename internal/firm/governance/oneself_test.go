package governance_test

import (
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func endsWith(o *Office, binding, grant string) {
	o.T.Helper()
	end := func(name string) time.Time { return o.Reads("owner", name, "RoleBinding", "expiresAt").Time() }
	want.True(o.T, binding+" expires with "+grant, !end(grant).IsZero() && end(binding).Equal(end(grant)))
}

func TestNobodyLetsTheirOwnPersonIntoThePortal(t *testing.T) {
	o := OpenOffice(t)
	const grant = "grantPortalAccess(input:{actorId:$partnerAsClient,accountId:$acme})"
	o.Makes("contact", "partner", `createContact(input:{accountId:$zenith,name:"Me",email:"PARTNER@office.example"})`)
	o.Cannot(fault.Forbidden, "partner", grant, "invitePortalContact(input:{contactId:$contact})", Bind("partnerAsClient", "engagement_client", "open"))
	o.Person("partner").Acting("office", "portal").Must("{me{actor{id}}}")
	o.Cannot(fault.Forbidden, "partner", grant)

	o.Makes("newContact", "admin", `createContact(input:{accountId:$zenith,name:"Me",email:"admin@office.example"})`)
	o.Cannot(fault.Forbidden, "admin", "invitePortalContact(input:{contactId:$newContact})")
	o.Does("admin", grant, "invitePortalContact(input:{contactId:$contact})", Bind("partnerAsClient", "engagement_client", "open"))
}

func TestNobodyRaisesTheClearanceOrLiftsTheWallOfTheirOwnPortalActor(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("partner", "admin", ""), "grantPortalAccess(input:{actorId:$partnerAsClient,accountId:$acme})")
	o.Makes("wall", "owner", WallOff("partnerAsClient", "open"))
	changes := []string{"setClearance(id:$partnerAsClient,clearance:CONFIDENTIAL)", `liftWall(id:$wall,reason:"Over")`}
	o.Cannot(fault.Forbidden, "partner", changes...)
	o.Does("admin", changes...)
}

func TestABindingToOneselfIsCutToItsGrantAndIsHighSeverity(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("acting", "owner", Bind("ann", "admin", "", ExpiringIn(time.Hour)))
	o.Does("owner", SeatIn("desk", "ann", "MEMBER"))
	for name, mutation := range map[string]string{
		"forever": Bind("ann", "engagement_owner", "secret"),
		"longer":  Bind("ann", "partner", "", ExpiringIn(48*time.Hour)),
		"byTeam":  Bind("desk", "engagement_viewer", "secret"),
	} {
		o.Makes(name, "ann", mutation)
		endsWith(o, name, "acting")
		want.Equal(t, "severity of "+name, o.LastEvent("assignRole").Get("severity").String(), "HIGH")
	}
	o.Makes("gift", "ann", Bind("bob", "engagement_viewer", "secret"))
	want.Equal(t, "the expiry of another's binding", o.Reads("owner", "gift", "RoleBinding", "expiresAt").Raw, "null")
	want.Equal(t, "its severity", o.LastEvent("assignRole").Get("severity").String(), "INFO")
}

func TestABindingToOneselfIsRevokedWithWhatAllowedIt(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("acting", "owner", Bind("ann", "admin", ""))
	o.Does("ann", Bind("ann", "engagement_owner", "secret"), Bind("ann", "manager", ""), Bind("bob", "engagement_viewer", "secret"))
	o.Makes("made", "ann", NestUnder("secret", "visibility:PRIVATE"))
	o.Does("ann", Bind("ann", "engagement_viewer", "made"), Bind("ann", "engagement_viewer", "other"))
	o.Does("owner", Unbind("acting"))
	o.Misses("ann", "secret", "made", "other", "open")
	o.Sees("bob", "secret")
}

func TestABindingToOnesTeamDoesNotOutliveWhatAllowedIt(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", SeatIn("desk", "insider", "MEMBER"))
	o.Does("insider", Bind("desk", "engagement_owner", "secret"))
	o.Does("owner", Unbind("insiderOnSecret"))
	o.Misses("insider", "secret")

	o.Makes("crew", "owner", `createTeam(name:"Crew")`)
	o.Does("owner", Bind("crew", "engagement_owner", "secret"), SeatIn("crew", "insider", "MEMBER"))
	o.Does("insider", Bind("desk", "engagement_owner", "secret"))
	o.Does("owner", UnseatFrom("crew", "insider"))
	o.Misses("insider", "secret")
}

func TestABindingToOneselfIsRevokedWithTheSeatThatAllowedIt(t *testing.T) {
	t.Parallel()
	for name, leaving := range map[string]string{
		"unseated": UnseatFrom("desk", "ann"), "made a viewer": SeatIn("desk", "ann", "VIEWER"), "the team unbound": Unbind("deskOnSecret"),
	} {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t)
			o.Makes("deskOnSecret", "owner", Bind("desk", "engagement_owner", "secret"))
			o.Does("owner", SeatIn("desk", "ann", "MEMBER"), SeatIn("desk", "bob", "MEMBER"))
			o.Makes("own", "ann", Bind("ann", "engagement_maintainer", "secret"))
			o.Makes("made", "ann", NestUnder("secret", "visibility:PRIVATE"))
			o.Makes("bobs", "bob", Bind("bob", "engagement_viewer", "secret"))
			o.Does("owner", SeatIn("desk", "ann", "LEAD"))
			o.Sees("ann", "made")
			o.Does("owner", leaving)
			o.Misses("ann", "made")
			want.Equal(t, "her own binding is live", o.Reads("owner", "own", "RoleBinding", "live").Bool(), false)
			want.Equal(t, "a teammate's is live", o.Reads("owner", "bobs", "RoleBinding", "live").Bool(), name != "the team unbound")
		})
	}
}

func TestABindingToOneselfSurvivesAPromotionThatLastsAsLong(t *testing.T) {
	o := OpenOffice(t)
	const create = `createEngagement(input:{accountId:$acme,name:"Mine",visibility:PRIVATE})`
	o.Makes("kept", "manager", create)
	o.Makes("promotion", "owner", Bind("manager", "partner", ""))
	o.Does("owner", Unbind("managerRole"))
	o.Sees("manager", "kept")
	o.Does("owner", Bind("manager", "staff", ""), Unbind("promotion"))
	o.Misses("manager", "kept")

	o.Makes("lost", "partner", create)
	o.Does("owner", "updateFirm(input:{adminReach:false})", Bind("partner", "admin", "", ExpiringIn(time.Hour)), Unbind("partnerRole"))
	o.Misses("partner", "lost")
}

func TestARoleThatOneGaveOneselfIsNoPromotion(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", DefineRole("narrow", "FIRM", "ROLE_ASSIGN FIRM_READ ACTOR_READ"), DefineRole("twin", "FIRM", "ROLE_ASSIGN FIRM_READ ACTOR_READ"))
	o.Makes("given", "owner", Bind("ann", "narrow", ""))
	o.Does("ann", Bind("ann", "twin", ""))
	o.Does("owner", Unbind("given"))
	want.Equal(t, "her roles", apptest.Sorted(o.Asks("ann", "{me{roles}}").Get("roles")), []string{"member"})
}

func TestABindingToOneselfEndsWithTheRoleThatAllowedIt(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", DefineRole("reader", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.Holds("ann", "ROLE_ASSIGN ENGAGEMENT_READ")
	o.Does("owner", Bind("bob", "annSpecial", ""))
	o.Does("ann", Bind("ann", "reader", "secret"))
	o.Makes("bobs", "bob", Bind("bob", "reader", "secret"))
	o.Sees("ann", "secret")
	o.Does("owner", "disableRole(id:$annSpecial,mode:BLOCK_ALL_NOW)")
	o.Misses("ann", "secret")
	o.Does("owner", `enableRole(id:$annSpecial,reason:"Safe")`)
	o.Sees("ann", "secret")
	o.Does("owner", Bind("bob", "admin", ""), `deleteRole(id:$annSpecial,reason:"Unused")`)
	o.Misses("ann", "secret")
	want.True(t, "a promoted holder's binding lives", o.Reads("owner", "bobs", "RoleBinding", "live").Bool())
	passed := o.Asks("owner", `{auditEvents(filter:{targetId:$bobs,operation:"deleteRole"}){totalCount}}`)
	want.Equal(t, "events for its passing to the new role", passed.Get("totalCount").Int(), 1)
}

func TestAnOwnerWhoDependsOnACustomRoleIsNotALastingOne(t *testing.T) {
	o := OpenOffice(t)
	all := o.Asks("owner", "{builtInRoles{name actions}}").Get(`#(name=="owner").actions`)
	o.Holds("ann", strings.Join(apptest.Strings(all), " "))
	o.Does("ann", Bind("ann", "owner", ""))
	o.Cannot(fault.Conflict, "ann", Unbind("ownerRole"))
}

func TestALapsedInvitationToOnesOwnAddressIsStillOnesOwn(t *testing.T) {
	o := OpenOffice(t)
	o.Person("admin")
	o.Makes("contact", "owner", `createContact(input:{accountId:$acme,name:"Me",email:"admin@office.example"})`)
	const invite, lift = "invitePortalContact(input:{contactId:$contact})", `liftWall(id:$wall,reason:"Over")`
	o.Names["invited"] = o.Asks("owner", "mutation{"+invite+"{actor{id}}}").Get("actor.id").String()
	o.Makes("wall", "owner", WallOff("invited", "open"))
	o.Exec("UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE name = 'Me'")
	o.Cannot(fault.Forbidden, "admin", invite, lift)
	o.Does("owner", invite, lift)
}

func TestUpgradingOnesOwnBindingMayNotOutlastTheGrantThatAllowsIt(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("reader", "owner", DefineRole("reader", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.Does("owner", Bind("ann", "owner", "", ExpiringIn(time.Hour)), Bind("bob", "reader", "secret"), SeatIn("desk", "ann", "MEMBER"))
	o.Makes("own", "owner", Bind("ann", "reader", "secret"))
	o.Makes("teams", "owner", Bind("desk", "reader", "secret"))
	o.Does("ann", "updateRole(id:$reader,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})")
	for _, binding := range []string{"own", "teams"} {
		o.Cannot(fault.Forbidden, "ann", UpgradeRole("reader", 1, 2))
		o.Does("ann", "disableRole(id:$reader,mode:BLOCK_ALL_NOW)")
		o.Cannot(fault.Forbidden, "ann", UpgradeRole("reader", 1, 2))
		o.Does("owner", `enableRole(id:$reader,reason:"Safe")`, Unbind(binding))
	}
	o.Does("ann", UpgradeRole("reader", 1, 2))
	o.Sees("bob", "plans")
}

func TestTheCreatorIsBoundInTheRoleAndForTheTimeThatTheyActedThrough(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("annGrant", "owner", Bind("ann", "manager", "", ExpiringIn(time.Hour)))
	o.Makes("bobGrant", "owner", Bind("bob", "engagement_maintainer", "open", ExpiringIn(2*time.Hour)))
	for who, role := range map[string]string{"ann": "engagement_owner", "bob": "engagement_maintainer"} {
		o.Makes("made", who, NestUnder("open", "visibility:PRIVATE"))
		bound := o.Asks(who, "{node(id:$made){... on Engagement{participants{nodes{id role holderId}}}}}").Get("participants.nodes")
		want.Equal(t, who+"'s role", apptest.Strings(bound.Get("#.role")), []string{role})
		want.Equal(t, "its holder", bound.Get("0.holderId").String(), o.Named(who))
		o.Names["creator"] = bound.Get("0.id").String()
		endsWith(o, "creator", who+"Grant")
		o.Does("owner", Unbind(who+"Grant"))
		o.Misses(who, "made")
	}
}
