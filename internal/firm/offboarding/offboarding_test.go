package offboarding_test

import (
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const counts = "offboarding(actorId:$insider){roleBindings{totalCount} seats{totalCount} overrides{totalCount} apiKeys{totalCount} workItems{totalCount} checkOuts{totalCount} documentRequests{totalCount}}"

func offboard(more string) string {
	return `offboard(input:{actorId:$insider,reason:"Left",` + more + `})`
}

// withLeaver is an office in which the insider holds, owns and sponsors one of most things.
func withLeaver(t *testing.T) *Office {
	o := OpenOffice(t)
	o.Does("owner", Bind("insider", "engagement_viewer", "other"), SeatIn("desk", "insider", "LEAD"), OverrideFor("memo", "insider", "ALLOW"), WallOff("insider", "inOpen"))
	o.Makes("work", "insider", WorkAt("inSecret"))
	o.Does("insider", "checkOutDocument(id:$plans)", AskFor("secret"))
	IssueKey(o.Person("insider"), "scopes:[DOCUMENT_READ]")
	return o
}

func TestOneQueryShowsWhatRestsOnSomeoneAndOneMutationHandsItOver(t *testing.T) {
	o := withLeaver(t)
	o.Lists("admin", counts, "@values.#.totalCount", "3", "1", "1", "1", "1", "1", "1")
	o.Lists("admin", "offboarding(actorId:$insider){unattended{name}}", "unattended.#.name", "Secret")
	o.Refuses(fault.Forbidden, "partner", counts)
	o.Cannot(fault.Forbidden, "partner", offboard("successorId:$ann"))
	o.Cannot(fault.Conflict, "admin", offboard(""))
	o.Cannot(fault.BadInput, "admin", offboard("successorId:$insider"), offboard("successorId:$client"), `offboard(input:{actorId:$client,reason:"Left"})`)
	o.Cannot(fault.Forbidden, "admin", `offboard(input:{actorId:$owner,reason:"Coup"})`, `offboard(input:{actorId:$admin,reason:"Bye"})`)
	want.Equal(t, "supposed", o.Simulates("insider", "DOCUMENT_READ", "plans", "changes:[{offboardActor:$insider}]"), "ACTOR_DISABLED")

	o.Does("admin", offboard("successorId:$ann"))
	o.Refuses(fault.Forbidden, "insider", "documents{totalCount}")
	o.Lists("admin", counts, "@values.#.totalCount", "1", "0", "0", "0", "0", "0", "1")
	o.IsRefused("ann", "ENGAGEMENT_ASSIGN", "secret", "")
	o.Misses("ann", "other", "memo")
	o.Has("ann", "work", "WorkItem", "owner{name}", `{"owner":{"name":"ann"}}`)
	o.Does("admin", offboard("successorId:$ann"), "enableActor(id:$insider)")
	o.Misses("insider", "secret", "other", "memo")
	o.Shows("admin", "walls(actorId:$insider,live:true){totalCount}", `{"totalCount":1}`)
}

func TestASuccessorGetsNothingThatTheyAreWalledFrom(t *testing.T) {
	o := withLeaver(t)
	o.Does("owner", WallOff("ann", "secret"), ScreenOff("other", "secret"))
	o.Cannot(fault.Conflict, "admin", offboard("successorId:$ann"))
	// To take over the other matter is to be screened from this one.
	o.Cannot(fault.Conflict, "admin", offboard("successorId:$bob,allRoles:true"))
	o.Does("admin", offboard("successorId:$ann,successors:[{engagementId:$secret,actorId:$bob}],allRoles:true"))
	o.Sees("bob", "secret")
	o.Misses("bob", "other")
	o.Sees("ann", "other")
	o.Lists("admin", "node(id:$desk){... on Team{members{nodes{actor{name}}}}}", "members.nodes.#.actor.name", "ann")
}

func TestOffboardingTellsOfNothingBehindItsUsersWallAndNamesByIDWhatTheyCannotRead(t *testing.T) {
	o := withLeaver(t)
	o.Does("owner", "updateFirm(input:{adminReach:false})")
	o.Shows("admin", "offboarding(actorId:$insider){workItems{totalCount} unattended{id name}}", o.Fill(`{"workItems":{"totalCount":0},"unattended":[{"id":$secret,"name":null}]}`))
	o.Does("owner", Bind("desk", "engagement_viewer", "secret"), SeatIn("desk", "bob", "VIEWER"))
	o.Shows("admin", "offboarding(actorId:$insider){unattended{id}}", `{"unattended":[]}`)
	o.Does("owner", "disableActor(id:$bob)", WallOff("admin", "acme"))
	o.Shows("admin", "offboarding(actorId:$insider){roleBindings{totalCount} unattended{id}}", `{"roleBindings":{"totalCount":2},"unattended":[]}`)
	o.Cannot(fault.NotFound, "admin", offboard("successors:[{engagementId:$secret,actorId:$ann}]"))
	o.Does("admin", offboard("successorId:$ann"))
	o.Misses("ann", "secret")
	o.Shows("owner", "offboarding(actorId:$insider){unattended{id}}", o.Fill(`{"unattended":[{"id":$secret}]}`))
	o.Does("owner", offboard("successorId:$ann"))
	o.Sees("ann", "secret")
}

func TestASponsoredKeyStopsUnlessItIsAdopted(t *testing.T) {
	o := OpenOffice(t)
	o.Does("admin", Bind("robot", "engagement_viewer", "open"))
	o.Makes("founded", "admin", NestUnder("open", "visibility:PRIVATE"))
	IssueKey(o.Person("admin"), "%s", o.Fill("actorId:$robot,scopes:[DOCUMENT_READ]"))
	const keys = "offboarding(actorId:$admin){apiKeys{nodes{working}}}"
	o.Does("owner", `offboard(input:{actorId:$admin,successorId:$owner,reason:"Left"})`)
	o.Lists("owner", keys, "apiKeys.nodes.#.working", "false")
	o.Shows("owner", "engagements(mine:true){nodes{id}}", o.Fill(`{"nodes":[{"id":$founded}]}`))
	o.Does("owner", `offboard(input:{actorId:$admin,adopt:true,reason:"Left"})`)
	o.Lists("owner", keys, "apiKeys.nodes.#.working")
	o.Lists("owner", "apiKeys{nodes{working}}", "nodes.#.working", "true")
}
