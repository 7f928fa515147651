package e2e

import (
	"fmt"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

// teamOnSale makes a team that holds a role on the demo's private engagement.
func (c cast) teamOnSale(role string) string {
	team := c.olive.Create(`createTeam(name:"Deal desk")`)
	c.olive.Create("assignRole(input:{holderId:%q,role:%q,engagementId:%q})", team, role, c.engagement("acorn-sale"))
	return team
}

// upgradeOnSale gives Theo a role without documents there, which he then moves to a version that has them.
func (c cast) upgradeOnSale() {
	sale := c.engagement("acorn-sale")
	made := c.olive.Must(`mutation{createRole(input:{name:"Observer",scope:ENGAGEMENT,engagementId:%q,actions:[ENGAGEMENT_READ]}){id ref}}`, sale)
	role := made.Get("id").String()
	c.olive.Create("assignRole(input:{holderId:%q,role:%q,engagementId:%q})", c.actor("theo"), made.Get("ref").String(), sale)
	c.olive.Create("updateRole(id:%q,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ]})", role)
	c.theo.Create(`upgradeRoleBindings(roleId:%q,from:1,to:2,reason:"R")`, role)
}

func TestEndingAGrantIsForetoldAndRememberedWithWhatWasTakenThroughIt(t *testing.T) {
	t.Parallel()
	revocation := func(binding string) (string, string) {
		return fmt.Sprintf("revokeRole(id:%q)", binding), fmt.Sprintf("{removeRole:%q}", binding)
	}
	for name, test := range map[string]struct {
		arrange func(c cast, theo string) (mutation, hypothetical string)
		kept    bool
	}{
		"a seat that he took": {arrange: func(c cast, theo string) (string, string) {
			admin := c.olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo)
			c.theo.Must("mutation{setTeamMember(teamId:%q,actorId:%q){role}}", c.teamOnSale("engagement_viewer"), theo)
			return revocation(admin)
		}},
		"a seat that he took, lowered first": {arrange: func(c cast, theo string) (string, string) {
			mutation, hypothetical := revocation(c.olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo))
			seat := fmt.Sprintf("teamId:%q,actorId:%q", c.teamOnSale("engagement_viewer"), theo)
			c.theo.Must("mutation{setTeamMember(%s){role}}", seat)
			return "setTeamMember(" + seat + ",role:VIEWER){role} " + mutation, "{setSeat:{" + seat + ",role:VIEWER}}" + hypothetical
		}},
		"a seat that he was given": {kept: true, arrange: func(c cast, theo string) (string, string) {
			c.olive.Must("mutation{setTeamMember(teamId:%q,actorId:%q){role}}", c.teamOnSale("engagement_viewer"), theo)
			return revocation(c.olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo))
		}},
		"an upgrade by a role": {arrange: func(c cast, theo string) (string, string) {
			owner := c.olive.Create(`assignRole(input:{holderId:%q,role:"engagement_owner",engagementId:%q})`, theo, c.engagement("acorn-sale"))
			c.upgradeOnSale()
			return revocation(owner)
		}},
		"an upgrade by a seat": {arrange: func(c cast, theo string) (string, string) {
			seat := fmt.Sprintf("teamId:%q,actorId:%q", c.teamOnSale("engagement_owner"), theo)
			c.olive.Must("mutation{setTeamMember(%s){role}}", seat)
			c.upgradeOnSale()
			return "removeTeamMember(" + seat + ")", "{setSeat:{" + seat + "}}"
		}},
		"an upgrade by a seat that he took": {arrange: func(c cast, theo string) (string, string) {
			admin := c.olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, theo)
			c.theo.Must("mutation{setTeamMember(teamId:%q,actorId:%q){role}}", c.teamOnSale("engagement_owner"), theo)
			c.upgradeOnSale()
			return revocation(admin)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := demoFirm(t)
			l := &laboratory{trial: trial{Server: c.Server}, t: t, owner: c.olive}
			theo, sheet := c.actor("theo"), c.document("term-sheet")
			mutation, hypothetical := test.arrange(c, theo)
			changes, clients := "changes:["+hypothetical+"]", map[string]*apptest.Client{theo: c.theo}
			probes := []probe{{theo, "DOCUMENT_READ", sheet}, {theo, "ENGAGEMENT_READ", c.engagement("acorn-sale")}}
			want.True(t, "he sees it at first", c.theo.Sees(sheet))
			then, before := l.sight("before", probes), shelvesOf(clients)
			supposed, _ := l.observe(probes, changes, false)
			blast := c.olive.Must("{blastRadius(%s)%s}", changes, wholeBlast)

			c.olive.Must("mutation{%s{__typename}}", mutation)
			want.Equal(t, "he still sees it", c.theo.Sees(sheet), test.kept)
			actual, _ := l.observe(probes, "", false)
			want.Equal(t, "what was foretold", supposed, actual)
			checkBlast(t, name, blast, before, shelvesOf(clients))
			remembered, _ := l.observe(probes, fmt.Sprintf("asOf:%q", then.at.Format(time.RFC3339Nano)), true)
			want.Equal(t, "what is remembered", remembered, then.lines)
		})
	}
}
