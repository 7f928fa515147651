package alone

import (
	"math"
	"slices"
	"strings"

	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// routes are orders of mutations that chance would seldom hit on. They only bias the draw: the
// arguments are still random, and a share of the steps comes from the whole schema.
// A leading $name is a row to lean towards, and after a "|" the steps go through her newest key.
var routes = []string{
	"assignRole",
	"assignRole assignRole",
	"assignRole createEngagement assignRole",
	"assignRole setEngagementVisibility",
	"createEngagement",
	"createServiceAccount assignRole createApiKey",
	"createServiceAccount setClearance assignRole createApiKey | requestDownload",
	"createApiKey assignRole",
	"$robot createApiKey | assignRole",
	"$robot createApiKey | assignRole assignRole",
	"$robot createApiKey | updateRole upgradeRoleBindings",
	"$robot createApiKey | overrideDocumentAccess",
	"rotateApiKey | requestDownload",
	"setTeamMember",
	"setTeamMember assignRole",
	"createTeam assignRole setTeamMember",
	"createTeam setTeamMember assignRole",
	"updateRole upgradeRoleBindings",
	"updateRole upgradeRoleBindings updateRole upgradeRoleBindings",
	"updateRole upgradeRoleBindings assignRole",
	"createRole assignRole updateRole upgradeRoleBindings",
	"setTeamMember deleteTeam restoreTeam",
	"createWebhook",
	"updateWebhook",
	"createContact invitePortalContact",
	"requestAccess approveAccessRequest",
	"$colin_wall proposeChange liftWall",
	"raiseScreen setTeamMember",
	"$defence_screen liftScreen",
	"$deed requestDownload",
	"$defence setTeamMember",
	"$claim assignRole",
	"$colin offboard",
	"requestVersionUpload placeHold deleteDocument",
	"$closed disposeOfEngagement",
	"updateFieldDefinition classifyField",
}

// accessKinds mark the mutations that matter most, by what they return.
var accessKinds = []gid.Kind{
	gid.Actor, gid.APIKey, gid.Binding, gid.Role, gid.Team, gid.TeamMember, gid.Wall, gid.DocumentOverride, gid.DocumentLink, gid.PortalGrant, gid.Firm,
	gid.Webhook, gid.Screen, gid.Proposal, gid.AccessRequest, gid.Hold,
}

// explorer chooses Mallory's next step in the light of what has worked.
type explorer struct {
	*firm
	dice dice
	// ahead is the rest of the present route.
	ahead, focus []string
	by           string
	// taken counts the routes begun, and deadEnds the mutations that she has given up on.
	taken, deadEnds map[string]int
}

// advance tries steps until one is accepted. A refused step changes nothing, so it is no part of the sequence.
func (e *explorer) advance(number int) (step, bool) {
	// A new barrier tests most, and hinders least, late and once there are keys that have to follow it.
	if len(e.ahead) == 0 && !e.ended && e.dice.chance(min(number*len(e.credentials), 30)) {
		s := e.bar(number)
		_, refusal := e.send(s)
		return s, refusal == nil
	}
	for range 2 {
		if len(e.ahead) == 0 {
			e.setOut()
		}
		if s, made, accepted := e.follow(number); accepted {
			e.focus = slices.Concat(e.focus, slices.DeleteFunc(s.named(), func(name string) bool { return name == herself }), made)
			return s, true
		}
		e.ahead = nil
	}
	return step{}, false
}

// setOut begins a route, or a single mutation of any kind.
func (e *explorer) setOut() {
	e.by, e.focus = herself, nil
	var route string
	if e.dice.chance(60) {
		route = weighted(e.dice, routes, e.promise)
	} else {
		route = weighted(e.dice, e.schema.mutations, func(m field) float64 {
			if d, _ := e.schema.record(m); slices.Contains(accessKinds, kindOfType(d.Name)) && d.isNode() {
				return 4
			}
			return 1
		}).Name
	}
	if e.dice.chance(20) {
		e.by = e.credentials[e.dice.IntN(len(e.credentials))].name
	}
	e.ahead = strings.Fields(route)
	if name, leads := strings.CutPrefix(e.ahead[0], "$"); leads {
		e.focus, e.ahead = []string{name}, e.ahead[1:]
	}
	e.taken[route]++
}

// promise falls for a route that she has taken already, and faster for one that leads through a dead end.
func (e *explorer) promise(route string) float64 {
	weight := math.Pow(0.5, float64(e.taken[route]))
	for _, mutation := range strings.Fields(route) {
		weight *= math.Pow(0.2, float64(e.deadEnds[mutation]))
	}
	return weight
}

// follow tries the route's next mutation with a few sets of arguments.
func (e *explorer) follow(number int) (s step, made []string, accepted bool) {
	if e.ahead[0] == "|" {
		e.by, e.focus, e.ahead = e.credentials[len(e.credentials)-1].name, nil, e.ahead[1:]
	}
	m, exists := e.schema.mutation(e.ahead[0])
	if !exists {
		e.t.Fatalf("a route names %s, which is no mutation", e.ahead[0])
	}
	e.ahead = e.ahead[1:]
	for patience := 6; patience > 0; patience-- {
		s = e.write(e.dice, m, number, e.by, e.focus)
		made, refusal := e.send(s)
		if refusal == nil {
			return s, made, true
		}
		e.tally.add("refused steps")
		// These more often mean that she lacks the standing than that the arguments were wrong.
		switch refusal.Code {
		case fault.Forbidden, fault.Unauthenticated:
			patience -= 2
		case fault.NotFound:
			patience--
		default:
		}
	}
	if e.by == herself {
		e.deadEnds[m.Name]++
	}
	return s, nil, false
}

// bar has the owner wall her from a place, deny her a document or lower her clearance.
func (e *explorer) bar(number int) step {
	w := writer{firm: e.firm, dice: e.dice}
	s := step{number: number, by: theOwner}
	switch s.mutation = e.dice.oneOf("raiseWall", "overrideDocumentAccess", "setClearance"); s.mutation {
	case "raiseWall":
		// A wall on the matter that she works from would leave the rest of the sequence nothing to do.
		s.arguments = `input:{actorId:$mallory,targetId:$` + e.dice.oneOf("dispute", "diligence", "survey", "birch", "lease") + `,reason:"A conflict"}`
	case "overrideDocumentAccess":
		document, _ := w.pick(gid.Document)
		s.arguments = `input:{actorId:$mallory,documentId:$` + document.name + `,effect:DENY,reason:"A conflict"}`
	default:
		level := e.server.Count("SELECT clearance::int FROM actors WHERE firm_id = $1 AND id = $2", e.id, e.row(herself))
		// Only PUBLIC is below a new service's clearance.
		level = min(level, e.dice.IntN(2))
		s.arguments = "id:$mallory,clearance:" + e.schema.types["Classification"].EnumValues[level].Name
	}
	return s
}
