package randomfirm

import (
	"slices"
	"time"

	"privity/internal/transfer/firmfile"
)

// drawNeedToKnow narrows a firm that was drawn with every default. Each narrowing is dealt at least once.
func (d *drawing) drawNeedToKnow() {
	// The account of the first engagement holds the deep chain, so it is private in some firms only.
	private := []string{pick(d, d.Engagements[deepestNesting:]...).Account, pick(d, "", "", pick(d, d.Accounts...).Ref)}
	for i := range d.Accounts {
		if d.Accounts[i].Visibility = pick(d, "", "FIRM"); slices.Contains(private, d.Accounts[i].Ref) {
			d.Accounts[i].Visibility = "PRIVATE"
		}
	}
	for i := range d.Engagements {
		d.Engagements[i].ClientVisible = d.offEvery(6, i+1)
	}
	for i := range d.WorkItems {
		d.WorkItems[i].ClientVisible = d.offEvery(3, i)
	}
	for i := range d.PortalGrants {
		d.PortalGrants[i].AccountRecords = d.offEvery(4, i)
	}
	d.drawUnshieldedReach()
	d.drawTimedSeats()
}

// offEvery turns a setting off for one row in n, and spells "on" in both ways for the rest.
func (d *drawing) offEvery(n, row int) *bool {
	if row%n == 1 {
		return new(false)
	}
	return pick(d, nil, new(true))
}

func (d *drawing) drawUnshieldedReach() {
	for _, role := range d.Roles {
		for v := range role.Versions {
			for _, a := range needToKnowActions {
				if role.Scope == "FIRM" && d.oneIn(3) {
					role.Versions[v] = append(role.Versions[v], a.key)
				}
			}
		}
	}
	// Bindings pinned to the first version must not gain the reach of the second.
	reads := []string{"account.read", "engagement.read", "document.read", "invoice.read", "ledger_entry.read"}
	d.Roles = append(d.Roles, firmfile.Role{Ref: "bookkeeper", Scope: "FIRM", Versions: [][]string{reads, append(slices.Clip(reads), reachUnshielded)}})
	for _, actor := range shuffled(d, d.staff)[:3] {
		d.bind(firmfile.Binding{Actor: actor, Role: "bookkeeper"})
	}
}

func (d *drawing) drawTimedSeats() {
	for _, team := range d.Teams {
		unseated := slices.DeleteFunc(shuffled(d, d.staff), func(actor string) bool { return d.seat(team.Ref, actor) != nil })
		for i, end := range []time.Time{past, future} {
			d.TeamMembers = append(d.TeamMembers, firmfile.TeamMember{
				Team: team.Ref, Actor: unseated[i], Role: pick(d, "MEMBER", "VIEWER"), CreatedAt: d.day(4), ExpiresAt: end,
			})
		}
	}
}
