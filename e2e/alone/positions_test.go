package alone

import (
	"fmt"

	"privity/internal/authz"
)

// position is where Mallory starts, and how that ends.
type position struct {
	name, reach string
	// wall is a place and denied a document. The owner may add more part-way.
	wall, denied, clearance string
	// She starts with keeps and loses, and the double has keeps and becomes. Neither of his may let
	// him take anything, since she would be right to keep what hers took, unless stillTakes lists it.
	keeps, loses, becomes []grant
	stillTakes            authz.ActionSet
	disabled              bool
	end                   func(*firm)
}

var (
	admin        = []grant{{role: "admin"}}
	steward      = []grant{{role: "steward"}}
	keeper       = []grant{{role: "keeper"}}
	staffer      = []grant{{role: "staffer", on: "merger"}}
	reader       = []grant{{role: "reader", on: "merger"}}
	leadsTheDeal = []grant{{team: "deal", seat: "LEAD"}}
	viewsTheDesk = []grant{{team: "desk", seat: "VIEWER"}}
)

var positions = []position{
	{
		name: "an admin walled from a child matter", wall: "dispute", denied: "terms",
		keeps: []grant{{role: "read_only"}}, loses: admin, end: revoking("mallory_admin"),
	},
	{
		name: "an admin walled from an account", wall: "birch", denied: "deed",
		keeps: viewsTheDesk, loses: admin, end: revoking("mallory_admin"),
	},
	{
		name: "an admin whose role expires", clearance: "RESTRICTED",
		keeps: []grant{{role: "staff"}, reader[0]}, loses: []grant{{role: "admin", expires: true}}, end: (*firm).letExpire,
	},
	{
		name: "an admin who is disabled", wall: "diligence",
		keeps: admin, disabled: true, end: sending(`disableActor(id:$mallory)`),
	},
	{
		name: "an owner who is dismissed", clearance: "RESTRICTED",
		keeps: []grant{{role: "clerk"}, reader[0], viewsTheDesk[0]}, loses: []grant{{role: "owner"}}, end: revoking("mallory_owner"),
	},
	{
		name: "an owner who is not cleared for everything", wall: "survey",
		loses: []grant{{role: "owner"}}, end: revoking("mallory_owner"),
	},
	{
		name: "an engagement owner with a small role", denied: "joint_memo",
		keeps: reader, loses: []grant{{role: "engagement_owner", on: "merger"}}, end: revoking("mallory_engagement_owner"),
	},
	{
		name: "a team lead who is unseated", reach: "ASSIGNED",
		keeps: viewsTheDesk, loses: leadsTheDeal, end: sending(`removeTeamMember(teamId:$deal,actorId:$mallory)`),
	},
	{
		name:  "a team lead who is made a viewer",
		loses: leadsTheDeal, becomes: []grant{{team: "deal", seat: "VIEWER"}}, end: sending(`setTeamMember(teamId:$deal,actorId:$mallory,role:VIEWER)`),
	},
	{
		name: "a team lead whose team is taken off", wall: "survey",
		loses: leadsTheDeal, becomes: reader, end: revoking("deal_engagement_owner"),
	},
	{
		name: "a manager who sees only her own matters", reach: "ASSIGNED", wall: "dispute",
		keeps: []grant{{role: "staff"}}, loses: []grant{{role: "manager"}, {role: "engagement_maintainer", on: "lease"}},
		end: revoking("mallory_manager", "mallory_engagement_maintainer"),
	},
	{
		name: "a manager of teams whose role is disabled", reach: "ASSIGNED",
		keeps: viewsTheDesk, loses: []grant{{role: "organiser"}}, end: sending(`disableRole(id:$organiser,mode:BLOCK_ALL_NOW)`),
	},
	{
		name: "a manager of teams whose role expires", reach: "ASSIGNED",
		loses: []grant{{role: "organiser", expires: true}}, end: (*firm).letExpire,
	},
	{
		name: "a steward whose role is deleted", denied: "joint_memo",
		keeps: reader, loses: steward, end: sending(`deleteRole(id:$steward,reason:"Over")`),
	},
	{
		name: "a steward whose role is disabled", reach: "ASSIGNED", wall: "survey",
		keeps: []grant{{role: "clerk"}}, loses: steward, end: sending(`disableRole(id:$steward,mode:BLOCK_ALL_NOW)`),
	},
	{
		name:  "a steward who is left only reading",
		keeps: reader, loses: steward, becomes: []grant{{role: "steward", version: 2}}, end: narrowing("steward", 2),
	},
	{
		name:  "a steward who is left less to assign",
		loses: steward, becomes: []grant{{role: "steward", version: 1}}, stillTakes: narrowSteward, end: narrowing("steward", 1),
	},
	{
		name: "a keeper of services who is taken off", reach: "ASSIGNED", denied: "terms",
		keeps: keeper, loses: staffer, end: revoking("mallory_staffer"),
	},
	{
		name: "a keeper of services who is left less to assign", reach: "ASSIGNED",
		keeps: keeper, loses: staffer, becomes: []grant{{role: "staffer", on: "merger", version: 1}}, stillTakes: narrowStaffer, end: narrowing("staffer", 1),
	},
}

func sending(mutation string) func(*firm) { return func(f *firm) { f.decree(mutation) } }

func revoking(bindings ...string) func(*firm) {
	return func(f *firm) {
		for _, binding := range bindings {
			f.decree("revokeRole(id:$" + binding + ")")
		}
	}
}

// narrowing moves a role's bindings to one version from every other, since she may have added some.
func narrowing(role string, to int) func(*firm) {
	return func(f *firm) {
		for from := f.versionsOf(role); from > 0; from-- {
			if from != to {
				f.decree(fmt.Sprintf(`upgradeRoleBindings(roleId:$%s,from:%d,to:%d,reason:"Narrowed")`, role, from, to))
			}
		}
	}
}
