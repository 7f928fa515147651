package randomfirm

import (
	"fmt"
	"slices"
	"strings"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// period is open-ended two times in three, and otherwise ends in one of the ways that a fact can.
func (d *drawing) period() firmfile.Period {
	period := firmfile.Period{CreatedAt: d.day(20)}
	switch d.random.IntN(12) {
	case 0:
		period.ExpiresAt = past
	case 1:
		period.ExpiresAt = future
	case 2:
		period.RevokedAt = past
	case 3:
		period.ExpiresAt, period.RevokedAt = future, past
	}
	return period
}

func (d *drawing) drawRoles() {
	add := func(role firmfile.Role, versions int) {
		for range versions {
			role.Versions = append(role.Versions, d.roleActions(role.Scope))
		}
		d.Roles = append(d.Roles, role)
	}
	add(firmfile.Role{Ref: "records-clerk", Scope: "FIRM"}, 3)
	add(firmfile.Role{Ref: "former-auditor", Scope: "FIRM", Disabled: true}, 1)
	add(firmfile.Role{Ref: "co-counsel", Scope: "ENGAGEMENT"}, 3)
	add(firmfile.Role{Ref: "indexer", Scope: "ENGAGEMENT", ForServices: true}, 2)
	add(firmfile.Role{Ref: "former-expert", Scope: "ENGAGEMENT", Disabled: true}, 1)
	add(firmfile.Role{Ref: "in-grace", Scope: "ENGAGEMENT", Disabled: true, StopsAt: future}, 1)
	add(firmfile.Role{Ref: "local-counsel", Scope: "ENGAGEMENT", Engagement: d.Engagements[0].Ref}, 1)
	if d.oneIn(3) {
		role := pick(d, "staff", "manager", "engagement_viewer", "engagement_maintainer", "engagement_client")
		d.DisabledRoles = append(d.DisabledRoles, firmfile.DisabledRole{Role: role, StopsAt: pick(d, past, past, future)})
	}
}

// roleActions draws a mix that no built-in role has, with the reads that a role must list beside it.
func (d *drawing) roleActions(scope string) []string {
	keys := []string{pick(d, "engagement.read", "document.read")}
	for _, a := range coreActions {
		if a.on != nil && d.oneIn(2) {
			keys = append(keys, a.key)
			if kind, _, _ := strings.Cut(a.key, "."); kind == "engagement" || kind == "document" {
				keys = append(keys, kind+".read")
			}
		}
	}
	if scope == "FIRM" && d.oneIn(3) {
		keys = append(keys, reachAll)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// bind adds a binding, unless it would be a second live one or outside its role's engagement.
func (d *drawing) bind(b firmfile.Binding) {
	b.Ref, b.Period = fmt.Sprint("binding-", len(d.Bindings)+1), d.period()
	if custom := d.customRole(b.Role); custom != nil {
		// Zero leaves the version to default to the latest.
		b.Version = d.random.IntN(len(custom.Versions) + 1)
		if custom.Engagement != "" && !d.isWithin(b.Engagement, custom.Engagement) {
			return
		}
	}
	if isLive(b.Period) && slices.ContainsFunc(d.Bindings, func(o firmfile.Binding) bool {
		return isLive(o.Period) && o.Actor == b.Actor && o.Team == b.Team && o.Role == b.Role && o.Engagement == b.Engagement
	}) {
		return
	}
	d.Bindings = append(d.Bindings, b)
}

func (d *drawing) drawFirmBindings() {
	d.Bindings = []firmfile.Binding{{Ref: "binding-1", Actor: "owner", Role: "owner"}}
	// Dealt rather than drawn, so that every firm binds every role.
	roles := []string{
		"admin", "partner", "manager", "staff", "read_only", "member", "billing", "billing_viewer", "integrations",
		"records-clerk", "former-auditor",
	}
	for i, role := range shuffled(d, roles) {
		d.bind(firmfile.Binding{Actor: d.staff[i%len(d.staff)], Role: role})
	}
	for range 4 {
		d.bind(firmfile.Binding{Actor: pick(d, d.staff...), Role: pick(d, "records-clerk", "partner", pick(d, roles...))})
	}
}

func (d *drawing) drawEngagementBindings() {
	roles := slices.Concat(engagementLadder, engagementLadder, []string{"co-counsel", "indexer", "former-expert", "in-grace", "local-counsel"})
	anywhere := func() string { return pick(d, d.Engagements...).Ref }
	for i := range 3 * len(roles) {
		b := firmfile.Binding{Role: roles[i%len(roles)], Engagement: anywhere(), Participation: pick(d, "", "attorney", "engagement_owner")}
		switch {
		case d.oneIn(5):
			b.Team = pick(d, d.Teams...).Ref
		case d.oneIn(16):
			b.Actor = "owner"
		default:
			b.Actor = pick(d, d.staff...)
		}
		d.bind(b)
	}
	for _, service := range d.services {
		for _, role := range []string{"engagement_viewer", "engagement_contributor", "indexer"} {
			d.bind(firmfile.Binding{Actor: service, Role: role, Engagement: anywhere()})
		}
	}
}

func (d *drawing) drawPortalAccess() {
	scopes := []string{
		"portal:document:list", "portal:document:download", "portal:document:upload", "portal:engagement:read", "portal:message:read",
	}
	for _, client := range d.clients {
		for _, account := range shuffled(d, d.Accounts)[:pick(d, 1, 2, 3)] {
			grant := firmfile.PortalGrant{Actor: client, Account: account.Ref}
			if d.oneIn(4) {
				grant.Scopes, grant.RevokedAt = scopes, past
				d.addPortalGrant(grant)
			}
			grant.Scopes = slices.DeleteFunc(slices.Clone(scopes), func(string) bool { return d.oneIn(5) })
			grant.AllEngagements, grant.Period = pick(d, nil, new(true), new(false)), d.period()
			d.addPortalGrant(grant)
			for _, engagement := range d.engagementsOf(account.Ref) {
				if d.oneIn(4) {
					d.bind(firmfile.Binding{Actor: client, Role: "engagement_client", Engagement: engagement})
				}
			}
		}
		// Often in an account that they have no grant on, where it must give nothing.
		d.bind(firmfile.Binding{Actor: client, Role: "engagement_client", Engagement: pick(d, d.Engagements...).Ref})
	}
}

func (d *drawing) addPortalGrant(grant firmfile.PortalGrant) {
	grant.Ref = fmt.Sprint("grant-", len(d.PortalGrants)+1)
	d.PortalGrants = append(d.PortalGrants, grant)
}

func (d *drawing) drawWalls() {
	add := func(actor string, place recordtype.Place) {
		d.Walls = append(d.Walls, firmfile.Wall{
			Ref: fmt.Sprint("wall-", len(d.Walls)+1), Actor: actor, Place: place, Reason: "Acted for the other side.", Period: d.period(),
		})
	}
	for range 8 {
		add(pick(d, d.staff...), d.place())
	}
	// A wall shows only where there was access, so these go beside a binding or a grant.
	for range 4 {
		if b := pick(d, d.Bindings...); b.Actor != "" && b.Actor != "owner" && b.Engagement != "" {
			add(b.Actor, recordtype.Place{Engagement: pick(d, d.lineage(b.Engagement)...).Ref})
		}
	}
	for range 2 {
		grant := pick(d, d.PortalGrants...)
		add(grant.Actor, d.placeIn(grant.Account))
	}
}

func (d *drawing) placeIn(account string) recordtype.Place {
	if engagements := d.engagementsOf(account); len(engagements) > 0 && d.oneIn(2) {
		return recordtype.Place{Engagement: pick(d, engagements...)}
	}
	return recordtype.Place{Account: account}
}
