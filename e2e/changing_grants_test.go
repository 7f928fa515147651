package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func TestATeamHoldsRolesForItsSeats(t *testing.T) {
	o := openOffice(t)
	o.cannot(fault.Forbidden, "partner", `createTeam(name:"Crew")`, seatIn("desk", "ann", "MEMBER"))
	o.makes("crew", "admin", `createTeam(name:"Crew")`)
	o.does("admin", `renameTeam(id:$crew,name:"Tax")`, bind("crew", "engagement_maintainer", "open"), seatIn("crew", "ann", "VIEWER"))
	want.Equal(t, "the name", o.reads("ann", "crew", "Team", "name").String(), "Tax")
	o.cannot(fault.BadInput, "admin", seatIn("crew", "client", "MEMBER"), seatIn("crew", "robot", "MEMBER"), `createTeam(name:"")`)
	const edit = `updateEngagement(id:$open,input:{name:"Edited"})`
	o.sees("ann", "memo")
	o.cannot(fault.Forbidden, "ann", edit)
	o.does("admin", seatIn("crew", "ann", "MEMBER"))
	o.does("ann", edit)
	o.cannot(fault.Forbidden, "ann", seatIn("crew", "bob", "MEMBER"), seatIn("crew", "ann", "LEAD"))

	o.does("admin", seatIn("crew", "ann", "LEAD"))
	o.does("ann", seatIn("crew", "bob", "MEMBER"))
	o.sees("bob", "memo")
	o.cannot(fault.Forbidden, "ann", seatIn("desk", "ann", "MEMBER"), `renameTeam(id:$crew,name:"Mine")`)
	o.does("ann", unseatFrom("crew", "bob"))
	o.misses("bob", "memo")
	o.cannot(fault.Conflict, "ann", unseatFrom("crew", "bob"))
	seats := o.asks("bob", "{node(id:$crew){... on Team{members{nodes{role actor{ref}}}}}}")
	want.Equal(t, "the seats", seats.Get("members.nodes").Raw, `[{"role":"LEAD","actor":{"ref":"ann"}}]`)
}

func TestSeatingNeedsTheTeamsRoles(t *testing.T) {
	o := openOffice(t)
	o.holds("ann", "TEAM_MANAGE ACTOR_READ")
	o.does("ann", seatIn("desk", "bob", "MEMBER"))
	o.does("owner", bind("desk", "engagement_viewer", "open"))
	o.cannot(fault.Forbidden, "ann", seatIn("desk", "ann", "LEAD"), seatIn("desk", "insider", "VIEWER"), unseatFrom("desk", "bob"))
	o.does("admin", unseatFrom("desk", "bob"))
}

func TestSeatingInATeamOnAShieldedEngagementNeedsAuthorityThere(t *testing.T) {
	o := openOffice(t)
	o.does("owner", seatIn("desk", "manager", "LEAD"), seatIn("desk", "insider", "LEAD"), seatIn("desk", "bob", "VIEWER"), wallOff("admin", "secret"))
	o.does("insider", bind("desk", "engagement_contributor", "inSecret"))
	for _, who := range []string{"manager", "admin"} {
		o.cannot(fault.Forbidden, who, seatIn("desk", "ann", "VIEWER"), seatIn("desk", "bob", "MEMBER"))
	}
	o.does("insider", seatIn("desk", "ann", "MEMBER"), seatIn("desk", "bob", "MEMBER"))
	o.sees("ann", "inSecret")
	o.does("manager", seatIn("desk", "bob", "VIEWER"), unseatFrom("desk", "ann"))
	o.misses("ann", "inSecret")
}

func TestAContactIsInvitedGrantedAndRevoked(t *testing.T) {
	o := openOffice(t)
	o.makes("contact", "partner", `createContact(input:{accountId:$acme,name:"Cleo",email:"clientCleo@office.example"})`)
	o.makes("mute", "partner", `createContact(input:{accountId:$acme,name:"No address"})`)
	const invite = "invitePortalContact(input:{contactId:$contact})"
	o.cannot(fault.Forbidden, "manager", invite)
	o.cannot(fault.BadInput, "partner", "invitePortalContact(input:{contactId:$mute})", `invitePortalContact(input:{contactId:$contact,scopes:["portal:all"]})`,
		"invitePortalContact(input:{contactId:$contact,"+expiringIn(-time.Hour)+"})",
		"grantPortalAccess(input:{actorId:$ann,accountId:$acme})", "grantPortalAccess(input:{actorId:$robot,accountId:$acme})")
	o.makes("grant", "partner", invite)
	want.Equal(t, "the default scopes", apptest.Sorted(o.reads("partner", "grant", "PortalGrant", "scopes")),
		strings.Fields("portal:document:download portal:document:list portal:document:upload portal:message:read portal:message:send"))
	want.Equal(t, "the client", o.asks("clientCleo", "{me{roles clearance actor{kind}}}").Raw, `{"roles":[],"clearance":"STANDARD","actor":{"kind":"PORTAL"}}`)
	o.sees("clientCleo", "acme", "letter")
	o.misses("clientCleo", "open", "memo", "plans", "zenith", "partner")
	o.cannot(fault.Conflict, "partner", invite)
	for _, who := range []string{"manager", "clientCleo"} {
		o.cannot(fault.Forbidden, who, "revokePortalAccess(id:$grant)")
	}
	o.does("partner", `revokePortalAccess(id:$grant,reason:"Left Acme")`)
	o.misses("clientCleo", "acme", "letter")
	o.cannot(fault.Conflict, "partner", "revokePortalAccess(id:$grant)")
	o.does("partner", invite)
	o.sees("clientCleo", "letter")
	want.Equal(t, "portal actors for one address", o.Count("SELECT count(*) FROM actors WHERE name = 'Cleo'"), 1)
}

func TestInvitingAContactAgainRenewsOnlyTheSameTermsWithinTheCeiling(t *testing.T) {
	o := openOffice(t)
	o.holds("ann", "ACTOR_READ ACCOUNT_READ CONTACT_READ ACCOUNT_GRANT_PORTAL_ACCESS")
	o.makes("contact", "partner", `createContact(input:{accountId:$acme,name:"Cleo",email:"clientCleo@office.example"})`)
	invite := func(terms string) string { return "invitePortalContact(input:{contactId:$contact," + terms + "})" }
	o.makes("grant", "partner", invite(""))
	o.Exec("UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE name = 'Cleo'")
	o.cannot(fault.Forbidden, "ann", invite(""))
	o.cannot(fault.BadInput, "partner", invite(`scopes:["portal:all"]`))
	o.cannot(fault.Conflict, "partner", invite(`scopes:["portal:message:read"]`), invite("allEngagements:false"), invite(expiringIn(time.Hour)))
	o.makes("renewed", "partner", invite(""))
	want.Equal(t, "the grant", o.id("renewed"), o.id("grant"))
	o.sees("clientCleo", "letter")
}

func TestANarrowPortalGrantOpensOnlyWhereTheClientIsBound(t *testing.T) {
	o := openOffice(t)
	o.does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme,allEngagements:false})")
	o.misses("client", "letter", "plans")
	o.cannot(fault.NotFound, "partner", bind("client", "engagement_client", "secret"))
	o.makes("bound", "owner", bind("client", "engagement_client", "secret"))
	o.sees("client", "plans")
	o.misses("client", "letter")
	o.does("owner", unbind("bound"))
	o.misses("client", "plans")
}

func TestPortalAccessNeedsWhatItsScopesOpen(t *testing.T) {
	o := openOffice(t)
	o.holds("ann", "ACTOR_READ ACCOUNT_READ ACCOUNT_GRANT_PORTAL_ACCESS ACCOUNT_REVOKE_PORTAL_ACCESS ENGAGEMENT_READ")
	o.makes("wide", "partner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.cannot(fault.Forbidden, "ann", "grantPortalAccess(input:{actorId:$client,accountId:$acme})", "revokePortalAccess(id:$wide)")
	o.makes("narrow", "ann", `grantPortalAccess(input:{actorId:$client,accountId:$acme,scopes:["portal:engagement:read"]})`)
	o.sees("client", "open")
	o.does("ann", "revokePortalAccess(id:$narrow)")
}

func TestAWallIsRaisedWhereWallManageReachesAndLiftedByAnother(t *testing.T) {
	o := openOffice(t)
	o.cannot(fault.Forbidden, "manager", wallOff("staff", "open"))
	o.cannot(fault.NotFound, "partner", wallOff("insider", "secret"), wallOff("staff", "memo"))
	o.cannot(fault.BadInput, "partner", `raiseWall(input:{actorId:$staff,targetId:$open,reason:" "})`,
		`raiseWall(input:{actorId:$staff,targetId:$open,reason:"Late",`+expiringIn(-time.Hour)+"})")
	o.as("admin")
	o.does("owner", bind("admin", "owner", ""))
	o.makes("wall", "partner", wallOff("owner", "open"))
	o.cannot(fault.Conflict, "partner", wallOff("owner", "open"))
	o.misses("owner", "open", "inOpen", "memo", "wall")
	o.sees("owner", "acme", "secret")
	const lift = `liftWall(id:$wall,reason:"Cleared")`
	o.cannot(fault.Forbidden, "owner", lift)
	want.Equal(t, "one's own walls listed", o.asks("owner", "{walls{totalCount}}").Get("totalCount").Int(), 0)
	o.does("partner", lift)
	o.sees("owner", "memo")
	o.cannot(fault.Conflict, "partner", lift)

	o.does("insider", bind("partner", "engagement_viewer", "secret"))
	o.does("partner", wallOff("insider", "secret"), wallOff("partner", "zenith"))
	o.misses("insider", "plans")
	o.misses("partner", "other")
}

func TestPastParticipantsSayWhoAndWhy(t *testing.T) {
	o := openOffice(t)
	o.makes("stint", "manager", bind("ann", "engagement_viewer", "open", `participation:"paralegal",reason:"Cover"`))
	o.does("manager", bind("bob", "engagement_viewer", "open"), bind("staff", "engagement_viewer", "inOpen"))
	o.does("partner", `revokeRole(id:$stint,reason:"Cover ended")`)
	const ask = "{node(id:$open){... on Engagement{participants(live:%t){nodes{actor{ref} %s}}}}}"
	past := o.asks("staff", fmt.Sprintf(ask, false, "participation reason revokeReason grantedBy{ref} revokedBy{ref}"))
	want.Equal(t, "past participants", past.Get("participants.nodes").Raw,
		`[{"actor":{"ref":"ann"},"participation":"paralegal","reason":"Cover","revokeReason":"Cover ended","grantedBy":{"ref":"manager"},"revokedBy":{"ref":"partner"}}]`)
	want.Equal(t, "present ones", o.asks("staff", fmt.Sprintf(ask, true, "")).Get("participants.nodes").Raw, `[{"actor":{"ref":"bob"}}]`)
	o.does("partner", `grantPortalAccess(input:{actorId:$client,accountId:$acme,scopes:["portal:engagement:read"]})`)
	o.as("client").Fails(fault.Forbidden, "%s", o.fill(fmt.Sprintf(ask, true, "")))
	hidden := o.asks("staff", "{node(id:$insider){... on Actor{roleBindings{nodes{engagementId}}}}}")
	want.True(t, "a colleague's bindings name no hidden engagement", !strings.Contains(hidden.Raw, o.id("secret")))
}

func TestAHiddenIDAnswersAMutationAsAnUnusedOne(t *testing.T) {
	o := openOffice(t)
	o.makes("contact", "owner", `createContact(input:{accountId:$zenith,name:"Z",email:"z@zenith.example"})`)
	o.makes("grant", "owner", "invitePortalContact(input:{contactId:$contact})")
	o.makes("bound", "owner", bind("ann", "engagement_viewer", "other"))
	o.makes("ended", "owner", bind("bob", "engagement_viewer", "other"))
	o.makes("wall", "owner", wallOff("staff", "other"))
	o.makes("local", "owner", `createRole(input:{engagementId:$other,name:"Local",scope:ENGAGEMENT,actions:[ENGAGEMENT_READ]})`)
	o.does("owner", unbind("ended"), "archiveEngagement(id:$other)", "archiveAccount(id:$zenith)",
		wallOff("admin", "zenith"), "updateFirm(input:{reach:ASSIGNED})", bind("partner", "engagement_owner", "open"))
	for hidden, mutations := range map[string][]string{
		"zenith": {
			`updateAccount(id:$it,input:{name:""})`, "archiveAccount(id:$it)", `createEngagement(input:{accountId:$it,name:"N"})`,
			`createEngagement(input:{accountId:$it,parentId:$open,name:"N"})`, `createContact(input:{accountId:$it,name:"N"})`,
			"grantPortalAccess(input:{actorId:$client,accountId:$it})", wallOff("ann", "it"),
		},
		"other": {
			`updateEngagement(id:$it,input:{name:"N"})`, "archiveEngagement(id:$it)", "setEngagementVisibility(id:$it,visibility:FIRM)",
			"transitionEngagement(id:$it,state:DRAFT)", `overrideEngagementState(id:$it,state:DRAFT,reason:"R")`, nestUnder("it", ""),
			bind("ann", "engagement_viewer", "it"), bind("ann", "staff", "it"), bind("client", "engagement_viewer", "it"), wallOff("staff", "it"),
			`createRole(input:{engagementId:$it,name:"N",scope:ENGAGEMENT,actions:[ENGAGEMENT_READ]})`,
		},
		"bound":   {unbind("it")},
		"ended":   {unbind("it")},
		"wall":    {`liftWall(id:$it,reason:"R")`},
		"contact": {"invitePortalContact(input:{contactId:$it})"},
		"grant":   {"revokePortalAccess(id:$it)"},
		"local": {
			`updateRole(id:$it,input:{name:"N"})`, upgradeRole("it", 1, 2), "disableRole(id:$it,mode:BLOCK_NEW_ONLY)",
			`enableRole(id:$it,reason:"R")`, `deleteRole(id:$it,reason:"R")`,
		},
	} {
		unused := gid.Parse(o.id(hidden)).Kind.ID(gid.New()).String()
		for _, mutation := range mutations {
			for _, who := range []string{"admin", "partner", "insider"} {
				answer := func(id string) string {
					o.ids["it"] = id
					return string(o.as(who).Send("mutation{%s{id}}", o.fill(mutation)).Body)
				}
				got := answer(o.id(hidden))
				want.Contains(t, got, `"errors"`)
				want.Equal(t, who+" on "+hidden+": "+mutation, got, answer(unused))
			}
		}
	}
}

func TestOnesOwnRefusalsDoNotTellAWalledIDFromAnUnusedOne(t *testing.T) {
	o := openOffice(t)
	o.does("owner", wallOff("admin", "zenith"))
	o.ids["unused"] = gid.Engagement.ID(gid.New()).String()
	logged := func(name string) string {
		o.cannot(fault.NotFound, "admin", "archiveEngagement(id:$"+name+")")
		return o.asks("admin", "{auditEvents(filter:{targetId:$"+name+"}){nodes{accountId engagementId changes refusal reasonCode severity}}}").Raw
	}
	unused := logged("unused")
	want.Contains(t, unused, "NOT_FOUND")
	want.Equal(t, "the event for a walled id", logged("other"), unused)
}
