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

func localRole(engagement, actions string) string {
	return fmt.Sprintf(`createRole(input:{engagementId:$%s,name:"Local",scope:ENGAGEMENT,actions:[%s]})`, engagement, actions)
}

func TestBindingsStayPinnedUntilTheyAreUpgraded(t *testing.T) {
	o := openOffice(t)
	o.makes("reader", "owner", defineRole("reader", "ENGAGEMENT", "ENGAGEMENT_READ"))
	o.makes("pinned", "manager", bind("ann", "reader", "open", expiringIn(time.Hour)))
	expiry := o.reads("owner", "pinned", "RoleBinding", "expiresAt").Raw
	o.does("owner", "updateRole(id:$reader,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})", bind("bob", "reader", "open"))
	renamed := o.asks("owner", `mutation{updateRole(id:$reader,input:{name:"Renamed"}){name versions{version}}}`)
	want.Equal(t, "the role", renamed.Raw, `{"name":"Renamed","versions":[{"version":1},{"version":2}]}`)
	o.sees("bob", "memo")
	o.misses("ann", "memo")
	o.cannot(fault.Forbidden, "admin", upgradeRole("reader", 1, 2), `updateRole(id:$reader,input:{name:"Mine"})`)
	o.cannot(fault.BadInput, "owner", upgradeRole("reader", 1, 3), upgradeRole("reader", 0, 2), upgradeRole("reader", 1, 1),
		`upgradeRoleBindings(roleId:$reader,from:1,to:2,reason:"")`)
	o.does("owner", upgradeRole("reader", 1, 2))
	o.sees("ann", "memo")
	want.Equal(t, "the audited reason", o.lastEvent("upgradeRoleBindings").Get("reason").String(), "Reviewed")
	live := o.asks("owner", `{roleBindings(filter:{holderId:$ann,role:"reader",live:true}){nodes{roleVersion expiresAt}}}`)
	want.Equal(t, "the upgraded binding", live.Get("nodes").Raw, `[{"roleVersion":2,"expiresAt":`+expiry+`}]`)
	o.does("owner", upgradeRole("reader", 2, 1))
	o.misses("bob", "memo")
}

func TestARoleListsOnlyWhatMakesSense(t *testing.T) {
	o := openOffice(t)
	o.makes("reader", "owner", defineRole("reader", "ENGAGEMENT", "DOCUMENT_READ DOCUMENT_DOWNLOAD"))
	o.cannot(fault.BadInput, "owner",
		defineRole("r", "FIRM", "DOCUMENT_DOWNLOAD"), defineRole("r", "ENGAGEMENT", "ENGAGEMENT_UPDATE DOCUMENT_READ"),
		defineRole("r", "ENGAGEMENT", "ROLE_ASSIGN"), defineRole("r", "FIRM", "PLATFORM_BREAK_GLASS"), defineRole("r", "FIRM", "TEAM_LEAD"),
		"updateRole(id:$reader,input:{actions:[DOCUMENT_DOWNLOAD]})", `createRole(input:{name:"No ref",scope:FIRM,actions:[FIRM_READ]})`,
		`createRole(input:{ref:"r",name:"R",scope:FIRM,forServices:true,actions:[FIRM_READ]})`,
		`createRole(input:{engagementId:$open,name:"R",scope:FIRM,actions:[FIRM_READ]})`, bind("robot", "reader", "open"))
	o.cannot(fault.Conflict, "owner", defineRole("reader", "FIRM", "FIRM_READ"), defineRole("owner", "FIRM", "FIRM_READ"))
	o.does("owner", `createRole(input:{ref:"indexer",name:"I",scope:ENGAGEMENT,forServices:true,actions:[DOCUMENT_READ]})`, bind("robot", "indexer", "open"))

	o.Exec("INSERT INTO role_versions SELECT firm_id, n, role_id, n, actions, created_at FROM role_versions, generate_series(2, 99) n WHERE role_id = $1",
		gid.Parse(o.id("reader")).Row)
	o.does("owner", "updateRole(id:$reader,input:{actions:[DOCUMENT_READ]})")
	o.cannot(fault.LimitExceeded, "owner", "updateRole(id:$reader,input:{actions:[ENGAGEMENT_READ]})")
}

func TestGoverningARoleNeedsItsActions(t *testing.T) {
	o := openOffice(t)
	o.holds("admin", "FIRM_MANAGE_ROLES ROLE_ASSIGN ROLE_READ ENGAGEMENT_READ")
	o.makes("high", "owner", defineRole("high", "FIRM", "AUDIT_READ"))
	o.makes("off", "owner", defineRole("off", "FIRM", "AUDIT_READ"))
	o.makes("low", "admin", defineRole("low", "FIRM", "ENGAGEMENT_READ"))
	o.does("owner", bind("ann", "high", ""), bind("bob", "low", ""), "disableRole(id:$off,mode:BLOCK_ALL_NOW)",
		"updateRole(id:$high,input:{actions:[ENGAGEMENT_READ]})")
	o.cannot(fault.Forbidden, "admin", defineRole("r", "FIRM", "AUDIT_READ"), "updateRole(id:$adminSpecial,input:{actions:[FIRM_UPDATE]})",
		"disableRole(id:$high,mode:BLOCK_ALL_NOW)", `enableRole(id:$off,reason:"R")`, `deleteRole(id:$high,reason:"R")`, upgradeRole("high", 1, 2))
	o.does("admin", "updateRole(id:$low,input:{actions:[ROLE_READ]})", upgradeRole("low", 1, 2), "disableRole(id:$low,mode:BLOCK_ALL_NOW)", `enableRole(id:$low,reason:"R")`)
	o.does("owner", "updateRole(id:$low,input:{actions:[AUDIT_READ]})")
	o.cannot(fault.Forbidden, "admin", upgradeRole("low", 2, 3))
}

func TestAnEngagementsRoleStaysAtHome(t *testing.T) {
	o := openOffice(t)
	o.cannot(fault.Forbidden, "insider", defineRole("r", "ENGAGEMENT", "ENGAGEMENT_READ"), localRole("secret", "ENGAGEMENT_READ ENGAGEMENT_OVERRIDE"))
	o.makes("local", "insider", localRole("secret", "ENGAGEMENT_READ"))
	ref := o.reads("insider", "local", "Role", "ref").String()
	o.does("insider", bind("ann", ref, "inSecret"))
	o.sees("ann", "inSecret")
	o.cannot(fault.BadInput, "owner", bind("ann", ref, "open"))
	o.misses("manager", "local")
	want.Equal(t, "roles that an outsider lists", o.as("manager").Refs("roles", ""), nil)
	message := func(role string) string {
		return o.as("manager").Refused(fault.BadInput, "%s", o.fill(bind("ann", role, "open"))).Get("errors.0.message").String()
	}
	want.Equal(t, "the answer for a hidden role", strings.ReplaceAll(message(ref), ref, "unused"), message("unused"))
}

func TestAnUpgradeNeedsAuthorityWhereverTheRoleIsBound(t *testing.T) {
	o := openOffice(t)
	o.makes("local", "manager", localRole("open", "ENGAGEMENT_READ"))
	ref := o.reads("manager", "local", "Role", "ref").String()
	o.makes("inner", "owner", nestUnder("open", "visibility:PRIVATE"))
	o.makes("within", "owner", bind("ann", ref, "inner"))
	o.does("manager", bind("bob", ref, "open"), "updateRole(id:$local,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})")
	o.cannot(fault.Forbidden, "manager", upgradeRole("local", 1, 2))
	o.does("owner", wallOff("admin", "inner"))
	o.cannot(fault.Forbidden, "admin", upgradeRole("local", 1, 2))
	o.does("owner", unbind("within"))
	o.does("manager", upgradeRole("local", 1, 2))
	o.sees("bob", "memo")
}

func TestARoleIsDisabledEnabledAndDeleted(t *testing.T) {
	o := openOffice(t)
	o.holds("ann", "DOCUMENT_READ")
	const (
		blockNew, blockAll = "disableRole(id:$annSpecial,mode:BLOCK_NEW_ONLY)", "disableRole(id:$annSpecial,mode:BLOCK_ALL_NOW)"
		enable, remove     = `enableRole(id:$annSpecial,reason:"Safe again")`, `deleteRole(id:$annSpecial,reason:"Unused")`
	)
	o.cannot(fault.BadInput, "owner", blockNew, `deleteRole(id:$annSpecial,reason:" ")`)
	o.cannot(fault.Conflict, "owner", enable)
	o.does("owner", "updateFirm(input:{roleGraceHours:48})", blockNew)
	want.Equal(t, "the grace", time.Until(o.reads("owner", "annSpecial", "Role", "stopsAt").Time()).Round(time.Hour), 48*time.Hour)
	o.sees("ann", "memo")
	o.cannot(fault.BadInput, "owner", bind("bob", "annSpecial", ""))
	o.does("owner", blockAll)
	o.misses("ann", "memo")
	o.cannot(fault.Conflict, "owner", blockNew, blockAll)
	o.cannot(fault.BadInput, "owner", bind("bob", "annSpecial", ""), `enableRole(id:$annSpecial,reason:"")`)
	o.does("owner", enable, bind("bob", "annSpecial", ""), blockNew)
	o.sees("ann", "memo")
	o.Exec("UPDATE role_disablings SET stops_at = clock_timestamp() WHERE revoked_at IS NULL")
	o.misses("ann", "memo")

	o.does("owner", enable, remove)
	o.misses("bob", "memo")
	want.Equal(t, "the deleted role's record", o.reads("owner", "annSpecial", "Role", "deleteReason").String(), "Unused")
	o.cannot(fault.BadInput, "owner", bind("staff", "annSpecial", ""))
	o.cannot(fault.Conflict, "owner", enable, remove, "updateRole(id:$annSpecial,input:{actions:[FIRM_READ]})", defineRole("annSpecial", "FIRM", "FIRM_READ"))
}

// crown makes someone the platform's superadmin.
func (o *office) crown(who string) {
	o.t.Helper()
	o.as(who)
	o.Exec(`INSERT INTO platform_bindings (id, person_id, role, created_at)
		SELECT $1, person_id, 'platform_superadmin', now() FROM actors WHERE ref = $2`, gid.New(), who)
}

func TestOnlyThePlatformDisablesABuiltInRole(t *testing.T) {
	o := openOffice(t)
	o.crown("bob")
	disable := func(role, mode string) string {
		return fmt.Sprintf(`disableBuiltInRole(firmId:$firm,role:%q,mode:%s,reason:"Incident")`, role, mode)
	}
	const enable = `enableBuiltInRole(firmId:$firm,role:"staff",reason:"Over")`
	o.cannot(fault.Forbidden, "owner", disable("staff", "BLOCK_ALL_NOW"))
	o.cannot(fault.Conflict, "bob", disable("owner", "BLOCK_ALL_NOW"))
	o.cannot(fault.BadInput, "bob", disable("wizard", "BLOCK_ALL_NOW"), disable("staff", "BLOCK_NEW_ONLY"))
	o.sees("staff", "memo")
	o.does("bob", disable("staff", "BLOCK_ALL_NOW"))
	o.misses("staff", "memo")
	o.sees("manager", "memo")
	o.cannot(fault.BadInput, "owner", bind("ann", "staff", ""))
	o.cannot(fault.Forbidden, "owner", enable)
	o.does("bob", enable)
	o.sees("staff", "memo")
}

func TestASuperadminGovernsRolesButGainsNoContentByIt(t *testing.T) {
	o := openOffice(t)
	o.crown("ann")
	o.holds("ann", "FIRM_READ")
	o.does("ann", "updateRole(id:$annSpecial,input:{actions:[DOCUMENT_READ]})")
	o.cannot(fault.Forbidden, "ann", upgradeRole("annSpecial", 1, 2), bind("ann", "staff", ""))
	o.misses("ann", "memo")
	o.does("ann", "disableRole(id:$annSpecial,mode:BLOCK_ALL_NOW)")
	want.Equal(t, "severity", o.lastEvent("disableRole").Get("severity").String(), "HIGH")
}

func glassFor(who, role string, d time.Duration, more string) string {
	return fmt.Sprintf(`mutation{grantBreakGlass(input:{firmId:$firm,email:"%s@office.example",role:%q,reason:"Outage",%s,%s})}`, who, role, expiringIn(d), more)
}

func TestBreakGlassIsShortAndForAnotherMemberOfStaff(t *testing.T) {
	o := openOffice(t)
	o.crown("bob")
	o.as("owner").Fails(fault.Forbidden, "%s", o.fill(glassFor("ann", "admin", time.Hour, "")))
	for mutation, code := range map[string]fault.Code{
		glassFor("bob", "admin", time.Hour, ""):                               fault.Forbidden,
		glassFor("ann", "admin", 25*time.Hour, ""):                            fault.BadInput,
		glassFor("ann", "admin", -time.Hour, ""):                              fault.BadInput,
		glassFor("ann", "wizard", time.Hour, ""):                              fault.BadInput,
		glassFor("ann", "engagement_client", time.Hour, "engagementId:$open"): fault.BadInput,
		glassFor("client", "admin", time.Hour, ""):                            fault.BadInput,
	} {
		o.as("bob").Fails(code, "%s", o.fill(mutation))
	}
	o.misses("ann", "plans")
	o.ids["glass"] = o.asks("bob", glassFor("ann", "admin", 23*time.Hour, "")).String()
	want.Equal(t, "severity", o.lastEvent("grantBreakGlass").Get("severity").String(), "HIGH")
	o.sees("ann", "plans")
	o.does("ann", `updateEngagement(id:$secret,input:{name:"Mended"})`)
	severities := o.asks("owner", "{auditEvents(first:2,filter:{actorId:$ann}){nodes{severity}}}").Get("nodes.#.severity")
	want.Equal(t, "the holder's query and change", apptest.Strings(severities), []string{"HIGH", "HIGH"})
	o.does("owner", wallOff("ann", "secret"))
	o.misses("ann", "plans")
	o.sees("ann", "memo")
	o.asks("bob", `mutation{revokeBreakGlass(firmId:$firm,id:$glass,reason:"Over")}`)
	o.misses("ann", "memo")
	o.as("bob").Fails(fault.NotFound, "%s", o.fill(`mutation{revokeBreakGlass(firmId:$firm,id:$staffRole,reason:"Not glass")}`))
}

func TestBreakGlassChangesNoAccess(t *testing.T) {
	o := openOffice(t)
	o.crown("bob")
	o.asks("bob", glassFor("ann", "owner", time.Hour, ""))
	o.cannot(fault.Forbidden, "ann",
		bind("ann", "staff", ""), bind("bob", "engagement_viewer", "secret"), unbind("staffRole"), nestUnder("secret", ""),
		seatIn("desk", "ann", "LEAD"), wallOff("staff", "acme"), defineRole("r", "FIRM", "FIRM_READ"), "disableActor(id:$staff)",
		"setClearance(id:$client,clearance:CONFIDENTIAL)", "setEngagementVisibility(id:$secret,visibility:FIRM)", "updateFirm(input:{reach:ASSIGNED})",
		"grantPortalAccess(input:{actorId:$client,accountId:$acme})", `inviteStaff(input:{email:"e@office.example",name:"E"})`,
		"classifyDocument(id:$memo,classification:PUBLIC)")
	o.cannot(fault.Conflict, "owner", unbind("ownerRole"))

	o.asks("bob", glassFor("partner", "engagement_owner", time.Hour, "engagementId:$secret"))
	o.sees("partner", "plans")
	o.cannot(fault.Forbidden, "partner", wallOff("insider", "secret"), bind("partner", "engagement_viewer", "secret"), unbind("insiderOnSecret"))
}
