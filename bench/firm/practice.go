package firm

import (
	"privity/internal/authz"
	"privity/internal/transfer/firmfile"
)

func (g *generator) drawPeople() {
	for _, ref := range g.staff {
		actor := firmfile.Actor{Ref: ref, Kind: "STAFF", Email: ref + "@staff.example", Name: "Staff " + ref, Clearance: "RESTRICTED"}
		if ref != OwnerRef {
			actor.Clearance, actor.Disabled = authz.ClassificationNames[g.weighted(oddity, 2, 6, 2)], g.chance(0.3*oddity)
		}
		g.emit(actor)
	}
	for _, ref := range g.clients {
		g.emit(firmfile.Actor{
			Ref: ref, Kind: "PORTAL", Email: ref + "@client.example", Name: "Client " + ref,
			Clearance: authz.ClassificationNames[g.weighted(0, 6, 3, 1)], Disabled: g.chance(0.3 * oddity),
		})
	}
	for _, team := range g.teams {
		g.emit(firmfile.Team{Ref: team, Name: "Team " + team})
		for _, actor := range g.distinct(g.staff, min(8, len(g.staff)/4)) {
			g.emit(firmfile.TeamMember{Team: team, Actor: actor, Role: g.oneOf("LEAD", "MEMBER", "MEMBER", "VIEWER")})
		}
	}
}

func (g *generator) drawPlaces() {
	const deepest, recent = 5, 4
	for _, ref := range g.accounts {
		g.emit(firmfile.Account{Ref: ref, Name: "Account " + ref, InternalNotes: "Notes on " + ref, TaxID: "tax-" + ref})
	}
	depth := map[string]int{}
	for _, ref := range g.engagements {
		e := firmfile.Engagement{Ref: ref, Account: g.skewed(g.accounts), Name: "Engagement " + ref, InternalNotes: "Notes on " + ref}
		earlier := g.engagementsOf[e.Account]
		if len(earlier) > 0 && g.chance(0.15+2*oddity) {
			if parent := g.oneOf(earlier[max(0, len(earlier)-recent):]...); depth[parent] < deepest {
				e.Parent = parent
			}
		}
		if g.chance(privateShare) {
			e.Visibility = "PRIVATE"
		}
		depth[ref], g.engagementsOf[e.Account] = depth[e.Parent]+1, append(earlier, ref)
		g.emit(e)
	}
}
