package audit_test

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

func eventsAbout(target, selection string) string {
	return "auditEvents(filter:{targetId:$" + target + "}){nodes{" + selection + "}}"
}

func TestBreakGlassIsAuditedWhereverContentIsReached(t *testing.T) {
	o := OpenOffice(t)
	o.Crown("bob")
	o.Asks("bob", GlassFor("ann", "engagement_viewer", time.Hour, "engagementId:$secret"))
	o.Asks("bob", GlassFor("manager", "partner", time.Hour, ""))
	reads := func(who, request string) []string {
		return apptest.Sorted(o.Asks("owner", fmt.Sprintf(`{auditEvents(filter:{actorId:$%s,correlationId:%q,operation:"read",severity:HIGH}){nodes{targetId}}}`,
			who, request)).Get("nodes.#.targetId"))
	}
	ids := func(names ...string) (all []string) {
		for _, name := range names {
			all = append(all, o.Named(name))
		}
		return Sorted(all)
	}
	tagged(o.Person("ann"), "by-me").Must("{me{actor{roleBindings{nodes{engagement{internalNotes again:parent{id} documents{nodes{title}}}}}}}}")
	want.Equal(t, "what me reached", reads("ann", "by-me"), ids("secret", "plans"))
	o.Shows("owner", `auditEvents(first:1,filter:{targetId:$secret,operation:"read"}){nodes{action accountId engagementId}}`,
		o.Fill(`{"nodes":[{"action":"ENGAGEMENT_READ","accountId":$acme,"engagementId":$secret}]}`))

	tagged(o.Person("ann"), "by-result").Must(`mutation{updateProfile(input:{name:"Ann"}){roleBindings{nodes{engagement{name}}}}}`)
	want.Equal(t, "what a mutation's result reached", reads("ann", "by-result"), ids("secret"))
	Exported(t, tagged(o.Person("manager"), "by-export"), "accounts")
	want.Equal(t, "what an export reached", reads("manager", "by-export"), ids("acme", "zenith"))
	tagged(o.Person("insider"), "ordinary").Must("{engagements{nodes{name}}}")
	want.Equal(t, "what is read without break-glass", reads("insider", "ordinary"), nil)
}

func TestAWalledClientsPeopleAreAbsentFromTheLog(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.Does("client", `updateProfile(input:{jobTitle:"Buyer"})`)
	o.Asks("owner", "{simulate(input:{actorId:$client,action:ACCOUNT_READ,resourceId:$acme}){decision{allowed}}}")
	o.Cannot(fault.Forbidden, "staff", "disableActor(id:$client)")
	o.Does("owner", `disableActor(id:$client,reason:"Left Zenith")`)
	naming := func(who string) int { return strings.Count(Exported(t, o.Person(who), "audit"), o.Named("client")) }
	want.True(t, "the log names the client", naming("admin") >= 6)
	o.Shows("admin", `auditEvents(filter:{operation:"disableActor",refused:false}){nodes{reason accountId}}`, o.Fill(`{"nodes":[{"reason":"Left Zenith","accountId":$zenith}]}`))

	o.Crown("admin")
	o.Does("owner", WallOff("admin", "zenith"))
	want.Equal(t, "mentions of the client behind the wall", naming("admin"), 0)
	fromPlatform := o.Asks("admin", "{firmAuditEvents(firmId:$firm,first:200){nodes{actorId targetId}}}").Raw
	want.True(t, "the platform's way in keeps the wall", strings.Contains(fromPlatform, o.Named("owner")) && !strings.Contains(fromPlatform, o.Named("client")))

	// An event from before events had the client in their scope.
	o.Exec("UPDATE audit_events SET scope = '{}', account_id = 0 WHERE operation IN ('disableActor', 'updateProfile')")
	want.Equal(t, "mentions in older events", naming("admin"), 0)
}

func TestAnEventsReasonAndChangesShowOnlyToWhoMayReadItsTarget(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("bill", "owner", BillAt("open", 900))
	o.Makes("wall", "owner", WallOff("staff", "open"))
	o.Makes("link", "owner", LinkTo("memo", "inOpen", "WORKING"))
	o.Does("owner", VoidBill("bill", "v"), `unlinkDocument(linkId:$link,reason:"Misfiled")`, `deleteDocument(id:$letter,reason:"Superseded")`)
	o.Holds("ann", "AUDIT_READ,ACCOUNT_READ,ENGAGEMENT_READ")
	for target, reason := range map[string]string{"bill": "Mistake", "wall": "Conflict", "link": "Misfiled", "letter": "Superseded"} {
		const newest = "nodes.0"
		event := o.Asks("owner", "{"+eventsAbout(target, "reason changes")+"}").Get(newest)
		want.True(t, "the owner reads "+event.Raw, event.Get("reason").String() == reason && event.Get("changes").String() != "{}")
		want.Equal(t, "the auditor's view of "+target, o.Asks("ann", "{"+eventsAbout(target, "reason changes")+"}").Get(newest).Raw, `{"reason":null,"changes":"{}"}`)
	}
	o.Does("owner", "updateRole(id:$annSpecial,input:{actions:[AUDIT_READ,FIRM_EXPORT,INVOICE_READ]})", UpgradeRole("annSpecial", 1, 2))
	log := Exported(t, o.Person("ann"), "audit")
	want.True(t, "the export has the invoice's reason and not the wall's", strings.Contains(log, "Mistake") && !strings.Contains(log, "Conflict"))
}

func TestARefusalHasItsTargetsAnchors(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("thread", "owner", ThreadAt("open", false))
	o.Makes("message", "owner", Say("thread", "Hello"))
	o.Makes("binding", "owner", Bind("ann", "engagement_viewer", "open"))
	o.NamesLink("link", "memo", "open")
	for target, mutation := range map[string]string{
		"open": `updateEngagement(id:$open,input:{name:"Mine"})`, "memo": "deleteDocument(id:$memo)", "binding": Unbind("binding"),
		"link": "unlinkDocument(linkId:$link)", "message": "deleteDocument(id:$message)",
	} {
		o.Cannot(fault.Forbidden, "staff", mutation)
		o.Shows("owner", "auditEvents(filter:{refused:true,targetId:$"+target+"}){nodes{accountId engagementId}}", o.Fill(`{"nodes":[{"accountId":$acme,"engagementId":$open}]}`))
	}
	o.Does("owner", WallOff("admin", "open"))
	o.Shows("admin", "auditEvents(filter:{refused:true}){totalCount}", `{"totalCount":0}`)
	o.Cannot(fault.NotFound, "admin", `updateEngagement(id:$open,input:{name:"Mine"})`)
	o.Shows("admin", "auditEvents(filter:{refused:true}){nodes{accountId engagementId}}", `{"nodes":[{"accountId":null,"engagementId":null}]}`)
}

func TestOnesOwnUseOfTheSimulatorTellsNoWalledIdFromAnUnusedOne(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})", WallOff("admin", "zenith"))
	o.Names["nowhere"], o.Names["nobody"] = gid.Account.ID(gid.New()).String(), gid.Actor.ID(gid.New()).String()
	logOf := func(request, question string) string {
		tagged(o.Person("admin"), request).Send("%s", o.Fill("{"+question+"}"))
		return o.Asks("admin", fmt.Sprintf("{auditEvents(filter:{correlationId:%q}){nodes{operation severity reasonCode accountId}}}", request)).Raw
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
	o := OpenOffice(t)
	o.Crown("admin")
	o.Names["glass"] = o.Asks("admin", GlassFor("ann", "engagement_viewer", time.Hour, "engagementId:$secret")).String()
	o.Does("owner", WallOff("admin", "secret"))
	o.Person("admin").Fails(fault.NotFound, "%s", o.Fill(GlassFor("bob", "engagement_viewer", time.Hour, "engagementId:$secret")))
	o.Person("admin").Fails(fault.NotFound, "%s", o.Fill(`mutation{revokeBreakGlass(firmId:$firm,id:$glass,reason:"Over")}`))
	o.Asks("admin", GlassFor("bob", "engagement_viewer", time.Hour, "engagementId:$open"))

	o.Cannot(fault.NotFound, "admin", `updateEngagement(id:$secret,input:{name:"Probe"})`)
	o.Shows("admin", `firmAuditEvents(firmId:$firm,filter:{targetId:$secret}){nodes{operation reasonCode engagementId}}`,
		`{"nodes":[{"operation":"updateEngagement","reasonCode":"SCOPE_MISMATCH","engagementId":null}]}`)
}

func TestAnEventsAnchorTellsOfNoAccountBehindAWall(t *testing.T) {
	o := OpenOffice(t)
	anchors := `auditEvents(filter:{operation:"setClearance",targetId:$client}){nodes{accountId}}`
	o.Does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})", "setClearance(id:$client,clearance:PUBLIC)")
	o.Does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})", "setClearance(id:$client,clearance:STANDARD)")
	o.Shows("admin", anchors, o.Fill(`{"nodes":[{"accountId":null},{"accountId":$acme}]}`))
	o.Does("owner", WallOff("admin", "zenith"))
	o.Shows("admin", anchors, `{"nodes":[{"accountId":null},{"accountId":null}]}`)
}
