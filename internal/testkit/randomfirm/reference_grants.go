package randomfirm

import (
	"cmp"
	"slices"
	"time"

	"privity/internal/testkit/matrix"
	"privity/internal/transfer/firmfile"
)

// grant is a live binding as one actor holds it.
type grant struct {
	// engagement is empty for a firm role.
	engagement string
	lists      func(key string) bool
	disabled   bool
}

// subject is an actor with their grants.
type subject struct {
	firm   *Firm
	actor  *firmfile.Actor
	grants []grant
}

func isLive(period firmfile.Period) bool {
	return period.RevokedAt.IsZero() && (period.ExpiresAt.IsZero() || period.ExpiresAt.After(time.Now()))
}

func isOn(setting *bool) bool { return setting == nil || *setting }

func (f *Firm) subject(actorRef string) subject {
	s := subject{firm: f, actor: f.Actor(actorRef)}
	if s.actor == nil {
		panic("randomfirm: unknown actor " + actorRef)
	}
	for i := range f.Bindings {
		b := &f.Bindings[i]
		seat := f.seat(b.Team, actorRef)
		if (b.Actor != actorRef && seat == nil) || !isLive(b.Period) {
			continue
		}
		onlyReads := seat != nil && seat.Role == "VIEWER"
		s.grants = append(s.grants, grant{b.Engagement, func(key string) bool {
			return f.roleLists(b, key) && (!onlyReads || actionNamed(key).reads)
		}, f.hasStopped(b.Role)})
	}
	return s
}

// seat returns nil if the actor has no live one in the team.
func (f *Firm) seat(team, actorRef string) *firmfile.TeamMember {
	return find(f.TeamMembers, func(m *firmfile.TeamMember) bool {
		return m.Team == team && m.Actor == actorRef && isLive(firmfile.Period{ExpiresAt: m.ExpiresAt})
	})
}

func (f *Firm) customRole(ref string) *firmfile.Role {
	return find(f.Roles, func(r *firmfile.Role) bool { return r.Ref == ref })
}

func (f *Firm) roleLists(b *firmfile.Binding, key string) bool {
	if custom := f.customRole(b.Role); custom != nil {
		return matrix.RoleHolds(custom.Versions[cmp.Or(b.Version, len(custom.Versions))-1], key)
	}
	return actionNamed(key).isInBuiltInRole(b.Role)
}

// hasStopped is false for a disabled role that is still in its grace window.
func (f *Firm) hasStopped(role string) bool {
	if custom := f.customRole(role); custom != nil {
		return custom.Disabled && !custom.StopsAt.After(time.Now())
	}
	return slices.ContainsFunc(f.DisabledRoles, func(d firmfile.DisabledRole) bool { return d.Role == role && !d.StopsAt.After(time.Now()) })
}

func (s subject) withEveryRoleEnabled() subject {
	s.grants = each(s.grants, func(g grant) grant { return grant{g.engagement, g.lists, false} })
	return s
}

func (s subject) isPortal() bool { return s.actor.Kind == "PORTAL" }

func (s subject) serves(account string) bool {
	return s.firm.Account(account).CreatedBy == s.actor.Ref ||
		slices.ContainsFunc(s.grants, func(g grant) bool { return !g.disabled && s.isInAccount(g, account) })
}

func (s subject) isInAccount(g grant, account string) bool {
	return g.engagement != "" && s.firm.Engagement(g.engagement).Account == account
}

func (s subject) isCovered(engagement string) bool {
	return slices.ContainsFunc(s.grants, func(g grant) bool { return !g.disabled && s.firm.covers(g.engagement, engagement) })
}

func (s subject) reaches(g grant, a *action, at anchor) bool {
	firmRole := g.engagement == ""
	isOpen := func() bool { return (s.firm.Reach != "ASSIGNED" || g.lists(reachUnshielded)) && !s.firm.isShielded(at) }
	switch {
	case at == anchor{}:
		return firmRole
	case firmRole && at.engagement == "":
		return isOpen() || s.serves(at.account) || g.lists(reachAll) && (!s.firm.isShielded(at) || isOn(s.firm.AdminReach))
	case firmRole:
		return isOpen() ||
			g.lists(reachAll) && isOn(s.firm.AdminReach) ||
			!a.isInBuiltInRole(engagementOwner) && s.isCovered(at.engagement)
	case at.engagement == "":
		return a.key == "account.read" && s.isInAccount(g, at.account)
	}
	return s.firm.covers(g.engagement, at.engagement)
}

// portalGrantReaching returns nil if there is none.
func (s subject) portalGrantReaching(at anchor) *firmfile.PortalGrant {
	return find(s.firm.PortalGrants, func(g *firmfile.PortalGrant) bool {
		return g.Actor == s.actor.Ref && g.Account == at.account && isLive(g.Period) &&
			(at.engagement == "" || isOn(g.AllEngagements) && s.firm.isOnShow(at.engagement) || s.isCovered(at.engagement))
	})
}

func hasScopesFor(g *firmfile.PortalGrant, a *action) bool {
	return a.portal != nil && !slices.ContainsFunc(a.portal, func(scope string) bool { return !slices.Contains(g.Scopes, scope) })
}
