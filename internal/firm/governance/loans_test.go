package governance_test

import (
	"strings"
	"testing"
	"time"

	"privity/internal/authz"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// clerks gives someone the custom engagement role "small" on the private engagement, and appends a version to it.
func clerks(o *Office, holder, first, second string) {
	o.T.Helper()
	o.Makes("small", "insider", localRole("secret", first))
	o.Makes("clerking", "owner", Bind(holder, o.Reads("insider", "small", "Role", "ref").String(), "secret"))
	o.Does("insider", "updateRole(id:$small,input:{actions:["+second+"]})")
}

func TestAnOwnUpgradeFallsBackWhenWhatAllowedItEnds(t *testing.T) {
	for _, holder := range []string{"insider", "desk"} {
		t.Run(holder, func(t *testing.T) {
			o := OpenOffice(t)
			o.Does("owner", SeatIn("desk", "insider", "MEMBER"))
			clerks(o, holder, "ENGAGEMENT_READ", "ENGAGEMENT_READ,DOCUMENT_READ")
			o.Does("insider", UpgradeRole("small", 1, 2), "updateRole(id:$small,input:{actions:[ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_UPDATE]})", UpgradeRole("small", 2, 3))
			want.Equal(t, "the upgrade's severity", o.LastEvent("upgradeRoleBindings").Get("severity").String(), "HIGH")
			o.Does("owner", Unbind("insiderOnSecret"))
			o.Sees("insider", "secret")
			o.Misses("insider", "plans")
			o.Has("owner", "clerking", "RoleBinding", "roleVersion live", `{"roleVersion":1,"live":true}`)
		})
	}
}

func TestAnUpgradeThatAnotherMadeStays(t *testing.T) {
	o := OpenOffice(t)
	clerks(o, "ann", "ENGAGEMENT_READ", "ENGAGEMENT_READ,DOCUMENT_READ")
	o.Does("insider", UpgradeRole("small", 1, 2))
	o.Does("owner", Unbind("insiderOnSecret"))
	o.Sees("ann", "plans")
}

func TestTheEndOfAnOwnUpgradeGivesNothingBack(t *testing.T) {
	o := OpenOffice(t)
	clerks(o, "insider", "ENGAGEMENT_READ,WORK_ITEM_READ", "ENGAGEMENT_READ,DOCUMENT_READ")
	o.Does("insider", UpgradeRole("small", 1, 2))
	o.Does("owner", Unbind("insiderOnSecret"))
	o.Has("owner", "clerking", "RoleBinding", "live", `{"live":false}`)
	o.Misses("insider", "secret")
}

func TestAnOwnSeatEndsWithWhatAllowedItAndSoDoesWhatWasTakenThroughIt(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("desk", "engagement_owner", "secret"))
	o.Does("admin", SeatIn("desk", "admin", "LEAD"), SeatIn("desk", "ann", "MEMBER"))
	// Stepping down, which a lead may, does not make the seat a given one.
	o.Does("admin", SeatIn("desk", "admin", "MEMBER"))
	o.Does("owner", Unbind("adminRole"))
	o.Misses("admin", "plans")
	o.Sees("ann", "plans")
	o.Has("owner", "desk", "Team", "members{nodes{actor{ref}}}", `{"members":{"nodes":[{"actor":{"ref":"ann"}}]}}`)

	o.Holds("bob", "TEAM_MANAGE,"+strings.Join(enums(authz.RoleEngagementOwner), ","))
	o.Makes("bench", "owner", `createTeam(name:"Bench")`)
	o.Does("owner", Bind("bench", "engagement_owner", "other"), "updateFirm(input:{reach:ASSIGNED})")
	o.Does("bob", SeatIn("bench", "bob", "MEMBER"), Bind("bob", "engagement_viewer", "other"))
	o.Does("owner", `disableRole(id:$bobSpecial,mode:BLOCK_ALL_NOW)`)
	o.Misses("bob", "other")
	o.Does("owner", `enableRole(id:$bobSpecial,reason:"Cleared")`)
	o.Sees("bob", "other")
	o.Does("owner", `deleteRole(id:$bobSpecial,reason:"Unused")`)
	o.Has("owner", "bob", "Actor", "seats{totalCount} roleBindings(live:true){nodes{role}}", `{"seats":{"totalCount":0},"roleBindings":{"nodes":[{"role":"bobSpecial"},{"role":"member"}]}}`)
}

func TestAnOwnSeatSurvivesAPromotionAndBeingRaisedByAnother(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("desk", "engagement_viewer", "secret"))
	o.Does("admin", SeatIn("desk", "admin", "MEMBER"))
	o.Makes("promotion", "owner", Bind("admin", "owner", ""))
	o.Does("owner", Unbind("adminRole"))
	o.Has("owner", "desk", "Team", "members{totalCount}", `{"members":{"totalCount":1}}`)
	o.Does("owner", SeatIn("desk", "admin", "LEAD"), Unbind("promotion"))
	o.Sees("admin", "plans")
}

func TestAnOwnSeatExpiresWithWhatAllowedIt(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("standIn", "owner", Bind("ann", "admin", "", ExpiringIn(time.Hour)))
	o.Does("owner", Bind("desk", "engagement_viewer", "secret"))
	o.Makes("seat", "ann", SeatIn("desk", "ann", "LEAD"))
	want.Equal(t, "its severity", o.LastEvent("setTeamMember").Get("severity").String(), "HIGH")
	want.Equal(t, "its expiry", o.Reads("owner", "seat", "TeamMember", "expiresAt").String(), o.Reads("owner", "standIn", "RoleBinding", "expiresAt").String())
	o.Does("ann", SeatIn("desk", "ann", "MEMBER"))
	o.Exec("UPDATE bindings SET expires_at = now() WHERE expires_at IS NOT NULL")
	o.Exec("UPDATE team_members SET expires_at = now() WHERE expires_at IS NOT NULL")
	o.Misses("ann", "plans")
	o.Has("owner", "desk", "Team", "members{totalCount}", `{"members":{"totalCount":0}}`)
	o.Does("owner", SeatIn("desk", "ann", "MEMBER"))
	o.Sees("ann", "plans")
}

func TestAnOwnSeatRestsOnOneGrant(t *testing.T) {
	o := OpenOffice(t)
	o.Holds("insider", "TEAM_MANAGE,"+strings.Join(enums(authz.RoleViewer), ","))
	o.Does("insider", Bind("desk", "engagement_viewer", "secret"), SeatIn("desk", "ann", "MEMBER"))
	o.Cannot(fault.Forbidden, "insider", SeatIn("desk", "insider", "MEMBER"))
}

func TestMakingATimedSeatLastTakesTheAuthorityToGiveIt(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("desk", "engagement_viewer", "secret"), SeatIn("desk", "ann", "MEMBER"), SeatIn("desk", "bob", "MEMBER"), SeatIn("desk", "staff", "LEAD"))
	o.Does("staff", SeatIn("desk", "bob", "LEAD"))
	o.Exec("UPDATE team_members SET expires_at = now() + interval '1 day' WHERE role = 'MEMBER'")
	o.Cannot(fault.Forbidden, "staff", SeatIn("desk", "ann", "LEAD"))
	o.Does("owner", SeatIn("desk", "ann", "LEAD"))
}

func TestALoanEndsWhenItsSourceNoLongerListsIt(t *testing.T) {
	viewing := strings.Join(enums(authz.RoleViewer), ",")
	for narrowed, keeps := range map[string]bool{
		"ROLE_ASSIGN," + viewing:                 true,
		"AUDIT_READ," + viewing:                  false,
		"ROLE_ASSIGN,AUDIT_READ,ENGAGEMENT_READ": false,
	} {
		t.Run(narrowed[:22], func(t *testing.T) {
			o := OpenOffice(t)
			o.Holds("ann", "ROLE_ASSIGN,AUDIT_READ,"+viewing)
			o.Does("ann", Bind("ann", "engagement_viewer", "secret"))
			o.Does("owner", "updateRole(id:$annSpecial,input:{actions:["+narrowed+"]})", UpgradeRole("annSpecial", 1, 2))
			want.Equal(t, "whether she keeps it", o.Person("ann").Sees(o.Named("plans")), keeps)
		})
	}
}

func TestACreatorGetsNoNewBindingInADisabledRole(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("opener", "owner", DefineRole("opener", "ENGAGEMENT", "ENGAGEMENT_READ,ENGAGEMENT_CREATE"))
	o.Does("owner", Bind("ann", "opener", "secret"), "updateFirm(input:{roleGraceHours:24})", "disableRole(id:$opener,mode:BLOCK_NEW_ONLY)")
	o.Makes("child", "ann", NestUnder("secret", ""))
	o.Sees("ann", "child")
	o.Has("owner", "child", "Engagement", "participants{totalCount}", `{"participants":{"totalCount":0}}`)
	o.Cannot(fault.BadInput, "ann", NestUnder("secret", "visibility:PRIVATE"))
}

func TestNobodyConfirmsTheirOwnPaymentReport(t *testing.T) {
	o := OpenPractice(t, "invoice:read invoice:pay")
	o.Makes("bill", "owner", BillAt("open", 900))
	o.Does("owner", IssueBill("bill"))
	o.Makes("asClient", "partnerAsClient", Pay("reportPayment", "bill", 100, "a"))
	o.Makes("asStaff", "partner", Pay("reportPayment", "bill", 100, "b"))
	o.Makes("anothers", "client", Pay("reportPayment", "bill", 100, "c"))
	o.Cannot(fault.Forbidden, "partner", "confirmPaymentReport(id:$asClient)", "confirmPaymentReport(id:$asStaff)")
	o.Does("partner", "confirmPaymentReport(id:$anothers)", "rejectPaymentReport(id:$asStaff)")
	o.Does("owner", "confirmPaymentReport(id:$asClient)")
}

func TestARoleSaysWhoMadeAndWhoDeletedIt(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("small", "insider", localRole("secret", "ENGAGEMENT_READ"))
	o.Does("admin", "updateRole(id:$small,input:{actions:[ACCOUNT_READ]})")
	o.Does("owner", `deleteRole(id:$small,reason:"Unused")`)
	o.Has("owner", "small", "Role", "createdBy{ref} deletedBy{ref} versions{createdBy{ref}}",
		`{"createdBy":{"ref":"insider"},"deletedBy":{"ref":"owner"},"versions":[{"createdBy":{"ref":"insider"}},{"createdBy":{"ref":"admin"}}]}`)
}
