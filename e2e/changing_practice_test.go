package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAnAccountIsOpenedEditedAndArchived(t *testing.T) {
	o := openOffice(t)
	o.cannot(fault.Forbidden, "staff", `createAccount(input:{name:"New"})`, `updateAccount(id:$acme,input:{name:"New"})`, "archiveAccount(id:$acme)")
	o.cannot(fault.BadInput, "manager", `createAccount(input:{name:" "})`, `createAccount(input:{name:"`+strings.Repeat("x", 5000)+`"})`,
		`createAccount(input:{name:"a\u0000b"})`, `updateAccount(id:$acme,input:{name:""})`)
	o.makes("new", "manager", `createAccount(input:{name:"Confide",internalNotes:"Whisper",taxId:"TAX-77"})`)
	edited := o.asks("manager", `mutation{updateAccount(id:$new,input:{name:"Confide Ltd",internalNotes:null}){name internalNotes taxId}}`)
	want.Equal(t, "the edited account", edited.Raw, `{"name":"Confide Ltd","internalNotes":null,"taxId":"TAX-77"}`)
	want.Equal(t, "events that hold content", o.Count("SELECT count(*) FROM audit_events e WHERE e::text ~ 'Confide|Whisper|TAX-77'"), 0)

	const engage = `createEngagement(input:{accountId:$new,name:"First"})`
	o.does("manager", "archiveAccount(id:$new)")
	want.Equal(t, "archived accounts", o.as("staff").Walk("accounts", "archived:true", "id", 9, false), []string{o.id("new")})
	o.cannot(fault.Conflict, "manager", engage)
	o.does("manager", "archiveAccount(id:$new,archived:false)", engage)

	o.does("owner", "setClearance(id:$manager,clearance:STANDARD)")
	o.cannot(fault.Forbidden, "manager", `updateAccount(id:$new,input:{taxId:"1"})`, "updateAccount(id:$new,input:{taxId:null})")
	o.does("manager", `updateAccount(id:$new,input:{internalNotes:"Fine"})`)
}

func TestOnlySomeoneFromWhomNothingIsHiddenChoosesARef(t *testing.T) {
	o := openOffice(t)
	account := func(ref string) string { return fmt.Sprintf(`createAccount(input:{name:"N",ref:%q})`, ref) }
	engagement := func(ref string) string { return nestUnder("open", fmt.Sprintf("ref:%q", ref)) }
	o.does("manager", account("A-1"))
	o.does("admin", engagement("M-1"))
	o.cannot(fault.Conflict, "admin", account("A-1"), engagement("M-1"))
	o.cannot(fault.Forbidden, "manager", engagement("secret"), engagement("unused"))
	o.does("owner", wallOff("admin", "zenith"), "updateFirm(input:{reach:ASSIGNED})")
	o.cannot(fault.Forbidden, "manager", account("zenith"), account("unused"))
	o.cannot(fault.Forbidden, "admin", account("zenith"), account("unused"), engagement("other"), engagement("unused"))
}

func TestEngagementsNestWithinOneAccountToDepthEight(t *testing.T) {
	o := openOffice(t)
	o.ids["deepest"] = o.id("secret")
	for range 7 {
		o.makes("deepest", "insider", nestUnder("deepest", ""))
	}
	o.cannot(fault.LimitExceeded, "insider", nestUnder("deepest", ""))
	o.misses("partner", "deepest")
	o.cannot(fault.BadInput, "manager", nestUnder("other", ""))
	o.cannot(fault.Forbidden, "insider", `createEngagement(input:{accountId:$acme,name:"Top"})`)
	o.cannot(fault.Forbidden, "staff", nestUnder("open", ""))

	o.does("manager", "archiveEngagement(id:$open)")
	o.sees("staff", "open", "memo")
	want.Equal(t, "archived engagements", o.as("staff").Refs("engagements", "archived:true"), []string{"open"})
	o.cannot(fault.Conflict, "manager", nestUnder("open", ""))
	o.does("manager", "archiveEngagement(id:$open,archived:false)")
	o.makes("child", "manager", nestUnder("open", `internalNotes:"Note",dueAt:"2031-01-01T00:00:00Z"`))
	edited := o.asks("manager", `mutation{updateEngagement(id:$child,input:{name:"Edited",dueAt:null}){name state visibility internalNotes dueAt parent{ref}}}`)
	want.Equal(t, "the edited engagement", edited.Raw, `{"name":"Edited","state":"DRAFT","visibility":"FIRM","internalNotes":"Note","dueAt":null,"parent":{"ref":"open"}}`)
}

func TestAnEngagementLeavesItsStateMachineOnlyByOverride(t *testing.T) {
	o := openOffice(t)
	moves := map[string]string{"DRAFT": "ACTIVE CANCELLED", "ACTIVE": "PAUSED COMPLETED CANCELLED", "PAUSED": "ACTIVE CANCELLED", "COMPLETED": "", "CANCELLED": ""}
	for from, listed := range moves {
		for to := range moves {
			o.Exec("UPDATE engagements SET state = $1 WHERE ref = 'open'", from)
			if move := "transitionEngagement(id:$open,state:" + to + ")"; slices.Contains(strings.Fields(listed), to) {
				want.Equal(t, "the state after "+from, o.asks("manager", "mutation{"+move+"{state}}").Get("state").String(), to)
			} else {
				o.cannot(fault.Conflict, "manager", move)
			}
		}
	}
	o.Exec("UPDATE engagements SET state = 'COMPLETED' WHERE ref = 'open'")
	const reopen = `overrideEngagementState(id:$open,state:ACTIVE,reason:"Appeal")`
	o.cannot(fault.Forbidden, "staff", "transitionEngagement(id:$inOpen,state:PAUSED)")
	o.cannot(fault.Forbidden, "partner", reopen)
	o.cannot(fault.BadInput, "admin", `overrideEngagementState(id:$open,state:ACTIVE,reason:"")`)
	o.does("admin", reopen)
	want.Equal(t, "the overridden state", o.reads("staff", "open", "Engagement", "state").String(), "ACTIVE")
	want.Equal(t, "the audited reason", o.lastEvent("overrideEngagementState").Get("reason").String(), "Appeal")
}

func TestVisibilityShieldsAnEngagementAndAllBeneathIt(t *testing.T) {
	o := openOffice(t)
	const shield = "setEngagementVisibility(id:$open,visibility:PRIVATE)"
	o.does("owner", bind("ann", "engagement_maintainer", "open"))
	o.cannot(fault.Forbidden, "ann", shield)
	o.sees("staff", "memo")
	o.does("manager", shield)
	o.misses("staff", "open", "inOpen", "memo")
	o.sees("ann", "inOpen", "memo")
	o.cannot(fault.NotFound, "manager", "setEngagementVisibility(id:$open,visibility:FIRM)")
	o.does("insider", "setEngagementVisibility(id:$secret,visibility:FIRM)")
	o.sees("staff", "inSecret", "plans")
	want.Equal(t, "visibilities kept in the history", o.Count("SELECT count(*) FROM fact_history WHERE held ? 'visibility'"), 2)
}

func TestOnlyAnOwnerChangesTheFirmsSettings(t *testing.T) {
	o := openOffice(t)
	o.cannot(fault.Forbidden, "admin", "updateFirm(input:{reach:ASSIGNED})")
	o.cannot(fault.BadInput, "owner", "updateFirm(input:{roleGraceHours:0})", "updateFirm(input:{roleGraceHours:8761})", `updateFirm(input:{name:""})`)
	o.sees("staff", "acme")
	o.sees("admin", "secret")
	o.does("owner", "updateFirm(input:{reach:ASSIGNED,roleGraceHours:8760})")
	o.misses("staff", "acme", "open")
	o.sees("admin", "secret")
	o.makes("own", "manager", `createAccount(input:{name:"Own"})`)
	o.sees("manager", "own")
	o.misses("partner", "own")
	o.does("owner", `updateFirm(input:{name:"Renamed",adminReach:false,roleGraceHours:null})`)
	o.misses("admin", "secret", "open")
	want.Equal(t, "the firm", o.asks("staff", "{firm{name reach adminReach roleGraceHours}}").Raw, `{"name":"Renamed","reach":"ASSIGNED","adminReach":false,"roleGraceHours":null}`)
	want.Equal(t, "settings kept in the history", o.Count("SELECT count(*) FROM fact_history WHERE held ? 'reach'"), 2)
}

func TestEachFieldOfAMutationIsDecidedOnWhatTheOneBeforeLeft(t *testing.T) {
	o := openOffice(t)
	reply := o.as("admin").Send("%s", o.fill(`mutation{a:createTeam(name:"Before"){id} b:revokeRole(id:$adminRole){__typename} c:createTeam(name:"After"){id}}`))
	want.Equal(t, "errors", reply.Codes(), []string{"FORBIDDEN"})
	want.Equal(t, "teams", ownerColumn(t, o.Server, "SELECT name FROM teams ORDER BY name"), []string{"Before", "Desk"})
}
