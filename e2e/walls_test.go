package e2e

import (
	"encoding/csv"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestNobodyConfersWhatLiesBehindTheirOwnWall(t *testing.T) {
	o := openOffice(t)
	o.makes("small", "owner", defineRole("small", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.does("owner", bind("desk", "engagement_viewer", "secret"), bind("bob", "small", "secret"), bind("admin", "owner", ""),
		"updateRole(id:$small,input:{actions:[ENGAGEMENT_READ,DOCUMENT_READ]})", "updateEngagement(id:$open,input:{clientVisible:false})")
	o.makes("onInSecret", "owner", wallOff("admin", "inSecret"))
	o.makes("onInOpen", "owner", wallOff("admin", "inOpen"))
	conferring := []string{
		seatIn("desk", "ann", "MEMBER"), bind("ann", "engagement_viewer", "secret"), bind("desk", "engagement_viewer", "open"),
		bind("client", "engagement_client", "open"), upgradeRole("small", 1, 2), "updateEngagement(id:$open,input:{clientVisible:true})",
		"setEngagementVisibility(id:$secret,visibility:FIRM)",
	}
	o.cannot(fault.Forbidden, "admin", conferring...)
	o.does("admin", bind("admin", "engagement_viewer", "secret"), bind("ann", "engagement_viewer", "other"), unbind("insiderOnSecret"))
	o.misses("admin", "inSecret")

	o.does("owner", `liftWall(id:$onInSecret,reason:"Cleared")`, `liftWall(id:$onInOpen,reason:"Cleared")`)
	o.does("admin", conferring...)
}

func TestAWallOnWhatAGrantWouldNotCoverStopsNoGrant(t *testing.T) {
	o := openOffice(t)
	o.makes("aside", "owner", nestUnder("open", "visibility:PRIVATE"))
	o.does("owner", wallOff("partner", "aside"))
	o.does("partner", bind("ann", "engagement_viewer", "open"))
	o.makes("whole", "partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})")
	o.does("owner", "revokePortalAccess(id:$whole)", wallOff("partner", "inOpen"))
	o.cannot(fault.Forbidden, "partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})")
	o.does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme,allEngagements:false})")
}

func TestOnlyThePlacesLastUnwalledOwnerWallsThemselves(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("ann", "owner", ""), bind("bob", "owner", "", expiringIn(time.Hour)))
	o.as("bob")
	// Neither an owner who has never signed in nor one who will expire stands in.
	o.cannot(fault.Conflict, "partner", wallOff("owner", "acme"))
	o.as("ann")
	o.does("partner", wallOff("ann", "inOpen"), wallOff("bob", "acme"))
	o.cannot(fault.Conflict, "partner", wallOff("owner", "inOpen"), wallOff("owner", "open"), wallOff("owner", "acme"))
	o.does("partner", wallOff("owner", "zenith"))
	o.cannot(fault.Conflict, "partner", wallOff("ann", "other"))
	o.does("ann", wallOff("ann", "other"))
	o.misses("ann", "other")
}

func TestTheSimulatorKnowsNoGrantBehindItsUsersWall(t *testing.T) {
	o := openOffice(t)
	readers := func(who string) []string {
		return apptest.Strings(o.asks(who, "{whoCan(action:ACCOUNT_READ,resourceId:$acme){nodes{ref}}}").Get("nodes.#.ref"))
	}
	const ask = "simulate(input:{actorId:$insider,action:ACCOUNT_READ,resourceId:$acme}){decision{reason appliedScope}}"
	want.True(t, "the insider reads the account", slices.Contains(readers("admin"), "insider"))
	o.shows("admin", ask, o.fill(`{"decision":{"reason":null,"appliedScope":$secret}}`))
	o.does("owner", wallOff("admin", "secret"))
	want.True(t, "the insider is not listed", !slices.Contains(readers("admin"), "insider"))
	o.shows("admin", ask, `{"decision":{"reason":"PERMISSION_DENIED","appliedScope":null}}`)
}

func TestWhoCanMakesNothingUpAboutSomeoneUnread(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.as("client")
	o.does("owner", "setClearance(id:$client,clearance:CONFIDENTIAL)")
	o.holds("ann", "SIMULATOR_USE")
	listed := o.asks("ann", "{whoCan(action:DOCUMENT_READ,resourceId:$letter){nodes{kind name email clearance claimed}}}").Get(`nodes.#(kind=="PORTAL")`)
	want.Equal(t, "the client", listed.Raw, o.fill(`{"kind":"PORTAL","name":$client,"email":null,"clearance":null,"claimed":true}`))
}

func TestTheAccessReviewShowsWhatHoldsAndSaysWhenItIsPartial(t *testing.T) {
	o := openOffice(t)
	o.holds("ann", "AUDIT_READ")
	o.does("owner", bind("bob", "engagement_viewer", "other"), bind("staff", "engagement_viewer", "other"), bind("staff", "engagement_viewer", "open"),
		overrideFor("plans", "manager", "ALLOW"))
	holdings := func(who string) (lines []string) {
		rows, err := csv.NewReader(strings.NewReader(exported(t, o.as(who), "access-review"))).ReadAll()
		want.NoError(t, err)
		for _, row := range rows[1:] {
			lines = append(lines, row[0]+" "+row[3]+" "+row[5])
		}
		return lines
	}
	before := holdings("owner")
	o.does("owner", `deleteRole(id:$annSpecial,reason:"Unused")`, "disableActor(id:$bob)", wallOff("staff", "zenith"), wallOff("manager", "secret"))
	after := holdings("owner")
	only := func(these, notThose []string) []string {
		return sorted(slices.DeleteFunc(slices.Clone(these), func(line string) bool { return slices.Contains(notThose, line) }))
	}
	want.Equal(t, "what has gone", only(before, after), []string{
		"ann annSpecial v1 the whole firm", "bob engagement_viewer Other", "bob member the whole firm", "manager ALLOW override Plans", "staff engagement_viewer Other",
	})
	want.Equal(t, "what has come", only(after, before), []string{"manager WALL Secret", "staff WALL Zenith"})

	for who, partial := range map[string]bool{"owner": false, "admin": true, "partner": true} {
		reply := o.as(who).Do(http.MethodGet, "/exports/access-review.csv", nil)
		want.Equal(t, who+"'s review says that it is partial", [2]bool{strings.Contains(string(reply.Body), "PARTIAL"), reply.Header.Get("Privity-Partial") == "true"},
			[2]bool{partial, partial})
	}
}

func TestANewPortalGrantWakesNoBindingThatItsMakerCouldNotMake(t *testing.T) {
	o := openOffice(t)
	guest := "grantPortalAccess(input:{actorId:$client,accountId:$acme,allEngagements:false})"
	o.makes("first", "owner", guest)
	o.makes("onSecret", "owner", bind("client", "engagement_client", "secret"))
	o.does("owner", bind("client", "engagement_client", "open"), "revokePortalAccess(id:$first)", wallOff("admin", "inOpen"))
	o.cannot(fault.Forbidden, "partner", guest)
	o.does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.does("owner", unbind("onSecret"))
	o.cannot(fault.Forbidden, "admin", guest)
	o.does("partner", guest)
}

func TestWhoCanGivesAnUnreadClientsRefOnlyToAnAdministrator(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.holds("ann", "SIMULATOR_USE")
	o.Exec("UPDATE actors SET ref = 'c-17' WHERE email = 'client@office.example'")
	o.does("owner", "setAccountVisibility(id:$acme,visibility:PRIVATE)", "updateFirm(input:{adminReach:false})")
	for who, ref := range map[string]string{"admin": `"c-17"`, "ann": "null"} {
		listed := o.asks(who, "{whoCan(action:ACCOUNT_READ,resourceId:$acme){nodes{kind ref name email}}}").Get(`nodes.#(kind=="PORTAL")`)
		want.Equal(t, "the client, to "+who, listed.Raw, o.fill(`{"kind":"PORTAL","ref":`+ref+`,"name":$client,"email":null}`))
	}
}

func TestTheAccessReviewSaysHowFarAPortalGrantReachesAndWhoseItIs(t *testing.T) {
	o := openOffice(t)
	o.does("owner", `grantPortalAccess(input:{actorId:$client,accountId:$acme,scopes:["portal:work:read"],allEngagements:false})`,
		`grantPortalAccess(input:{actorId:$client,accountId:$zenith,scopes:["portal:work:read"],accountRecords:false})`)
	review := exported(t, o.as("owner"), "access-review")
	want.Contains(t, review, "portal:work:read (only where bound),,Acme")
	want.Contains(t, review, "portal:work:read (no account records),,Zenith")
	want.Contains(t, review, ",client@office.example\n")
}
