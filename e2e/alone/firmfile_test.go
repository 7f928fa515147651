package alone

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/testkit/randomfirm"
)

// apart begins the refs that Mallory's steps never name: the owner, who must stay able to dismiss her, and
// the double, who has roles and teams of his own so that nothing she does to hers reaches him.
const apart = "apart_"

// givenFor is the life of a grant that expires. Every expiry that a step chooses lies beyond it.
const givenFor = 24 * time.Hour

//go:embed testdata/firm.jsonl
var practice string

func actionsOf(role string, more ...authz.Action) authz.ActionSet {
	builtIn, _ := authz.BuiltInRole(role)
	return builtIn.Actions.Union(authz.SetOf(more...))
}

var (
	looking = authz.SetOf(authz.AccountRead, authz.EngagementRead)
	// Whoever creates an engagement through a role that they keep may keep the engagement.
	staffing = actionsOf(authz.RoleEngagementOwner).Without(authz.SetOf(authz.EngagementCreate))
	// These are the narrow versions that still let their holder assign.
	narrowStaffer = looking.Union(authz.SetOf(authz.EngagementAssign))
	narrowSteward = looking.Union(actionsOf(authz.RoleMember, authz.RoleAssign, authz.TeamManage, authz.ActorInvite, authz.ActorUpdate))
)

type customRole struct {
	ref, scope, home string
	versions         []authz.ActionSet
}

var customRoles = []customRole{
	{"reader", "ENGAGEMENT", "merger", []authz.ActionSet{looking}},
	{"staffer", "ENGAGEMENT", "", []authz.ActionSet{narrowStaffer, staffing}},
	{"clerk", "FIRM", "", []authz.ActionSet{looking}},
	{"keeper", "FIRM", "", []authz.ActionSet{staffing.Union(actionsOf(authz.RoleMember, authz.ActorInvite, authz.ActorUpdate))}},
	{"organiser", "FIRM", "", []authz.ActionSet{actionsOf(authz.RoleEngagementOwner, authz.TeamManage)}},
	{"steward", "FIRM", "", []authz.ActionSet{narrowSteward, actionsOf(authz.RoleReadOnly), actionsOf(authz.RoleAdmin, authz.FirmManageRoles)}},
}

var teams = []struct {
	ref   string
	holds []grant
}{
	{"deal", []grant{{role: "engagement_owner", on: "merger"}, {role: "reader", on: "merger"}}},
	{"desk", []grant{{role: "engagement_contributor", on: "lease"}}},
	{"yard", []grant{{role: "engagement_maintainer", on: "survey"}}},
}

// grant is a binding or, with a team, a seat.
type grant struct {
	role, on   string
	version    int
	expires    bool
	team, seat string
}

type record map[string]any

// record gives the grant to an actor or a team. The binding of a role is then named holder_role.
func (g grant) record(holderType, holder, prefix string) record {
	if g.team != "" {
		return record{"type": "teamMember", "team": prefix + g.team, "actor": prefix + holder, "role": g.seat}
	}
	r := record{"type": "binding", "ref": prefix + holder + "_" + g.role, holderType: prefix + holder, "role": g.role, "engagement": g.on, "version": g.version}
	if _, builtIn := authz.BuiltInRole(g.role); !builtIn {
		r["role"] = prefix + g.role
	}
	if g.expires {
		r["expiresAt"] = time.Now().Add(givenFor)
	}
	return r
}

// holdings writes the custom roles, the teams and one actor's grants.
func holdings(prefix, actor string, grants []grant) []record {
	var records []record
	for _, role := range customRoles {
		var versions [][]string
		for _, actions := range role.versions {
			versions = append(versions, actions.Keys())
		}
		records = append(records, record{
			"type": "role", "ref": prefix + role.ref, "scope": role.scope, "engagement": role.home, "forServices": role.scope == "ENGAGEMENT", "versions": versions,
		})
	}
	for _, team := range teams {
		records = append(records, record{"type": "team", "ref": prefix + team.ref, "name": team.ref})
		for _, g := range team.holds {
			records = append(records, g.record("team", team.ref, prefix))
		}
	}
	for _, g := range append([]grant{{role: "member"}}, grants...) {
		records = append(records, g.record("actor", actor, prefix))
	}
	return records
}

// firmFile is the firm in which Mallory starts from this position.
func (p position) firmFile(ref string) string {
	var file strings.Builder
	write := func(records ...record) {
		for _, r := range records {
			maps.DeleteFunc(r, func(_ string, value any) bool { return value == "" || value == 0 })
			line, _ := json.Marshal(r) // Only strings, numbers and times.
			fmt.Fprintf(&file, "%s\n", line)
		}
	}
	write(record{
		"type": "firm", "ref": ref, "name": "Magpie & Wren", "reach": p.reach, "roleGraceHours": 72, "retentionMonths": 12,
		"fieldClearances": []record{{"action": "account.read_sensitive", "classification": "RESTRICTED"}},
	})
	file.WriteString(strings.NewReplacer("FIRM.example", ref+".example", "CLEARANCE", cmp.Or(p.clearance, "CONFIDENTIAL")).Replace(practice))
	write(record{
		"type": "actor", "ref": apart + "double", "kind": "STAFF", "email": "double@" + ref + ".example", "name": "Dudley Double",
		"clearance": "RESTRICTED", "disabled": p.disabled,
	})
	file.WriteString(randomfirm.Sample{
		Text: "Sample", At: recordtype.Place{Engagement: "survey"}, Staff: "colin", Client: "cleo", Flags: true,
		Refs: map[string]string{"account": "alder", "engagement": "survey"},
	}.Lacking(practice))
	write(holdings("", "mallory", slices.Concat(p.keeps, p.loses))...)
	write(holdings(apart, "double", slices.Concat(p.keeps, p.becomes))...)
	write(grant{role: "staffer", on: "merger"}.record("actor", "robot", ""))
	if p.wall != "" {
		place := "engagement"
		if p.wall == "birch" {
			place = "account"
		}
		write(record{"type": "wall", "ref": "mallory_wall", "actor": "mallory", place: p.wall, "reason": "A conflict", "notice": "Keep away"})
	}
	if p.denied != "" {
		write(record{"type": "documentOverride", "ref": "mallory_denial", "actor": "mallory", "document": p.denied, "effect": "DENY", "reason": "A conflict"})
	}
	return file.String()
}
