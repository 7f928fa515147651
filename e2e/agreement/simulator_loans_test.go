package agreement

import (
	"fmt"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// teamOnSale makes a team that holds a role on the demo's private engagement.
func teamOnSale(c Cast, role string) string {
	team := c.Olive.Create(`createTeam(name:"Deal desk")`)
	c.Olive.Create("assignRole(input:{holderId:%q,role:%q,engagementId:%q})", team, role, c.Engagement("acorn-sale"))
	return team
}

// upgradeOnSale gives Theo a role without documents there, which he then moves to a version that has them.
func upgradeOnSale(c Cast) {
	sale := c.Engagement("acorn-sale")
	made := c.Olive.Must(`mutation{createRole(input:{name:"Observer",scope:ENGAGEMENT,engagementId:%q,actions:[ENGAGEMENT_READ]}){id ref}}`, sale)
	role := made.Get("id").String()
	c.Olive.Create("assignRole(input:{holderId:%q,role:%q,engagementId:%q})", c.Actor("theo"), made.Get("ref").String(), sale)
	c.Olive.Create("updateRole(id:%q,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})", role)
	c.Theo.Create(`upgradeRoleBindings(roleId:%q,from:1,to:2,reason:"R")`, role)
}

func TestEndingAGrantIsForetoldAndRememberedWithWhatWasTakenThroughIt(t *testing.T) {
	t.Parallel()
	revocation := func(binding string) (string, string) {
		return fmt.Sprintf("revokeRole(id:%q)", binding), fmt.Sprintf("{removeRole:%q}", binding)
	}
	for name, test := range map[string]struct {
		arrange func(c Cast, theo string) (mutation, hypothetical string)
		kept    bool
	}{
		"a seat that he took": {arrange: func(c Cast, theo string) (string, string) {
			admin := c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo)
			c.Theo.Must("mutation{setTeamMember(teamId:%q,actorId:%q){role}}", teamOnSale(c, "engagement_viewer"), theo)
			return revocation(admin)
		}},
		"a seat that he took, lowered first": {arrange: func(c Cast, theo string) (string, string) {
			mutation, hypothetical := revocation(c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo))
			seat := fmt.Sprintf("teamId:%q,actorId:%q", teamOnSale(c, "engagement_viewer"), theo)
			c.Theo.Must("mutation{setTeamMember(%s){role}}", seat)
			return "setTeamMember(" + seat + ",role:VIEWER){role} " + mutation, "{setSeat:{" + seat + ",role:VIEWER}}" + hypothetical
		}},
		"a seat that he was given": {kept: true, arrange: func(c Cast, theo string) (string, string) {
			c.Olive.Must("mutation{setTeamMember(teamId:%q,actorId:%q){role}}", teamOnSale(c, "engagement_viewer"), theo)
			return revocation(c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo))
		}},
		"an upgrade by a role": {arrange: func(c Cast, theo string) (string, string) {
			owner := c.Olive.Create(`assignRole(input:{holderId:%q,role:"engagement_owner",engagementId:%q})`, theo, c.Engagement("acorn-sale"))
			upgradeOnSale(c)
			return revocation(owner)
		}},
		"an upgrade by a seat": {arrange: func(c Cast, theo string) (string, string) {
			seat := fmt.Sprintf("teamId:%q,actorId:%q", teamOnSale(c, "engagement_owner"), theo)
			c.Olive.Must("mutation{setTeamMember(%s){role}}", seat)
			upgradeOnSale(c)
			return "removeTeamMember(" + seat + ")", "{setSeat:{" + seat + "}}"
		}},
		"an upgrade by a seat that he took": {arrange: func(c Cast, theo string) (string, string) {
			admin := c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo)
			c.Theo.Must("mutation{setTeamMember(teamId:%q,actorId:%q){role}}", teamOnSale(c, "engagement_owner"), theo)
			upgradeOnSale(c)
			return revocation(admin)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := DemoFirm(t)
			l := &laboratory{trial: trial{Server: c.Server}, t: t, owner: c.Olive}
			theo, sheet := c.Actor("theo"), c.Document("term-sheet")
			mutation, hypothetical := test.arrange(c, theo)
			changes, clients := "changes:["+hypothetical+"]", map[string]*apptest.Client{theo: c.Theo}
			probes := []Probe{ProbeOf(theo, "DOCUMENT_READ", sheet), ProbeOf(theo, "ENGAGEMENT_READ", c.Engagement("acorn-sale"))}
			want.True(t, "he sees it at first", c.Theo.Sees(sheet))
			then, before := l.sight("before", probes), shelvesOf(clients)
			supposed, _ := l.observe(probes, changes, false)
			blast := c.Olive.Must("{blastRadius(%s)%s}", changes, WholeBlast)

			c.Olive.Must("mutation{%s{__typename}}", mutation)
			want.Equal(t, "he still sees it", c.Theo.Sees(sheet), test.kept)
			actual, _ := l.observe(probes, "", false)
			want.Equal(t, "what was foretold", supposed, actual)
			checkBlast(t, name, blast, before, shelvesOf(clients))
			remembered, _ := l.observe(probes, fmt.Sprintf("asOf:%q", then.at.Format(time.RFC3339Nano)), true)
			want.Equal(t, "what is remembered", remembered, then.lines)
		})
	}
}
