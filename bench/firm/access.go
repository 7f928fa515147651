package firm

import (
	"slices"

	"privity/internal/authz"
	"privity/internal/transfer/firmfile"
)

var (
	reading     = []string{"account.read", "engagement.read", "document.read"}
	customRoles = []firmfile.Role{
		{Ref: "records_clerk", Scope: "FIRM", Versions: [][]string{reading, readingAnd("document.triage", "firm.reach_all")}},
		{Ref: "second_reader", Scope: "ENGAGEMENT", Versions: [][]string{readingAnd("document.classify"), readingAnd("document.download")}},
		{Ref: "withdrawn", Scope: "ENGAGEMENT", Versions: [][]string{readingAnd("document.update")}, Disabled: true},
	}
	// A name's repeats are its weight.
	firmRoles = []string{
		authz.RoleMember, authz.RoleMember, authz.RoleMember, authz.RoleStaff, authz.RoleStaff, authz.RoleStaff,
		authz.RoleReadOnly, authz.RoleManager, authz.RolePartner, authz.RoleAdmin,
		authz.RoleBillingViewer, authz.RoleBilling, authz.RoleIntegrations,
	}
	engagementRoles = []string{authz.RoleViewer, authz.RoleContributor, authz.RoleMaintainer, authz.RoleEngagementOwner}
	portalScopes    = []string{"portal:document:list", "portal:document:download", "portal:document:upload", "portal:engagement:read"}
)

func readingAnd(actions ...string) []string { return slices.Concat(reading, actions) }

// bind completes a binding with one of the built-in roles or, rarely, one of the custom ones.
func (g *generator) bind(b firmfile.Binding, builtIn []string, custom []firmfile.Role) {
	b.Ref, b.Period, b.Role = g.nextRef(), g.period(), g.oneOf(builtIn...)
	if len(custom) > 0 && g.chance(1.5*oddity) {
		role := custom[g.IntN(len(custom))]
		b.Role, b.Version = role.Ref, 1+g.IntN(len(role.Versions))
	}
	g.emit(b)
}

func (g *generator) drawBindings() {
	g.emit(firmfile.Binding{Ref: g.nextRef(), Actor: OwnerRef, Role: authz.RoleOwner})
	for _, actor := range g.staff[1:] {
		g.bind(firmfile.Binding{Actor: actor}, firmRoles, customRoles[:1])
	}
	for _, engagement := range g.engagements {
		for _, actor := range g.distinct(g.staff, g.IntN(5)) {
			g.bind(firmfile.Binding{Actor: actor, Engagement: engagement}, engagementRoles, customRoles[1:])
		}
		if g.chance(0.2) {
			g.bind(firmfile.Binding{Team: g.oneOf(g.teams...), Engagement: engagement}, engagementRoles, customRoles[1:])
		}
	}
}

func (g *generator) drawPortalGrants() {
	for _, actor := range g.clients {
		accounts := []string{g.oneOf(g.accounts...)}
		if g.chance(3 * oddity) {
			accounts = g.distinct(g.accounts, 3)
		}
		for _, account := range accounts {
			grant := firmfile.PortalGrant{
				Ref: g.nextRef(), Actor: actor, Account: account, Scopes: portalScopes,
				AllEngagements: new(!g.chance(1.5 * oddity)), Period: g.period(),
			}
			if g.chance(4 * oddity) {
				grant.Scopes = g.distinct(portalScopes, len(portalScopes)-1)
			}
			g.emit(grant)
			g.portalGrants = append(g.portalGrants, grant)
			for _, engagement := range g.engagementsOf[account] {
				if g.chance(0.3) {
					g.bind(firmfile.Binding{Actor: actor, Engagement: engagement}, []string{authz.RoleClient}, nil)
				}
			}
		}
	}
}

func (g *generator) drawWalls() {
	raise := func(actors []string, share float64) {
		for _, actor := range actors {
			if g.chance(share) {
				g.emit(firmfile.Wall{Ref: g.nextRef(), Actor: actor, Place: g.place(), Reason: "Acted for the other side", Period: g.period()})
			}
		}
	}
	raise(g.staff[1:], 0.3+2*oddity)
	raise(g.clients, 2*oddity)
}
