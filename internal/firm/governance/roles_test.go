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

func localRole(engagement, actions string) string {
	return fmt.Sprintf(`createRole(input:{engagementId:$%s,name:"Local",scope:ENGAGEMENT,actions:[%s]})`, engagement, actions)
}

func TestBindingsStayPinnedUntilTheyAreUpgraded(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("reader", "owner", DefineRole("reader", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.Makes("pinned", "manager", Bind("ann", "reader", "open", ExpiringIn(time.Hour)))
	expiry := o.Reads("owner", "pinned", "RoleBinding", "expiresAt").Raw
	o.Does("owner", "updateRole(id:$reader,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})", Bind("bob", "reader", "open"))
	renamed := o.Asks("owner", `mutation{updateRole(id:$reader,input:{name:"Renamed"}){name versions{version}}}`)
	want.Equal(t, "the role", renamed.Raw, `{"name":"Renamed","versions":[{"version":1},{"version":2}]}`)
	o.Sees("bob", "memo")
	o.Misses("ann", "memo")
	o.Cannot(fault.Forbidden, "admin", UpgradeRole("reader", 1, 2), `updateRole(id:$reader,input:{name:"Mine"})`)
	o.Cannot(fault.BadInput, "owner", UpgradeRole("reader", 1, 3), UpgradeRole("reader", 0, 2), UpgradeRole("reader", 1, 1),
		`upgradeRoleBindings(roleId:$reader,from:1,to:2,reason:"")`)
	o.Does("owner", UpgradeRole("reader", 1, 2))
	o.Sees("ann", "memo")
	want.Equal(t, "the audited reason", o.LastEvent("upgradeRoleBindings").Get("reason").String(), "Reviewed")
	live := o.Asks("owner", `{roleBindings(filter:{holderId:$ann,role:"reader",live:true}){nodes{roleVersion expiresAt}}}`)
	want.Equal(t, "the upgraded binding", live.Get("nodes").Raw, `[{"roleVersion":2,"expiresAt":`+expiry+`}]`)
	o.Does("owner", UpgradeRole("reader", 2, 1))
	o.Misses("bob", "memo")
}

func TestARoleListsOnlyWhatMakesSense(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("reader", "owner", DefineRole("reader", "ENGAGEMENT", "DOCUMENT_READ DOCUMENT_DOWNLOAD"))
	o.Cannot(fault.BadInput, "owner",
		DefineRole("r", "FIRM", "DOCUMENT_DOWNLOAD"), DefineRole("r", "ENGAGEMENT", "ENGAGEMENT_UPDATE DOCUMENT_READ"),
		DefineRole("r", "ENGAGEMENT", "ROLE_ASSIGN"), DefineRole("r", "FIRM", "PLATFORM_BREAK_GLASS"), DefineRole("r", "FIRM", "TEAM_LEAD"),
		"updateRole(id:$reader,input:{actions:[DOCUMENT_DOWNLOAD]})", `createRole(input:{name:"No ref",scope:FIRM,actions:[FIRM_READ]})`,
		`createRole(input:{ref:"r",name:"R",scope:FIRM,forServices:true,actions:[FIRM_READ]})`,
		`createRole(input:{engagementId:$open,name:"R",scope:FIRM,actions:[FIRM_READ]})`, Bind("robot", "reader", "open"))
	o.Cannot(fault.Conflict, "owner", DefineRole("reader", "FIRM", "FIRM_READ"), DefineRole("owner", "FIRM", "FIRM_READ"))
	o.Does("owner", `createRole(input:{ref:"indexer",name:"I",scope:ENGAGEMENT,forServices:true,actions:[DOCUMENT_READ]})`, Bind("robot", "indexer", "open"))

	o.Exec("INSERT INTO role_versions SELECT firm_id, n, role_id, n, actions, created_at FROM role_versions, generate_series(2, 99) n WHERE role_id = $1",
		gid.Parse(o.Named("reader")).Row)
	o.Does("owner", "updateRole(id:$reader,input:{actions:[DOCUMENT_READ]})")
	o.Cannot(fault.LimitExceeded, "owner", "updateRole(id:$reader,input:{actions:[ENGAGEMENT_READ]})")
}

func TestGoverningARoleNeedsItsActions(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("admin", "FIRM_MANAGE_ROLES ROLE_ASSIGN ROLE_READ ENGAGEMENT_READ")
	o.Makes("high", "owner", DefineRole("high", "FIRM", "AUDIT_READ"))
	o.Makes("off", "owner", DefineRole("off", "FIRM", "AUDIT_READ"))
	o.Makes("low", "admin", DefineRole("low", "FIRM", "ENGAGEMENT_READ"))
	o.Does("owner", Bind("ann", "high", ""), Bind("bob", "low", ""), "disableRole(id:$off,mode:BLOCK_ALL_NOW)",
		"updateRole(id:$high,input:{actions:[ENGAGEMENT_READ]})")
	o.Cannot(fault.Forbidden, "admin", DefineRole("r", "FIRM", "AUDIT_READ"), "updateRole(id:$adminSpecial,input:{actions:[FIRM_UPDATE]})",
		"disableRole(id:$high,mode:BLOCK_ALL_NOW)", `enableRole(id:$off,reason:"R")`, `deleteRole(id:$high,reason:"R")`, UpgradeRole("high", 1, 2))
	o.Does("admin", "updateRole(id:$low,input:{actions:[ROLE_READ]})", UpgradeRole("low", 1, 2), "disableRole(id:$low,mode:BLOCK_ALL_NOW)", `enableRole(id:$low,reason:"R")`)
	o.Does("owner", "updateRole(id:$low,input:{actions:[AUDIT_READ]})")
	o.Cannot(fault.Forbidden, "admin", UpgradeRole("low", 2, 3))
}

func TestAnEngagementsRoleStaysAtHome(t *testing.T) {
	o := OpenOffice(t)
	o.Cannot(fault.Forbidden, "insider", DefineRole("r", "ENGAGEMENT", "ENGAGEMENT_READ"), localRole("secret", "ENGAGEMENT_READ ENGAGEMENT_OVERRIDE"))
	o.Makes("local", "insider", localRole("secret", "ENGAGEMENT_READ"))
	ref := o.Reads("insider", "local", "Role", "ref").String()
	o.Does("insider", Bind("ann", ref, "inSecret"))
	o.Sees("ann", "inSecret")
	o.Cannot(fault.BadInput, "owner", Bind("ann", ref, "open"))
	o.Misses("manager", "local")
	want.Equal(t, "roles that an outsider lists", o.Person("manager").Refs("roles", ""), nil)
	message := func(role string) string {
		return o.Person("manager").Refused(fault.BadInput, "%s", o.Fill(Bind("ann", role, "open"))).Get("errors.0.message").String()
	}
	want.Equal(t, "the answer for a hidden role", strings.ReplaceAll(message(ref), ref, "unused"), message("unused"))
}

func TestAnUpgradeNeedsAuthorityWhereverTheRoleIsBound(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("local", "manager", localRole("open", "ENGAGEMENT_READ"))
	ref := o.Reads("manager", "local", "Role", "ref").String()
	o.Makes("inner", "owner", NestUnder("open", "visibility:PRIVATE"))
	o.Makes("within", "owner", Bind("ann", ref, "inner"))
	o.Does("manager", Bind("bob", ref, "open"), "updateRole(id:$local,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})")
	o.Cannot(fault.Forbidden, "manager", UpgradeRole("local", 1, 2))
	o.Does("owner", WallOff("admin", "inner"))
	o.Cannot(fault.Forbidden, "admin", UpgradeRole("local", 1, 2))
	o.Does("owner", Unbind("within"))
	o.Does("manager", UpgradeRole("local", 1, 2))
	o.Sees("bob", "memo")
}

func TestARoleIsDisabledEnabledAndDeleted(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("ann", "DOCUMENT_READ")
	const (
		blockNew, blockAll = "disableRole(id:$annSpecial,mode:BLOCK_NEW_ONLY)", "disableRole(id:$annSpecial,mode:BLOCK_ALL_NOW)"
		enable, remove     = `enableRole(id:$annSpecial,reason:"Safe again")`, `deleteRole(id:$annSpecial,reason:"Unused")`
	)
	o.Cannot(fault.BadInput, "owner", blockNew, `deleteRole(id:$annSpecial,reason:" ")`)
	o.Cannot(fault.Conflict, "owner", enable)
	o.Does("owner", "updateFirm(input:{roleGraceHours:48})", blockNew)
	want.Equal(t, "the grace", time.Until(o.Reads("owner", "annSpecial", "Role", "stopsAt").Time()).Round(time.Hour), 48*time.Hour)
	o.Sees("ann", "memo")
	o.Cannot(fault.BadInput, "owner", Bind("bob", "annSpecial", ""))
	o.Does("owner", blockAll)
	o.Misses("ann", "memo")
	o.Cannot(fault.Conflict, "owner", blockNew, blockAll)
	o.Cannot(fault.BadInput, "owner", Bind("bob", "annSpecial", ""), `enableRole(id:$annSpecial,reason:"")`)
	o.Does("owner", enable, Bind("bob", "annSpecial", ""), blockNew)
	o.Sees("ann", "memo")
	o.Exec("UPDATE role_disablings SET stops_at = clock_timestamp() WHERE revoked_at IS NULL")
	o.Misses("ann", "memo")

	o.Does("owner", enable, remove)
	o.Misses("bob", "memo")
	want.Equal(t, "the deleted role's record", o.Reads("owner", "annSpecial", "Role", "deleteReason").String(), "Unused")
	o.Cannot(fault.BadInput, "owner", Bind("staff", "annSpecial", ""))
	o.Cannot(fault.Conflict, "owner", enable, remove, "updateRole(id:$annSpecial,input:{actions:[FIRM_READ]})", DefineRole("annSpecial", "FIRM", "FIRM_READ"))
}

func TestOnlyThePlatformDisablesABuiltInRole(t *testing.T) {
	o := OpenOffice(t)
	o.Crown("bob")
	disable := func(role, mode string) string {
		return fmt.Sprintf(`disableBuiltInRole(firmId:$firm,role:%q,mode:%s,reason:"Incident")`, role, mode)
	}
	const enable = `enableBuiltInRole(firmId:$firm,role:"staff",reason:"Over")`
	o.Cannot(fault.Forbidden, "owner", disable("staff", "BLOCK_ALL_NOW"))
	o.Cannot(fault.Conflict, "bob", disable("owner", "BLOCK_ALL_NOW"))
	o.Cannot(fault.BadInput, "bob", disable("wizard", "BLOCK_ALL_NOW"), disable("staff", "BLOCK_NEW_ONLY"))
	o.Sees("staff", "memo")
	o.Does("bob", disable("staff", "BLOCK_ALL_NOW"))
	o.Misses("staff", "memo")
	o.Sees("manager", "memo")
	o.Cannot(fault.BadInput, "owner", Bind("ann", "staff", ""))
	o.Cannot(fault.Forbidden, "owner", enable)
	o.Does("bob", enable)
	o.Sees("staff", "memo")
}

func TestASuperadminGovernsRolesButGainsNoContentByIt(t *testing.T) {
	o := OpenOffice(t)
	o.Crown("ann")
	o.Holds("ann", "FIRM_READ")
	o.Does("ann", "updateRole(id:$annSpecial,input:{actions:[DOCUMENT_READ]})")
	o.Cannot(fault.Forbidden, "ann", UpgradeRole("annSpecial", 1, 2), Bind("ann", "staff", ""))
	o.Misses("ann", "memo")
	o.Does("ann", "disableRole(id:$annSpecial,mode:BLOCK_ALL_NOW)")
	want.Equal(t, "severity", o.LastEvent("disableRole").Get("severity").String(), "HIGH")
}

func TestBreakGlassIsShortAndForAnotherMemberOfStaff(t *testing.T) {
	o := OpenOffice(t)
	o.Crown("bob")
	o.Person("owner").Fails(fault.Forbidden, "%s", o.Fill(GlassFor("ann", "admin", time.Hour, "")))
	for mutation, code := range map[string]fault.Code{
		GlassFor("bob", "admin", time.Hour, ""):                               fault.Forbidden,
		GlassFor("ann", "admin", 25*time.Hour, ""):                            fault.BadInput,
		GlassFor("ann", "admin", -time.Hour, ""):                              fault.BadInput,
		GlassFor("ann", "wizard", time.Hour, ""):                              fault.BadInput,
		GlassFor("ann", "engagement_client", time.Hour, "engagementId:$open"): fault.BadInput,
		GlassFor("client", "admin", time.Hour, ""):                            fault.BadInput,
	} {
		o.Person("bob").Fails(code, "%s", o.Fill(mutation))
	}
	o.Misses("ann", "plans")
	o.Names["glass"] = o.Asks("bob", GlassFor("ann", "admin", 23*time.Hour, "")).String()
	want.Equal(t, "severity", o.LastEvent("grantBreakGlass").Get("severity").String(), "HIGH")
	o.Sees("ann", "plans")
	o.Does("ann", `updateEngagement(id:$secret,input:{name:"Mended"})`)
	severities := o.Asks("owner", "{auditEvents(first:2,filter:{actorId:$ann}){nodes{severity}}}").Get("nodes.#.severity")
	want.Equal(t, "the holder's query and change", apptest.Strings(severities), []string{"HIGH", "HIGH"})
	o.Does("owner", WallOff("ann", "secret"))
	o.Misses("ann", "plans")
	o.Sees("ann", "memo")
	o.Asks("bob", `mutation{revokeBreakGlass(firmId:$firm,id:$glass,reason:"Over")}`)
	o.Misses("ann", "memo")
	o.Person("bob").Fails(fault.NotFound, "%s", o.Fill(`mutation{revokeBreakGlass(firmId:$firm,id:$staffRole,reason:"Not glass")}`))
}

func TestBreakGlassChangesNoAccess(t *testing.T) {
	o := OpenOffice(t)
	o.Crown("bob")
	o.Asks("bob", GlassFor("ann", "owner", time.Hour, ""))
	o.Cannot(fault.Forbidden, "ann",
		Bind("ann", "staff", ""), Bind("bob", "engagement_viewer", "secret"), Unbind("staffRole"), NestUnder("secret", ""),
		SeatIn("desk", "ann", "LEAD"), WallOff("staff", "acme"), DefineRole("r", "FIRM", "FIRM_READ"), "disableActor(id:$staff)",
		"setClearance(id:$client,clearance:CONFIDENTIAL)", "setEngagementVisibility(id:$secret,visibility:FIRM)", "updateFirm(input:{reach:ASSIGNED})",
		"grantPortalAccess(input:{actorId:$client,accountId:$acme})", `inviteStaff(input:{email:"e@office.example",name:"E"})`,
		"classifyDocument(id:$memo,classification:PUBLIC)")
	o.Cannot(fault.Conflict, "owner", Unbind("ownerRole"))

	o.Asks("bob", GlassFor("partner", "engagement_owner", time.Hour, "engagementId:$secret"))
	o.Sees("partner", "plans")
	o.Cannot(fault.Forbidden, "partner", WallOff("insider", "secret"), Bind("partner", "engagement_viewer", "secret"), Unbind("insiderOnSecret"))
}
