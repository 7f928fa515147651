package governance_test

import (
	"encoding/csv"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestNobodyConfersWhatLiesBehindTheirOwnWall(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("small", "owner", DefineRole("small", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.Does("owner", Bind("desk", "engagement_viewer", "secret"), Bind("bob", "small", "secret"), Bind("admin", "owner", ""),
		"updateRole(id:$small,input:{actions:[ENGAGEMENT_READ,DOCUMENT_READ]})", "updateEngagement(id:$open,input:{clientVisible:false})")
	o.Makes("onInSecret", "owner", WallOff("admin", "inSecret"))
	o.Makes("onInOpen", "owner", WallOff("admin", "inOpen"))
	conferring := []string{
		SeatIn("desk", "ann", "MEMBER"), Bind("ann", "engagement_viewer", "secret"), Bind("desk", "engagement_viewer", "open"),
		Bind("client", "engagement_client", "open"), UpgradeRole("small", 1, 2), "updateEngagement(id:$open,input:{clientVisible:true})",
		"setEngagementVisibility(id:$secret,visibility:FIRM)",
	}
	o.Cannot(fault.Forbidden, "admin", conferring...)
	o.Does("admin", Bind("admin", "engagement_viewer", "secret"), Bind("ann", "engagement_viewer", "other"), Unbind("insiderOnSecret"))
	o.Misses("admin", "inSecret")

	o.Does("owner", `liftWall(id:$onInSecret,reason:"Cleared")`, `liftWall(id:$onInOpen,reason:"Cleared")`)
	o.Does("admin", conferring...)
}

func TestAWallOnWhatAGrantWouldNotCoverStopsNoGrant(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("aside", "owner", NestUnder("open", "visibility:PRIVATE"))
	o.Does("owner", WallOff("partner", "aside"))
	o.Does("partner", Bind("ann", "engagement_viewer", "open"))
	o.Makes("whole", "partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})")
	o.Does("owner", "revokePortalAccess(id:$whole)", WallOff("partner", "inOpen"))
	o.Cannot(fault.Forbidden, "partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme})")
	o.Does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$acme,allEngagements:false})")
}

func TestOnlyThePlacesLastUnwalledOwnerWallsThemselves(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("ann", "owner", ""), Bind("bob", "owner", "", ExpiringIn(time.Hour)))
	o.Person("bob")
	// Neither an owner who has never signed in nor one who will expire stands in.
	o.Cannot(fault.Conflict, "partner", WallOff("owner", "acme"))
	o.Person("ann")
	o.Does("partner", WallOff("ann", "inOpen"), WallOff("bob", "acme"))
	o.Cannot(fault.Conflict, "partner", WallOff("owner", "inOpen"), WallOff("owner", "open"), WallOff("owner", "acme"))
	o.Does("partner", WallOff("owner", "zenith"))
	o.Cannot(fault.Conflict, "partner", WallOff("ann", "other"))
	o.Does("ann", WallOff("ann", "other"))
	o.Misses("ann", "other")
}

func TestTheSimulatorKnowsNoGrantBehindItsUsersWall(t *testing.T) {
	o := OpenOffice(t)
	readers := func(who string) []string {
		return apptest.Strings(o.Asks(who, "{whoCan(action:ACCOUNT_READ,resourceId:$acme){nodes{ref}}}").Get("nodes.#.ref"))
	}
	const ask = "simulate(input:{actorId:$insider,action:ACCOUNT_READ,resourceId:$acme}){decision{reason appliedScope}}"
	want.True(t, "the insider reads the account", slices.Contains(readers("admin"), "insider"))
	o.Shows("admin", ask, o.Fill(`{"decision":{"reason":null,"appliedScope":$secret}}`))
	o.Does("owner", WallOff("admin", "secret"))
	want.True(t, "the insider is not listed", !slices.Contains(readers("admin"), "insider"))
	o.Shows("admin", ask, `{"decision":{"reason":"PERMISSION_DENIED","appliedScope":null}}`)
}

func TestWhoCanMakesNothingUpAboutSomeoneUnread(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Person("client")
	o.Does("owner", "setClearance(id:$client,clearance:CONFIDENTIAL)")
	o.Holds("ann", "SIMULATOR_USE")
	listed := o.Asks("ann", "{whoCan(action:DOCUMENT_READ,resourceId:$letter){nodes{kind name email clearance claimed}}}").Get(`nodes.#(kind=="PORTAL")`)
	want.Equal(t, "the client", listed.Raw, o.Fill(`{"kind":"PORTAL","name":$client,"email":null,"clearance":null,"claimed":true}`))
}

func TestTheAccessReviewShowsWhatHoldsAndSaysWhenItIsPartial(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("ann", "AUDIT_READ")
	o.Does("owner", Bind("bob", "engagement_viewer", "other"), Bind("staff", "engagement_viewer", "other"), Bind("staff", "engagement_viewer", "open"),
		OverrideFor("plans", "manager", "ALLOW"))
	holdings := func(who string) (lines []string) {
		rows, err := csv.NewReader(strings.NewReader(Exported(t, o.Person(who), "access-review"))).ReadAll()
		want.NoError(t, err)
		for _, row := range rows[1:] {
			lines = append(lines, row[0]+" "+row[3]+" "+row[5])
		}
		return lines
	}
	before := holdings("owner")
	o.Does("owner", `deleteRole(id:$annSpecial,reason:"Unused")`, "disableActor(id:$bob)", WallOff("staff", "zenith"), WallOff("manager", "secret"))
	after := holdings("owner")
	only := func(these, notThose []string) []string {
		return Sorted(slices.DeleteFunc(slices.Clone(these), func(line string) bool { return slices.Contains(notThose, line) }))
	}
	want.Equal(t, "what has gone", only(before, after), []string{
		"ann annSpecial v1 the whole firm", "bob engagement_viewer Other", "bob member the whole firm", "manager ALLOW override Plans", "staff engagement_viewer Other",
	})
	want.Equal(t, "what has come", only(after, before), []string{"manager WALL Secret", "staff WALL Zenith"})

	for who, partial := range map[string]bool{"owner": false, "admin": true, "partner": true} {
		reply := o.Person(who).Do(http.MethodGet, "/exports/access-review.csv", nil)
		want.Equal(t, who+"'s review says that it is partial", [2]bool{strings.Contains(string(reply.Body), "PARTIAL"), reply.Header.Get("Privity-Partial") == "true"},
			[2]bool{partial, partial})
	}
}

func TestANewPortalGrantWakesNoBindingThatItsMakerCouldNotMake(t *testing.T) {
	o := OpenOffice(t)
	guest := "grantPortalAccess(input:{actorId:$client,accountId:$acme,allEngagements:false})"
	o.Makes("first", "owner", guest)
	o.Makes("onSecret", "owner", Bind("client", "engagement_client", "secret"))
	o.Does("owner", Bind("client", "engagement_client", "open"), "revokePortalAccess(id:$first)", WallOff("admin", "inOpen"))
	o.Cannot(fault.Forbidden, "partner", guest)
	o.Does("partner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	o.Does("owner", Unbind("onSecret"))
	o.Cannot(fault.Forbidden, "admin", guest)
	o.Does("partner", guest)
}

func TestWhoCanGivesAnUnreadClientsRefOnlyToAnAdministrator(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", DocumentScopes)
	o.Holds("ann", "SIMULATOR_USE")
	o.Exec("UPDATE actors SET ref = 'c-17' WHERE email = 'client@office.example'")
	o.Does("owner", "setAccountVisibility(id:$acme,visibility:PRIVATE)", "updateFirm(input:{adminReach:false})")
	for who, ref := range map[string]string{"admin": `"c-17"`, "ann": "null"} {
		listed := o.Asks(who, "{whoCan(action:ACCOUNT_READ,resourceId:$acme){nodes{kind ref name email}}}").Get(`nodes.#(kind=="PORTAL")`)
		want.Equal(t, "the client, to "+who, listed.Raw, o.Fill(`{"kind":"PORTAL","ref":`+ref+`,"name":$client,"email":null}`))
	}
}

func TestTheAccessReviewSaysHowFarAPortalGrantReachesAndWhoseItIs(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", `grantPortalAccess(input:{actorId:$client,accountId:$acme,scopes:["portal:work:read"],allEngagements:false})`,
		`grantPortalAccess(input:{actorId:$client,accountId:$zenith,scopes:["portal:work:read"],accountRecords:false})`)
	review := Exported(t, o.Person("owner"), "access-review")
	want.Contains(t, review, "portal:work:read (only where bound),,Acme")
	want.Contains(t, review, "portal:work:read (no account records),,Zenith")
	want.Contains(t, review, ",client@office.example\n")
}
