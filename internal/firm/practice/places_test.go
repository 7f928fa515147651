package practice_test

import (
	"slices"
	"strings"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAnAccountIsOpenedEditedAndArchived(t *testing.T) {
	o := OpenOffice(t)
	o.Cannot(fault.Forbidden, "staff", `createAccount(input:{name:"New"})`, `updateAccount(id:$acme,input:{name:"New"})`, "archiveAccount(id:$acme)")
	o.Cannot(fault.BadInput, "manager", `createAccount(input:{name:" "})`, `createAccount(input:{name:"`+strings.Repeat("x", 5000)+`"})`,
		`createAccount(input:{name:"a\u0000b"})`, `updateAccount(id:$acme,input:{name:""})`)
	o.Makes("new", "manager", `createAccount(input:{name:"Confide",internalNotes:"Whisper",taxId:"TAX-77"})`)
	edited := o.Asks("manager", `mutation{updateAccount(id:$new,input:{name:"Confide Ltd",internalNotes:null}){name internalNotes taxId}}`)
	want.Equal(t, "the edited account", edited.Raw, `{"name":"Confide Ltd","internalNotes":null,"taxId":"TAX-77"}`)
	want.Equal(t, "events that hold content", o.Count("SELECT count(*) FROM audit_events e WHERE e::text ~ 'Confide|Whisper|TAX-77'"), 0)

	const engage = `createEngagement(input:{accountId:$new,name:"First"})`
	o.Does("manager", "archiveAccount(id:$new)")
	want.Equal(t, "archived accounts", o.Person("staff").Walk("accounts", "archived:true", "id", 9, false), []string{o.Named("new")})
	o.Cannot(fault.Conflict, "manager", engage)
	o.Does("manager", "archiveAccount(id:$new,archived:false)", engage)

	o.Does("owner", "setClearance(id:$manager,clearance:STANDARD)")
	o.Cannot(fault.Forbidden, "manager", `updateAccount(id:$new,input:{taxId:"1"})`, "updateAccount(id:$new,input:{taxId:null})")
	o.Does("manager", `updateAccount(id:$new,input:{internalNotes:"Fine"})`)
}

func TestEngagementsNestWithinOneAccountToDepthEight(t *testing.T) {
	o := OpenOffice(t)
	o.Names["deepest"] = o.Named("secret")
	for range 7 {
		o.Makes("deepest", "insider", NestUnder("deepest", ""))
	}
	o.Cannot(fault.LimitExceeded, "insider", NestUnder("deepest", ""))
	o.Misses("partner", "deepest")
	o.Cannot(fault.BadInput, "manager", NestUnder("other", ""))
	o.Cannot(fault.Forbidden, "insider", `createEngagement(input:{accountId:$acme,name:"Top"})`)
	o.Cannot(fault.Forbidden, "staff", NestUnder("open", ""))

	o.Does("manager", "archiveEngagement(id:$open)")
	o.Sees("staff", "open", "memo")
	want.Equal(t, "archived engagements", o.Person("staff").Refs("engagements", "archived:true"), []string{"open"})
	o.Cannot(fault.Conflict, "manager", NestUnder("open", ""))
	o.Does("manager", "archiveEngagement(id:$open,archived:false)")
	o.Makes("child", "manager", NestUnder("open", `internalNotes:"Note",dueAt:"2031-01-01T00:00:00Z"`))
	edited := o.Asks("manager", `mutation{updateEngagement(id:$child,input:{name:"Edited",dueAt:null}){name state visibility internalNotes dueAt parent{ref}}}`)
	want.Equal(t, "the edited engagement", edited.Raw, `{"name":"Edited","state":"DRAFT","visibility":"FIRM","internalNotes":"Note","dueAt":null,"parent":{"ref":"open"}}`)
}

func TestAnEngagementLeavesItsStateMachineOnlyByOverride(t *testing.T) {
	o := OpenOffice(t)
	moves := map[string]string{"DRAFT": "ACTIVE CANCELLED", "ACTIVE": "PAUSED COMPLETED CANCELLED", "PAUSED": "ACTIVE CANCELLED", "COMPLETED": "", "CANCELLED": ""}
	for from, listed := range moves {
		for to := range moves {
			o.Exec("UPDATE engagements SET state = $1 WHERE ref = 'open'", from)
			if move := "transitionEngagement(id:$open,state:" + to + ")"; slices.Contains(strings.Fields(listed), to) {
				want.Equal(t, "the state after "+from, o.Asks("manager", "mutation{"+move+"{state}}").Get("state").String(), to)
			} else {
				o.Cannot(fault.Conflict, "manager", move)
			}
		}
	}
	o.Exec("UPDATE engagements SET state = 'COMPLETED' WHERE ref = 'open'")
	const reopen = `overrideEngagementState(id:$open,state:ACTIVE,reason:"Appeal")`
	o.Cannot(fault.Forbidden, "staff", "transitionEngagement(id:$inOpen,state:PAUSED)")
	o.Cannot(fault.Forbidden, "partner", reopen)
	o.Cannot(fault.BadInput, "admin", `overrideEngagementState(id:$open,state:ACTIVE,reason:"")`)
	o.Does("admin", reopen)
	want.Equal(t, "the overridden state", o.Reads("staff", "open", "Engagement", "state").String(), "ACTIVE")
	want.Equal(t, "the audited reason", o.LastEvent("overrideEngagementState").Get("reason").String(), "Appeal")
}

func TestVisibilityShieldsAnEngagementAndAllBeneathIt(t *testing.T) {
	o := OpenOffice(t)
	const shield = "setEngagementVisibility(id:$open,visibility:PRIVATE)"
	o.Does("owner", Bind("ann", "engagement_maintainer", "open"))
	o.Cannot(fault.Forbidden, "ann", shield)
	o.Sees("staff", "memo")
	o.Does("manager", shield)
	o.Misses("staff", "open", "inOpen", "memo")
	o.Sees("ann", "inOpen", "memo")
	o.Cannot(fault.NotFound, "manager", "setEngagementVisibility(id:$open,visibility:FIRM)")
	o.Does("insider", "setEngagementVisibility(id:$secret,visibility:FIRM)")
	o.Sees("staff", "inSecret", "plans")
	want.Equal(t, "visibilities kept in the history", o.Count("SELECT count(*) FROM fact_history WHERE held ? 'visibility'"), 2)
}

func TestOnlyAnOwnerChangesTheFirmsSettings(t *testing.T) {
	o := OpenOffice(t)
	o.Cannot(fault.Forbidden, "admin", "updateFirm(input:{reach:ASSIGNED})")
	o.Cannot(fault.BadInput, "owner", "updateFirm(input:{roleGraceHours:0})", "updateFirm(input:{roleGraceHours:8761})", `updateFirm(input:{name:""})`)
	o.Sees("staff", "acme")
	o.Sees("admin", "secret")
	o.Does("owner", "updateFirm(input:{reach:ASSIGNED,roleGraceHours:8760})")
	o.Misses("staff", "acme", "open")
	o.Sees("admin", "secret")
	o.Makes("own", "manager", `createAccount(input:{name:"Own"})`)
	o.Sees("manager", "own")
	o.Misses("partner", "own")
	o.Does("owner", `updateFirm(input:{name:"Renamed",adminReach:false,roleGraceHours:null})`)
	o.Misses("admin", "secret", "open")
	want.Equal(t, "the firm", o.Asks("staff", "{firm{name reach adminReach roleGraceHours}}").Raw, `{"name":"Renamed","reach":"ASSIGNED","adminReach":false,"roleGraceHours":null}`)
	want.Equal(t, "settings kept in the history", o.Count("SELECT count(*) FROM fact_history WHERE held ? 'reach'"), 2)
}

func TestEachFieldOfAMutationIsDecidedOnWhatTheOneBeforeLeft(t *testing.T) {
	o := OpenOffice(t)
	reply := o.Person("admin").Send("%s", o.Fill(`mutation{a:createTeam(name:"Before"){id} b:revokeRole(id:$adminRole){__typename} c:createTeam(name:"After"){id}}`))
	want.Equal(t, "errors", reply.Codes(), []string{"FORBIDDEN"})
	want.Equal(t, "teams", OwnerColumn(t, o.Server, "SELECT name FROM teams ORDER BY name"), []string{"Before", "Desk"})
}
