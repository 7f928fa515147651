package governance_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

const asAsked = "engagement{id} role state answeredAt answeredBy{id} answerReason binding{id}"

func TestARequestAnswersAlikeForAHiddenAWalledAndAnUnusedRef(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", WallOff("admin", "zenith"), "updateFirm(input:{adminReach:false})")
	for _, ref := range []string{"secret", "other", "unused"} {
		o.Makes(ref+"Request", "admin", AskForRole(ref, "engagement_viewer"))
		o.Has("admin", ref+"Request", "AccessRequest", asAsked, `{"engagement":null,"role":"engagement_viewer","state":"PENDING","answeredAt":null,"answeredBy":null,"answerReason":null,"binding":null}`)
		o.Cannot(fault.Conflict, "admin", AskForRole(ref, "engagement_viewer"))
		o.Cannot(fault.BadInput, "admin", AskForRole(ref, "partner"), AskForRole(ref, "engagement_client"), AskForRole(ref, "unheard"))
		o.Cannot(fault.Forbidden, "admin", "approveAccessRequest(id:$"+ref+"Request)", "refuseAccessRequest(id:$"+ref+"Request)")
	}
	o.Lists("admin", `auditEvents(filter:{operation:"requestAccess",refused:false}){nodes{accountId}}`, "nodes.#.accountId", "", "", "")
	o.Lists("owner", "accessRequests{nodes{engagementRef}}", "nodes.#.engagementRef", "secret")
	o.Cannot(fault.NotFound, "owner", "approveAccessRequest(id:$otherRequest)", "approveAccessRequest(id:$unusedRequest)")
	o.Cannot(fault.Forbidden, "client", AskForRole("open", "engagement_viewer"))
}

func TestARequestShowsToThoseWhoCouldMakeItsBinding(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("usher", "owner", DefineRole("usher", "ENGAGEMENT", "ENGAGEMENT_READ,ENGAGEMENT_ASSIGN"))
	o.Does("owner", DefineRole("glance", "ENGAGEMENT", "ENGAGEMENT_READ"), Bind("bob", "usher", "secret"), WallOff("admin", "inSecret"))
	o.Makes("wide", "ann", AskForRole("secret", "engagement_contributor"))
	o.Makes("small", "ann", AskForRole("secret", "glance"))
	o.Makes("plain", "ann", AskForRole("open", "engagement_viewer"))
	for who, roles := range map[string][]string{
		"insider": {"engagement_contributor", "glance"}, "bob": {"glance"}, "manager": {"engagement_viewer"}, "admin": {"engagement_viewer"}, "staff": nil,
		"owner": {"engagement_contributor", "glance", "engagement_viewer"},
	} {
		o.Lists(who, "accessRequests(mine:false,state:PENDING){nodes{role}}", "nodes.#.role", roles...)
	}
	o.Cannot(fault.NotFound, "bob", "approveAccessRequest(id:$wide)", "refuseAccessRequest(id:$plain)")
	o.Cannot(fault.Forbidden, "insider", "withdrawAccessRequest(id:$wide)")
	want.Equal(t, "supposed", o.Simulates("ann", "DOCUMENT_READ", "plans", "changes:[{approveRequest:$wide}]"), "")

	o.Cannot(fault.BadInput, "insider", "approveAccessRequest(id:$wide,"+ExpiringIn(-time.Hour)+")")
	o.Does("insider", "approveAccessRequest(id:$wide)")
	o.Sees("ann", "plans")
	o.Cannot(fault.Conflict, "insider", "approveAccessRequest(id:$wide)", "refuseAccessRequest(id:$wide)")
	ends := o.Asks("ann", "{node(id:$wide){... on AccessRequest{binding{expiresAt}}}}").Get("binding.expiresAt").Time()
	want.Equal(t, "the days that it lasts", time.Until(ends).Round(time.Hour), 30*24*time.Hour)

	o.Does("owner", WallOff("ann", "acme"))
	o.Misses("manager", "plain")
	o.Cannot(fault.NotFound, "manager", "approveAccessRequest(id:$plain)")
}

func TestARequestIsRefusedWithdrawnOrLapses(t *testing.T) {
	o := OpenOffice(t)
	for name, role := range map[string]string{"told": "viewer", "untold": "contributor", "dropped": "maintainer", "stale": "owner"} {
		o.Makes(name, "ann", AskForRole("secret", "engagement_"+role))
	}
	o.Does("insider", `refuseAccessRequest(id:$told,reason:"Not now")`, `refuseAccessRequest(id:$untold,reason:"Never",quietly:true)`)
	o.Does("ann", "withdrawAccessRequest(id:$dropped)")
	o.Exec("UPDATE access_requests SET expires_at = now() WHERE role = 'engagement_owner'")
	o.Has("ann", "told", "AccessRequest", "state answerReason", `{"state":"REFUSED","answerReason":"Not now"}`)
	o.Has("ann", "untold", "AccessRequest", "state answeredAt answeredBy{id} answerReason", `{"state":"PENDING","answeredAt":null,"answeredBy":null,"answerReason":null}`)
	for state, counts := range map[string][2]int{"PENDING": {1, 0}, "REFUSED": {1, 2}, "WITHDRAWN": {1, 1}, "LAPSED": {1, 1}} {
		for i, who := range []string{"ann", "insider"} {
			o.Lists(who, "accessRequests(state:"+state+"){nodes{state}}", "nodes.#.state", slices.Repeat([]string{state}, counts[i])...)
		}
	}
	o.Cannot(fault.Conflict, "insider", "approveAccessRequest(id:$dropped)", "approveAccessRequest(id:$stale)", "approveAccessRequest(id:$untold)")
	o.Cannot(fault.Conflict, "ann", AskForRole("secret", "engagement_contributor"))
	o.Does("ann", "withdrawAccessRequest(id:$untold)")
	for i := range 20 {
		o.Does("ann", AskForRole(fmt.Sprint("guess", i), "engagement_viewer"))
	}
	o.Cannot(fault.LimitExceeded, "ann", AskForRole("one more", "engagement_viewer"))
}

func TestLiftingAWallCanNeedASecondPerson(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", "updateFirm(input:{secondPersonForWalls:true})", Bind("bob", "partner", ""))
	o.Makes("wall", "partner", WallOff("staff", "acme"))
	o.Makes("again", "partner", WallOff("manager", "acme"))
	o.Makes("screen", "partner", ScreenOff("desk", "zenith"))
	o.Makes("ofClient", "owner", WallOff("partnerAsClient", "acme"))
	o.Cannot(fault.Forbidden, "owner", Lift("wall"), `liftScreen(id:$screen,reason:"Over")`, "updateFirm(input:{secondPersonForWalls:false})")
	o.Cannot(fault.Forbidden, "manager", Propose("wall"))
	o.Cannot(fault.Forbidden, "partner", Propose("ofClient"), Propose("firm"))
	o.Shows("owner", "simulate(input:{actorId:$partner,action:WALL_MANAGE,resourceId:$acme}){needsSecondPerson}", `{"needsSecondPerson":true}`)

	o.Makes("proposal", "partner", Propose("wall"))
	o.Cannot(fault.Conflict, "partner", Propose("wall"))
	o.Cannot(fault.Forbidden, "partner", Lift("wall"))
	o.Cannot(fault.Forbidden, "admin", Lift("again"))
	o.Does("admin", Lift("wall"))
	o.Has("partner", "proposal", "Proposal", "state closedBy{name}", `{"state":"CARRIED_OUT","closedBy":{"name":"admin"}}`)

	// A word counts only while it is open, and while its giver could still give it.
	o.Makes("dropped", "partner", Propose("again"))
	o.Does("admin", "withdrawProposal(id:$dropped)")
	o.Does("bob", Propose("again"))
	o.Does("owner", WallOff("bob", "acme"))
	o.Does("partner", Propose("again"))
	o.Exec("UPDATE proposals SET expires_at = now() WHERE proposed_by_id = $1", gid.Parse(o.Named("partner")).Row)
	o.Cannot(fault.Forbidden, "admin", Lift("again"))
	o.Misses("bob", "dropped")

	o.Does("admin", Propose("firm"), Propose("screen"))
	o.Does("owner", `liftScreen(id:$screen,reason:"Over")`, "updateFirm(input:{secondPersonForWalls:false})", Lift("again"))
}

func TestNoWayOfMakingAnOwnerGoesRoundTheSecondPerson(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("grown", "owner", DefineRole("grown", "FIRM", "FIRM_READ"))
	o.Does("owner", Bind("bob", "grown", ""), "updateRole(id:$grown,input:{actions:[FIRM_READ,FIRM_UPDATE]})", DefineRole("regent", "FIRM", "FIRM_MANAGE_ROLES"),
		Bind("manager", "owner", ""), "disableActor(id:$manager)", Bind("staff", "owner", ""), "updateFirm(input:{secondPersonForOwners:true})")
	ways := map[string]string{
		"ann": Bind("ann", "owner", ""), "insider": Bind("insider", "regent", ""), "bob": UpgradeRole("grown", 1, 2), "manager": "enableActor(id:$manager)",
		"staff": `resetSignIn(id:$staff,email:"alias@office.example",reason:"Lost")`,
	}
	o.Does("owner", Bind("ann", "admin", ""))
	o.Cannot(fault.Forbidden, "ann", Propose("ann"))
	o.Cannot(fault.BadInput, "admin", Propose("client"))
	for gainer, way := range ways {
		o.Does("owner", Propose(gainer))
		o.Cannot(fault.Forbidden, "owner", way)
		o.Does("admin", Propose(gainer))
		o.Does("owner", way)
	}
	// What was said of one person does not carry over to whoever signs in next.
	o.Does("admin", Propose("partner"))
	o.Does("owner", `resetSignIn(id:$partner,email:"other@office.example",reason:"Lost")`)
	o.Cannot(fault.Forbidden, "owner", Bind("partner", "owner", ""))
}
