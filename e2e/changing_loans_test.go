package e2e

import (
	"strings"
	"testing"
	"time"

	"privity/internal/authz"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// clerks gives someone the custom engagement role "small" on the private engagement, and appends a version to it.
func (o *office) clerks(holder, first, second string) {
	o.t.Helper()
	o.makes("small", "insider", localRole("secret", first))
	o.makes("clerking", "owner", bind(holder, o.reads("insider", "small", "Role", "ref").String(), "secret"))
	o.does("insider", "updateRole(id:$small,input:{actions:["+second+"]})")
}

func TestAnOwnUpgradeFallsBackWhenWhatAllowedItEnds(t *testing.T) { //nolint:tparallel // Opening an office does.
	for _, holder := range []string{"insider", "desk"} {
		t.Run(holder, func(t *testing.T) {
			o := openOffice(t)
			o.does("owner", seatIn("desk", "insider", "MEMBER"))
			o.clerks(holder, "ENGAGEMENT_READ", "ENGAGEMENT_READ,DOCUMENT_READ")
			o.does("insider", upgradeRole("small", 1, 2), "updateRole(id:$small,input:{actions:[ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_UPDATE]})", upgradeRole("small", 2, 3))
			want.Equal(t, "the upgrade's severity", o.lastEvent("upgradeRoleBindings").Get("severity").String(), "HIGH")
			o.does("owner", unbind("insiderOnSecret"))
			o.sees("insider", "secret")
			o.misses("insider", "plans")
			o.has("owner", "clerking", "RoleBinding", "roleVersion live", `{"roleVersion":1,"live":true}`)
		})
	}
}

func TestAnUpgradeThatAnotherMadeStays(t *testing.T) {
	o := openOffice(t)
	o.clerks("ann", "ENGAGEMENT_READ", "ENGAGEMENT_READ,DOCUMENT_READ")
	o.does("insider", upgradeRole("small", 1, 2))
	o.does("owner", unbind("insiderOnSecret"))
	o.sees("ann", "plans")
}

func TestTheEndOfAnOwnUpgradeGivesNothingBack(t *testing.T) {
	o := openOffice(t)
	o.clerks("insider", "ENGAGEMENT_READ,WORK_ITEM_READ", "ENGAGEMENT_READ,DOCUMENT_READ")
	o.does("insider", upgradeRole("small", 1, 2))
	o.does("owner", unbind("insiderOnSecret"))
	o.has("owner", "clerking", "RoleBinding", "live", `{"live":false}`)
	o.misses("insider", "secret")
}

func TestAnOwnSeatEndsWithWhatAllowedItAndSoDoesWhatWasTakenThroughIt(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("desk", "engagement_owner", "secret"))
	o.does("admin", seatIn("desk", "admin", "LEAD"), seatIn("desk", "ann", "MEMBER"))
	// Stepping down, which a lead may, does not make the seat a given one.
	o.does("admin", seatIn("desk", "admin", "MEMBER"))
	o.does("owner", unbind("adminRole"))
	o.misses("admin", "plans")
	o.sees("ann", "plans")
	o.has("owner", "desk", "Team", "members{nodes{actor{ref}}}", `{"members":{"nodes":[{"actor":{"ref":"ann"}}]}}`)

	o.holds("bob", "TEAM_MANAGE,"+strings.Join(enums(authz.RoleEngagementOwner), ","))
	o.makes("bench", "owner", `createTeam(name:"Bench")`)
	o.does("owner", bind("bench", "engagement_owner", "other"), "updateFirm(input:{reach:ASSIGNED})")
	o.does("bob", seatIn("bench", "bob", "MEMBER"), bind("bob", "engagement_viewer", "other"))
	o.does("owner", `disableRole(id:$bobSpecial,mode:BLOCK_ALL_NOW)`)
	o.misses("bob", "other")
	o.does("owner", `enableRole(id:$bobSpecial,reason:"Cleared")`)
	o.sees("bob", "other")
	o.does("owner", `deleteRole(id:$bobSpecial,reason:"Unused")`)
	o.has("owner", "bob", "Actor", "seats{totalCount} roleBindings(live:true){nodes{role}}", `{"seats":{"totalCount":0},"roleBindings":{"nodes":[{"role":"bobSpecial"},{"role":"member"}]}}`)
}

func TestAnOwnSeatSurvivesAPromotionAndBeingRaisedByAnother(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("desk", "engagement_viewer", "secret"))
	o.does("admin", seatIn("desk", "admin", "MEMBER"))
	o.makes("promotion", "owner", bind("admin", "owner", ""))
	o.does("owner", unbind("adminRole"))
	o.has("owner", "desk", "Team", "members{totalCount}", `{"members":{"totalCount":1}}`)
	o.does("owner", seatIn("desk", "admin", "LEAD"), unbind("promotion"))
	o.sees("admin", "plans")
}

func TestAnOwnSeatExpiresWithWhatAllowedIt(t *testing.T) {
	o := openOffice(t)
	o.makes("standIn", "owner", bind("ann", "admin", "", expiringIn(time.Hour)))
	o.does("owner", bind("desk", "engagement_viewer", "secret"))
	o.makes("seat", "ann", seatIn("desk", "ann", "LEAD"))
	want.Equal(t, "its severity", o.lastEvent("setTeamMember").Get("severity").String(), "HIGH")
	want.Equal(t, "its expiry", o.reads("owner", "seat", "TeamMember", "expiresAt").String(), o.reads("owner", "standIn", "RoleBinding", "expiresAt").String())
	o.does("ann", seatIn("desk", "ann", "MEMBER"))
	o.Exec("UPDATE bindings SET expires_at = now() WHERE expires_at IS NOT NULL")
	o.Exec("UPDATE team_members SET expires_at = now() WHERE expires_at IS NOT NULL")
	o.misses("ann", "plans")
	o.has("owner", "desk", "Team", "members{totalCount}", `{"members":{"totalCount":0}}`)
	o.does("owner", seatIn("desk", "ann", "MEMBER"))
	o.sees("ann", "plans")
}

func TestAnOwnSeatRestsOnOneGrant(t *testing.T) {
	o := openOffice(t)
	o.holds("insider", "TEAM_MANAGE,"+strings.Join(enums(authz.RoleViewer), ","))
	o.does("insider", bind("desk", "engagement_viewer", "secret"), seatIn("desk", "ann", "MEMBER"))
	o.cannot(fault.Forbidden, "insider", seatIn("desk", "insider", "MEMBER"))
}

func TestMakingATimedSeatLastTakesTheAuthorityToGiveIt(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("desk", "engagement_viewer", "secret"), seatIn("desk", "ann", "MEMBER"), seatIn("desk", "bob", "MEMBER"), seatIn("desk", "staff", "LEAD"))
	o.does("staff", seatIn("desk", "bob", "LEAD"))
	o.Exec("UPDATE team_members SET expires_at = now() + interval '1 day' WHERE role = 'MEMBER'")
	o.cannot(fault.Forbidden, "staff", seatIn("desk", "ann", "LEAD"))
	o.does("owner", seatIn("desk", "ann", "LEAD"))
}

func TestALoanEndsWhenItsSourceNoLongerListsIt(t *testing.T) { //nolint:tparallel // Opening an office does.
	viewing := strings.Join(enums(authz.RoleViewer), ",")
	for narrowed, keeps := range map[string]bool{
		"ROLE_ASSIGN," + viewing:                 true,
		"AUDIT_READ," + viewing:                  false,
		"ROLE_ASSIGN,AUDIT_READ,ENGAGEMENT_READ": false,
	} {
		t.Run(narrowed[:22], func(t *testing.T) {
			o := openOffice(t)
			o.holds("ann", "ROLE_ASSIGN,AUDIT_READ,"+viewing)
			o.does("ann", bind("ann", "engagement_viewer", "secret"))
			o.does("owner", "updateRole(id:$annSpecial,input:{actions:["+narrowed+"]})", upgradeRole("annSpecial", 1, 2))
			want.Equal(t, "whether she keeps it", o.as("ann").Sees(o.id("plans")), keeps)
		})
	}
}

func TestACreatorGetsNoNewBindingInADisabledRole(t *testing.T) {
	o := openOffice(t)
	o.makes("opener", "owner", defineRole("opener", "ENGAGEMENT", "ENGAGEMENT_READ,ENGAGEMENT_CREATE"))
	o.does("owner", bind("ann", "opener", "secret"), "updateFirm(input:{roleGraceHours:24})", "disableRole(id:$opener,mode:BLOCK_NEW_ONLY)")
	o.makes("child", "ann", nestUnder("secret", ""))
	o.sees("ann", "child")
	o.has("owner", "child", "Engagement", "participants{totalCount}", `{"participants":{"totalCount":0}}`)
	o.cannot(fault.BadInput, "ann", nestUnder("secret", "visibility:PRIVATE"))
}

func TestNobodyConfirmsTheirOwnPaymentReport(t *testing.T) {
	o := openPractice(t, "invoice:read invoice:pay")
	o.makes("bill", "owner", billAt("open", 900))
	o.does("owner", issueBill("bill"))
	o.makes("asClient", "partnerAsClient", pay("reportPayment", "bill", 100, "a"))
	o.makes("asStaff", "partner", pay("reportPayment", "bill", 100, "b"))
	o.makes("anothers", "client", pay("reportPayment", "bill", 100, "c"))
	o.cannot(fault.Forbidden, "partner", "confirmPaymentReport(id:$asClient)", "confirmPaymentReport(id:$asStaff)")
	o.does("partner", "confirmPaymentReport(id:$anothers)", "rejectPaymentReport(id:$asStaff)")
	o.does("owner", "confirmPaymentReport(id:$asClient)")
}

func TestARoleSaysWhoMadeAndWhoDeletedIt(t *testing.T) {
	o := openOffice(t)
	o.makes("small", "insider", localRole("secret", "ENGAGEMENT_READ"))
	o.does("admin", "updateRole(id:$small,input:{actions:[ACCOUNT_READ]})")
	o.does("owner", `deleteRole(id:$small,reason:"Unused")`)
	o.has("owner", "small", "Role", "createdBy{ref} deletedBy{ref} versions{createdBy{ref}}",
		`{"createdBy":{"ref":"insider"},"deletedBy":{"ref":"owner"},"versions":[{"createdBy":{"ref":"insider"}},{"createdBy":{"ref":"admin"}}]}`)
}
