package governance_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func TestATeamHoldsRolesForItsSeats(t *testing.T) {
	o := OpenOffice(t)
	o.Cannot(fault.Forbidden, "partner", `createTeam(name:"Crew")`, SeatIn("desk", "ann", "MEMBER"))
	o.Makes("crew", "admin", `createTeam(name:"Crew")`)
	o.Does("admin", `renameTeam(id:$crew,name:"Tax")`, Bind("crew", "engagement_maintainer", "open"), SeatIn("crew", "ann", "VIEWER"))
	want.Equal(t, "the name", o.Reads("ann", "crew", "Team", "name").String(), "Tax")
	o.Cannot(fault.BadInput, "admin", SeatIn("crew", "client", "MEMBER"), SeatIn("crew", "robot", "MEMBER"), `createTeam(name:"")`)
	const edit = `updateEngagement(id:$open,input:{name:"Edited"})`
	o.Sees("ann", "memo")
	o.Cannot(fault.Forbidden, "ann", edit)
	o.Does("admin", SeatIn("crew", "ann", "MEMBER"))
	o.Does("ann", edit)
	o.Cannot(fault.Forbidden, "ann", SeatIn("crew", "bob", "MEMBER"), SeatIn("crew", "ann", "LEAD"))

	o.Does("admin", SeatIn("crew", "ann", "LEAD"))
	o.Does("ann", SeatIn("crew", "bob", "MEMBER"))
	o.Sees("bob", "memo")
	o.Cannot(fault.Forbidden, "ann", SeatIn("desk", "ann", "MEMBER"), `renameTeam(id:$crew,name:"Mine")`)
	o.Does("ann", UnseatFrom("crew", "bob"))
	o.Misses("bob", "memo")
	o.Cannot(fault.Conflict, "ann", UnseatFrom("crew", "bob"))
	seats := o.Asks("bob", "{node(id:$crew){... on Team{members{nodes{role actor{ref}}}}}}")
	want.Equal(t, "the seats", seats.Get("members.nodes").Raw, `[{"role":"LEAD","actor":{"ref":"ann"}}]`)
}

func TestSeatingNeedsTheTeamsRoles(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("ann", "TEAM_MANAGE ACTOR_READ")
	o.Does("ann", SeatIn("desk", "bob", "MEMBER"))
	o.Does("owner", Bind("desk", "engagement_viewer", "open"))
	o.Cannot(fault.Forbidden, "ann", SeatIn("desk", "ann", "LEAD"), SeatIn("desk", "insider", "VIEWER"), UnseatFrom("desk", "bob"))
	o.Does("admin", UnseatFrom("desk", "bob"))
}

func TestSeatingInATeamOnAShieldedEngagementNeedsAuthorityThere(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", SeatIn("desk", "manager", "LEAD"), SeatIn("desk", "insider", "LEAD"), SeatIn("desk", "bob", "VIEWER"), WallOff("admin", "secret"))
	o.Does("insider", Bind("desk", "engagement_contributor", "inSecret"))
	for _, who := range []string{"manager", "admin"} {
		o.Cannot(fault.Forbidden, who, SeatIn("desk", "ann", "VIEWER"), SeatIn("desk", "bob", "MEMBER"))
	}
	o.Does("insider", SeatIn("desk", "ann", "MEMBER"), SeatIn("desk", "bob", "MEMBER"))
	o.Sees("ann", "inSecret")
	o.Does("manager", SeatIn("desk", "bob", "VIEWER"), UnseatFrom("desk", "ann"))
	o.Misses("ann", "inSecret")
}

func TestAContactIsInvitedGrantedAndRevoked(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("contact", "partner", `createContact(input:{accountId:$acme,name:"Cleo",email:"clientCleo@office.example"})`)
	o.Makes("mute", "partner", `createContact(input:{accountId:$acme,name:"No address"})`)
	const invite = "invitePortalContact(input:{contactId:$contact})"
	o.Cannot(fault.Forbidden, "manager", invite)
	o.Cannot(fault.BadInput, "partner", "invitePortalContact(input:{contactId:$mute})", `invitePortalContact(input:{contactId:$contact,scopes:["portal:all"]})`,
		"invitePortalContact(input:{contactId:$contact,"+ExpiringIn(-time.Hour)+"})",
		"grantPortalAccess(input:{actorId:$ann,accountId:$acme})", "grantPortalAccess(input:{actorId:$robot,accountId:$acme})")
	o.Makes("grant", "partner", invite)
	want.Equal(t, "the default scopes", apptest.Sorted(o.Reads("partner", "grant", "PortalGrant", "scopes")),
		strings.Fields("portal:document:download portal:document:list portal:document:upload portal:message:read portal:message:send"))
	want.Equal(t, "the client", o.Asks("clientCleo", "{me{roles clearance actor{kind}}}").Raw, `{"roles":[],"clearance":"STANDARD","actor":{"kind":"PORTAL"}}`)
	o.Sees("clientCleo", "acme", "letter")
	o.Misses("clientCleo", "open", "memo", "plans", "zenith", "partner")
	o.Cannot(fault.Conflict, "partner", invite)
	for _, who := range []string{"manager", "clientCleo"} {
		o.Cannot(fault.Forbidden, who, "revokePortalAccess(id:$grant)")
	}
	o.Does("partner", `revokePortalAccess(id:$grant,reason:"Left Acme")`)
	o.Misses("clientCleo", "acme", "letter")
	o.Cannot(fault.Conflict, "partner", "revokePortalAccess(id:$grant)")
	o.Does("partner", invite)
	o.Sees("clientCleo", "letter")
	want.Equal(t, "portal actors for one address", o.Count("SELECT count(*) FROM actors WHERE name = 'Cleo'"), 1)
}

func TestInvitingAContactAgainRenewsOnlyTheSameTermsWithinTheCeiling(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("ann", "ACTOR_READ ACCOUNT_READ CONTACT_READ ACCOUNT_GRANT_PORTAL_ACCESS")
	o.Makes("contact", "partner", `createContact(input:{accountId:$acme,name:"Cleo",email:"clientCleo@office.example"})`)
	invite := func(terms string) string { return "invitePortalContact(input:{contactId:$contact," + terms + "})" }
	o.Makes("grant", "partner", invite(""))
	o.Exec("UPDATE actors SET invitation_expires_at = clock_timestamp() WHERE name = 'Cleo'")
	o.Cannot(fault.Forbidden, "ann", invite(""))
	o.Cannot(fault.BadInput, "partner", invite(`scopes:["portal:all"]`))
	o.Cannot(fault.Conflict, "partner", invite(`scopes:["portal:message:read"]`), invite("allEngagements:false"), invite(ExpiringIn(time.Hour)))
	o.Makes("renewed", "partner", invite(""))
	want.Equal(t, "the grant", o.Named("renewed"), o.Named("grant"))
	o.Sees("clientCleo", "letter")
}

func TestANarrowPortalGrantOpensOnlyWhereTheClientIsBound(t *testing.T) {
	o := OpenOffice(t)
	o.Does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme,allEngagements:false})")
	o.Misses("client", "letter", "plans")
	o.Cannot(fault.NotFound, "partner", Bind("client", "engagement_client", "secret"))
	o.Makes("bound", "owner", Bind("client", "engagement_client", "secret"))
	o.Sees("client", "plans")
	o.Misses("client", "letter")
	o.Does("owner", Unbind("bound"))
	o.Misses("client", "plans")
}

func TestPortalAccessNeedsWhatItsScopesOpen(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("ann", "ACTOR_READ ACCOUNT_READ ACCOUNT_GRANT_PORTAL_ACCESS ACCOUNT_REVOKE_PORTAL_ACCESS ENGAGEMENT_READ")
	o.Makes("wide", "partner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.Cannot(fault.Forbidden, "ann", "grantPortalAccess(input:{actorId:$client,accountId:$acme})", "revokePortalAccess(id:$wide)")
	o.Makes("narrow", "ann", `grantPortalAccess(input:{actorId:$client,accountId:$acme,scopes:["portal:engagement:read"]})`)
	o.Sees("client", "open")
	o.Does("ann", "revokePortalAccess(id:$narrow)")
}

func TestAWallIsRaisedWhereWallManageReachesAndLiftedByAnother(t *testing.T) {
	o := OpenOffice(t)
	o.Cannot(fault.Forbidden, "manager", WallOff("staff", "open"))
	o.Cannot(fault.NotFound, "partner", WallOff("insider", "secret"), WallOff("staff", "memo"))
	o.Cannot(fault.BadInput, "partner", `raiseWall(input:{actorId:$staff,targetId:$open,reason:" "})`,
		`raiseWall(input:{actorId:$staff,targetId:$open,reason:"Late",`+ExpiringIn(-time.Hour)+"})")
	o.Person("admin")
	o.Does("owner", Bind("admin", "owner", ""))
	o.Makes("wall", "partner", WallOff("owner", "open"))
	o.Cannot(fault.Conflict, "partner", WallOff("owner", "open"))
	o.Misses("owner", "open", "inOpen", "memo", "wall")
	o.Sees("owner", "acme", "secret")
	const lift = `liftWall(id:$wall,reason:"Cleared")`
	o.Cannot(fault.Forbidden, "owner", lift)
	want.Equal(t, "one's own walls listed", o.Asks("owner", "{walls{totalCount}}").Get("totalCount").Int(), 0)
	o.Does("partner", lift)
	o.Sees("owner", "memo")
	o.Cannot(fault.Conflict, "partner", lift)

	o.Does("insider", Bind("partner", "engagement_viewer", "secret"))
	o.Does("partner", WallOff("insider", "secret"), WallOff("partner", "zenith"))
	o.Misses("insider", "plans")
	o.Misses("partner", "other")
}

func TestPastParticipantsSayWhoAndWhy(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("stint", "manager", Bind("ann", "engagement_viewer", "open", `participation:"paralegal",reason:"Cover"`))
	o.Does("manager", Bind("bob", "engagement_viewer", "open"), Bind("staff", "engagement_viewer", "inOpen"))
	o.Does("partner", `revokeRole(id:$stint,reason:"Cover ended")`)
	const ask = "{node(id:$open){... on Engagement{participants(live:%t){nodes{actor{ref} %s}}}}}"
	past := o.Asks("staff", fmt.Sprintf(ask, false, "participation reason revokeReason grantedBy{ref} revokedBy{ref}"))
	want.Equal(t, "past participants", past.Get("participants.nodes").Raw,
		`[{"actor":{"ref":"ann"},"participation":"paralegal","reason":"Cover","revokeReason":"Cover ended","grantedBy":{"ref":"manager"},"revokedBy":{"ref":"partner"}}]`)
	want.Equal(t, "present ones", o.Asks("staff", fmt.Sprintf(ask, true, "")).Get("participants.nodes").Raw, `[{"actor":{"ref":"bob"}}]`)
	o.Does("partner", `grantPortalAccess(input:{actorId:$client,accountId:$acme,scopes:["portal:engagement:read"]})`)
	o.Person("client").Fails(fault.Forbidden, "%s", o.Fill(fmt.Sprintf(ask, true, "")))
	hidden := o.Asks("staff", "{node(id:$insider){... on Actor{roleBindings{nodes{engagementId}}}}}")
	want.True(t, "a colleague's bindings name no hidden engagement", !strings.Contains(hidden.Raw, o.Named("secret")))
}

func TestAHiddenIDAnswersAMutationAsAnUnusedOne(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("contact", "owner", `createContact(input:{accountId:$zenith,name:"Z",email:"z@zenith.example"})`)
	o.Makes("grant", "owner", "invitePortalContact(input:{contactId:$contact})")
	o.Makes("bound", "owner", Bind("ann", "engagement_viewer", "other"))
	o.Makes("ended", "owner", Bind("bob", "engagement_viewer", "other"))
	o.Makes("wall", "owner", WallOff("staff", "other"))
	o.Makes("local", "owner", `createRole(input:{engagementId:$other,name:"Local",scope:ENGAGEMENT,actions:[ENGAGEMENT_READ]})`)
	o.Does("owner", Unbind("ended"), "archiveEngagement(id:$other)", "archiveAccount(id:$zenith)",
		WallOff("admin", "zenith"), "updateFirm(input:{reach:ASSIGNED})", Bind("partner", "engagement_owner", "open"))
	for hidden, mutations := range map[string][]string{
		"zenith": {
			`updateAccount(id:$it,input:{name:""})`, "archiveAccount(id:$it)", `createEngagement(input:{accountId:$it,name:"N"})`,
			`createEngagement(input:{accountId:$it,parentId:$open,name:"N"})`, `createContact(input:{accountId:$it,name:"N"})`,
			"grantPortalAccess(input:{actorId:$client,accountId:$it})", WallOff("ann", "it"),
		},
		"other": {
			`updateEngagement(id:$it,input:{name:"N"})`, "archiveEngagement(id:$it)", "setEngagementVisibility(id:$it,visibility:FIRM)",
			"transitionEngagement(id:$it,state:DRAFT)", `overrideEngagementState(id:$it,state:DRAFT,reason:"R")`, NestUnder("it", ""),
			Bind("ann", "engagement_viewer", "it"), Bind("ann", "staff", "it"), Bind("client", "engagement_viewer", "it"), WallOff("staff", "it"),
			`createRole(input:{engagementId:$it,name:"N",scope:ENGAGEMENT,actions:[ENGAGEMENT_READ]})`,
		},
		"bound":   {Unbind("it")},
		"ended":   {Unbind("it")},
		"wall":    {`liftWall(id:$it,reason:"R")`},
		"contact": {"invitePortalContact(input:{contactId:$it})"},
		"grant":   {"revokePortalAccess(id:$it)"},
		"local": {
			`updateRole(id:$it,input:{name:"N"})`, UpgradeRole("it", 1, 2), "disableRole(id:$it,mode:BLOCK_NEW_ONLY)",
			`enableRole(id:$it,reason:"R")`, `deleteRole(id:$it,reason:"R")`,
		},
	} {
		unused := gid.Parse(o.Named(hidden)).Kind.ID(gid.New()).String()
		for _, mutation := range mutations {
			for _, who := range []string{"admin", "partner", "insider"} {
				answer := func(id string) string {
					o.Names["it"] = id
					return string(o.Person(who).Send("mutation{%s{id}}", o.Fill(mutation)).Body)
				}
				got := answer(o.Named(hidden))
				want.Contains(t, got, `"errors"`)
				want.Equal(t, who+" on "+hidden+": "+mutation, got, answer(unused))
			}
		}
	}
}

func TestOnesOwnRefusalsDoNotTellAWalledIDFromAnUnusedOne(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", WallOff("admin", "zenith"))
	o.Names["unused"] = gid.Engagement.ID(gid.New()).String()
	logged := func(name string) string {
		o.Cannot(fault.NotFound, "admin", "archiveEngagement(id:$"+name+")")
		return o.Asks("admin", "{auditEvents(filter:{targetId:$"+name+"}){nodes{accountId engagementId changes refusal reasonCode severity}}}").Raw
	}
	unused := logged("unused")
	want.Contains(t, unused, "NOT_FOUND")
	want.Equal(t, "the event for a walled id", logged("other"), unused)
}
