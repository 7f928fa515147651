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

func eventsAbout(target, selection string) string {
	return "auditEvents(filter:{targetId:$" + target + "}){nodes{" + selection + "}}"
}

func TestBreakGlassIsAuditedWhereverContentIsReached(t *testing.T) {
	o := openOffice(t)
	o.crown("bob")
	o.asks("bob", glassFor("ann", "engagement_viewer", time.Hour, "engagementId:$secret"))
	o.asks("bob", glassFor("manager", "partner", time.Hour, ""))
	reads := func(who, request string) []string {
		return apptest.Sorted(o.asks("owner", fmt.Sprintf(`{auditEvents(filter:{actorId:$%s,correlationId:%q,operation:"read",severity:HIGH}){nodes{targetId}}}`,
			who, request)).Get("nodes.#.targetId"))
	}
	ids := func(names ...string) (all []string) {
		for _, name := range names {
			all = append(all, o.id(name))
		}
		return sorted(all)
	}
	tagged(o.as("ann"), "by-me").Must("{me{actor{roleBindings{nodes{engagement{internalNotes again:parent{id} documents{nodes{title}}}}}}}}")
	want.Equal(t, "what me reached", reads("ann", "by-me"), ids("secret", "plans"))
	o.shows("owner", `auditEvents(first:1,filter:{targetId:$secret,operation:"read"}){nodes{action accountId engagementId}}`,
		o.fill(`{"nodes":[{"action":"ENGAGEMENT_READ","accountId":$acme,"engagementId":$secret}]}`))

	tagged(o.as("ann"), "by-result").Must(`mutation{updateProfile(input:{name:"Ann"}){roleBindings{nodes{engagement{name}}}}}`)
	want.Equal(t, "what a mutation's result reached", reads("ann", "by-result"), ids("secret"))
	exported(t, tagged(o.as("manager"), "by-export"), "accounts")
	want.Equal(t, "what an export reached", reads("manager", "by-export"), ids("acme", "zenith"))
	tagged(o.as("insider"), "ordinary").Must("{engagements{nodes{name}}}")
	want.Equal(t, "what is read without break-glass", reads("insider", "ordinary"), nil)
}

func TestAWalledClientsPeopleAreAbsentFromTheLog(t *testing.T) {
	o := openOffice(t)
	o.does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.does("client", `updateProfile(input:{jobTitle:"Buyer"})`)
	o.asks("owner", "{simulate(input:{actorId:$client,action:ACCOUNT_READ,resourceId:$acme}){decision{allowed}}}")
	o.cannot(fault.Forbidden, "staff", "disableActor(id:$client)")
	o.does("owner", `disableActor(id:$client,reason:"Left Zenith")`)
	naming := func(who string) int { return strings.Count(exported(t, o.as(who), "audit"), o.id("client")) }
	want.True(t, "the log names the client", naming("admin") >= 6)
	o.shows("admin", `auditEvents(filter:{operation:"disableActor",refused:false}){nodes{reason accountId}}`, o.fill(`{"nodes":[{"reason":"Left Zenith","accountId":$zenith}]}`))

	o.crown("admin")
	o.does("owner", wallOff("admin", "zenith"))
	want.Equal(t, "mentions of the client behind the wall", naming("admin"), 0)
	fromPlatform := o.asks("admin", "{firmAuditEvents(firmId:$firm,first:200){nodes{actorId targetId}}}").Raw
	want.True(t, "the platform's way in keeps the wall", strings.Contains(fromPlatform, o.id("owner")) && !strings.Contains(fromPlatform, o.id("client")))

	// An event from before events had the client in their scope.
	o.Exec("UPDATE audit_events SET scope = '{}', account_id = 0 WHERE operation IN ('disableActor', 'updateProfile')")
	want.Equal(t, "mentions in older events", naming("admin"), 0)
}

func TestAnEventsReasonAndChangesShowOnlyToWhoMayReadItsTarget(t *testing.T) {
	o := openOffice(t)
	o.makes("bill", "owner", billAt("open", 900))
	o.makes("wall", "owner", wallOff("staff", "open"))
	o.makes("link", "owner", linkTo("memo", "inOpen", "WORKING"))
	o.does("owner", voidBill("bill", "v"), `unlinkDocument(linkId:$link,reason:"Misfiled")`, `deleteDocument(id:$letter,reason:"Superseded")`)
	o.holds("ann", "AUDIT_READ,ACCOUNT_READ,ENGAGEMENT_READ")
	for target, reason := range map[string]string{"bill": "Mistake", "wall": "Conflict", "link": "Misfiled", "letter": "Superseded"} {
		const newest = "nodes.0"
		event := o.asks("owner", "{"+eventsAbout(target, "reason changes")+"}").Get(newest)
		want.True(t, "the owner reads "+event.Raw, event.Get("reason").String() == reason && event.Get("changes").String() != "{}")
		want.Equal(t, "the auditor's view of "+target, o.asks("ann", "{"+eventsAbout(target, "reason changes")+"}").Get(newest).Raw, `{"reason":null,"changes":"{}"}`)
	}
	o.does("owner", "updateRole(id:$annSpecial,input:{actions:[AUDIT_READ,FIRM_EXPORT,INVOICE_READ]})", upgradeRole("annSpecial", 1, 2))
	log := exported(t, o.as("ann"), "audit")
	want.True(t, "the export has the invoice's reason and not the wall's", strings.Contains(log, "Mistake") && !strings.Contains(log, "Conflict"))
}

func TestARefusalHasItsTargetsAnchors(t *testing.T) {
	o := openOffice(t)
	o.makes("thread", "owner", threadAt("open", false))
	o.makes("message", "owner", say("thread", "Hello"))
	o.makes("binding", "owner", bind("ann", "engagement_viewer", "open"))
	o.namesLink("link", "memo", "open")
	for target, mutation := range map[string]string{
		"open": `updateEngagement(id:$open,input:{name:"Mine"})`, "memo": "deleteDocument(id:$memo)", "binding": unbind("binding"),
		"link": "unlinkDocument(linkId:$link)", "message": "deleteDocument(id:$message)",
	} {
		o.cannot(fault.Forbidden, "staff", mutation)
		o.shows("owner", "auditEvents(filter:{refused:true,targetId:$"+target+"}){nodes{accountId engagementId}}", o.fill(`{"nodes":[{"accountId":$acme,"engagementId":$open}]}`))
	}
	o.does("owner", wallOff("admin", "open"))
	o.shows("admin", "auditEvents(filter:{refused:true}){totalCount}", `{"totalCount":0}`)
	o.cannot(fault.NotFound, "admin", `updateEngagement(id:$open,input:{name:"Mine"})`)
	o.shows("admin", "auditEvents(filter:{refused:true}){nodes{accountId engagementId}}", `{"nodes":[{"accountId":null,"engagementId":null}]}`)
}

func TestOnesOwnUseOfTheSimulatorTellsNoWalledIdFromAnUnusedOne(t *testing.T) {
	o := openOffice(t)
	o.does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})", wallOff("admin", "zenith"))
	o.ids["nowhere"], o.ids["nobody"] = gid.Account.ID(gid.New()).String(), gid.Actor.ID(gid.New()).String()
	logOf := func(request, question string) string {
		tagged(o.as("admin"), request).Send("%s", o.fill("{"+question+"}"))
		return o.asks("admin", fmt.Sprintf("{auditEvents(filter:{correlationId:%q}){nodes{operation severity reasonCode accountId}}}", request)).Raw
	}
	for i, question := range []string{
		"capabilities(actorId:$staff,accountId:$ACCOUNT,type:DOCUMENT){totalCount}",
		"capabilities(actorId:$ACTOR,accountId:$acme,type:DOCUMENT){totalCount}",
		"portalScopes(actorId:$ACTOR){scopes}",
		"simulate(input:{actorId:$ACTOR,action:ACCOUNT_READ,resourceId:$acme}){decision{allowed}}",
		"simulate(input:{actorId:$staff,action:ACCOUNT_READ,resourceId:$ACCOUNT}){decision{allowed}}",
		"whoCan(action:ACCOUNT_READ,resourceId:$ACTOR){totalCount}",
	} {
		walled := logOf(fmt.Sprint("walled-", i), strings.NewReplacer("ACCOUNT,", "zenith,", "ACCOUNT}", "zenith}", "ACTOR", "client").Replace(question))
		unused := logOf(fmt.Sprint("unused-", i), strings.NewReplacer("ACCOUNT,", "nowhere,", "ACCOUNT}", "nowhere}", "ACTOR", "nobody").Replace(question))
		want.Equal(t, "the log of "+question, walled, unused)
		want.True(t, question+" is in the log", strings.Contains(walled, "WARNING"))
	}
}

func TestASuperadminsOwnWallsStandBeforeBreakGlass(t *testing.T) {
	o := openOffice(t)
	o.crown("admin")
	o.ids["glass"] = o.asks("admin", glassFor("ann", "engagement_viewer", time.Hour, "engagementId:$secret")).String()
	o.does("owner", wallOff("admin", "secret"))
	o.as("admin").Fails(fault.NotFound, "%s", o.fill(glassFor("bob", "engagement_viewer", time.Hour, "engagementId:$secret")))
	o.as("admin").Fails(fault.NotFound, "%s", o.fill(`mutation{revokeBreakGlass(firmId:$firm,id:$glass,reason:"Over")}`))
	o.asks("admin", glassFor("bob", "engagement_viewer", time.Hour, "engagementId:$open"))

	o.cannot(fault.NotFound, "admin", `updateEngagement(id:$secret,input:{name:"Probe"})`)
	o.shows("admin", `firmAuditEvents(firmId:$firm,filter:{targetId:$secret}){nodes{operation reasonCode engagementId}}`,
		`{"nodes":[{"operation":"updateEngagement","reasonCode":"SCOPE_MISMATCH","engagementId":null}]}`)
}

func TestAnEventsAnchorTellsOfNoAccountBehindAWall(t *testing.T) {
	o := openOffice(t)
	anchors := `auditEvents(filter:{operation:"setClearance",targetId:$client}){nodes{accountId}}`
	o.does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})", "setClearance(id:$client,clearance:PUBLIC)")
	o.does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})", "setClearance(id:$client,clearance:STANDARD)")
	o.shows("admin", anchors, o.fill(`{"nodes":[{"accountId":null},{"accountId":$acme}]}`))
	o.does("owner", wallOff("admin", "zenith"))
	o.shows("admin", anchors, `{"nodes":[{"accountId":null},{"accountId":null}]}`)
}
