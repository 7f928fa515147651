package randomfirm

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// No test runs near either time, so a firm's answers do not depend on the clock.
var (
	past   = time.Date(2023, time.May, 4, 12, 0, 0, 0, time.UTC)
	future = time.Date(2123, time.May, 4, 12, 0, 0, 0, time.UTC)
)

const (
	staffCount      = 12
	clientCount     = 6
	teamCount       = 3
	accountCount    = 5
	engagementCount = 20
	documentCount   = 120
	deepestNesting  = 8
)

// New draws the firm "firm-<seed>". Its first actor is "owner": enabled, unwalled and cleared to
// RESTRICTED. Four consecutive seeds cover every combination of the firm's two settings.
// Importing it needs the demo's files.
func New(seed int64) *Firm {
	d := &drawing{Firm: &Firm{}, random: rand.New(rand.NewPCG(uint64(seed), 0))}
	d.Ref, d.Name = fmt.Sprint("firm-", seed), fmt.Sprint("Random & Partners ", seed)
	d.Reach, d.AdminReach = "FIRM", new(seed&1 == 0)
	if seed&2 != 0 {
		d.Reach = "ASSIGNED"
	}
	d.drawActors()
	d.drawTeams()
	d.drawAccounts()
	d.drawEngagements()
	d.drawRoles()
	d.drawFirmBindings()
	d.drawEngagementBindings()
	d.drawPortalAccess()
	d.drawWalls()
	d.drawDocuments()
	d.drawOverrides()
	d.drawPractice()
	d.drawNeedToKnow()
	d.drawVersions()
	d.drawRequests()
	d.drawUndoing()
	d.drawRisk()
	d.drawYoungerActions()
	return d.Firm
}

type drawing struct {
	*Firm
	random *rand.Rand
	// staff leaves out the owner.
	staff, clients, services []string
}

func (d *drawing) oneIn(n int) bool { return d.random.IntN(n) == 0 }

func pick[T any](d *drawing, choices ...T) T { return choices[d.random.IntN(len(choices))] }

func shuffled[T any](d *drawing, list []T) []T {
	list = slices.Clone(list)
	d.random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}

// day draws from few enough times that rows share them, and a cursor has ties to break.
func (d *drawing) day(choices int) time.Time { return past.AddDate(0, 0, -1-d.random.IntN(choices)) }

func (d *drawing) drawActors() {
	add := func(refs *[]string, ref, kind, email string) {
		*refs = append(*refs, ref)
		d.Actors = append(d.Actors, firmfile.Actor{
			Ref: ref, Kind: kind, Email: email, Name: "Actor " + ref, Disabled: d.oneIn(16),
			// A title that reads like a role must decide nothing.
			JobTitle:  pick(d, "", "owner", "partner", "Clerk"),
			Clearance: pick(d, "", "", "", "PUBLIC", "STANDARD", "CONFIDENTIAL", "CONFIDENTIAL", "RESTRICTED", "RESTRICTED", "RESTRICTED"),
		})
	}
	// Addresses carry the firm's ref, so that firms in one database share no person by accident.
	email := func(name string) string { return name + "@" + d.Ref + ".example" }
	d.Actors = []firmfile.Actor{{Ref: "owner", Kind: "STAFF", Email: email("owner"), Name: "The Owner", Clearance: "RESTRICTED"}}
	for i := 1; i < staffCount; i++ {
		ref := fmt.Sprint("staff-", i)
		add(&d.staff, ref, "STAFF", email(ref))
	}
	add(&d.clients, "client-1", "PORTAL", email("staff-1"))
	for i := 2; i <= clientCount; i++ {
		ref := fmt.Sprint("client-", i)
		add(&d.clients, ref, "PORTAL", email(ref))
	}
	for i := range pick(d, 1, 2) {
		add(&d.services, fmt.Sprint("service-", i+1), "SERVICE", "")
	}
}

func (d *drawing) drawTeams() {
	for i := range teamCount {
		team := fmt.Sprint("team-", i+1)
		d.Teams = append(d.Teams, firmfile.Team{Ref: team, Name: "The " + team})
		members := shuffled(d, d.staff)
		for j, seat := range []string{"LEAD", "MEMBER", "VIEWER"} {
			d.TeamMembers = append(d.TeamMembers, firmfile.TeamMember{Team: team, Actor: members[j], Role: seat})
		}
	}
}

func (d *drawing) drawAccounts() {
	for i := range accountCount {
		ref := fmt.Sprint("account-", i+1)
		d.Accounts = append(d.Accounts, firmfile.Account{
			Ref: ref, Name: "Client " + ref, InternalNotes: "Notes on " + ref + " of " + d.Ref, TaxID: "TAX " + ref + " " + d.Ref,
			CreatedBy: pick(d, "", pick(d, d.staff...)), CreatedAt: d.day(3),
		})
	}
}

func (d *drawing) drawEngagements() {
	// The first few form one chain, which in some firms is as deep as is allowed.
	chain := pick(d, 3, 4, 5, deepestNesting)
	for i := range engagementCount {
		ref := fmt.Sprint("engagement-", i+1)
		engagement := firmfile.Engagement{
			Ref: ref, Account: pick(d, d.Accounts...).Ref, Name: "Matter " + ref, InternalNotes: "Notes on " + ref + " of " + d.Ref,
			Visibility: pick(d, "FIRM", "FIRM", "FIRM", "PRIVATE"), CreatedAt: d.day(8),
			State: pick(d, "ACTIVE", "ACTIVE", "DRAFT", "PAUSED", "COMPLETED", "CANCELLED"),
		}
		if i > 0 {
			parent := d.Engagements[i-1]
			if i >= chain {
				parent = pick(d, d.Engagements...)
			}
			if i < chain || d.oneIn(3) && len(d.lineage(parent.Ref)) < deepestNesting {
				engagement.Account, engagement.Parent = parent.Account, parent.Ref
			}
		}
		d.Engagements = append(d.Engagements, engagement)
	}
}

func (d *drawing) place() recordtype.Place {
	if d.oneIn(4) {
		return recordtype.Place{Account: pick(d, d.Accounts...).Ref}
	}
	return recordtype.Place{Engagement: pick(d, d.Engagements...).Ref}
}

func (d *drawing) engagementsOf(account string) []string {
	return slices.DeleteFunc(d.Refs("engagement"), func(ref string) bool { return d.Engagement(ref).Account != account })
}
