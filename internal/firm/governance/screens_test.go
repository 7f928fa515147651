package governance_test

import (
	"strings"
	"testing"
	"time"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// withSides is an office in which all of its people read zenith, until they are walled from it.
func withSides(t *testing.T) *Office {
	o := OpenOffice(t)
	o.Does("owner", Bind("ann", "staff", ""), Bind("bob", "staff", ""))
	return o
}

func TestAScreenWallsWhoeverIsOrComesToBeInATeam(t *testing.T) {
	o := withSides(t)
	o.Does("admin", SeatIn("desk", "ann", "VIEWER"))
	o.Cannot(fault.Forbidden, "manager", ScreenOff("desk", "zenith"))
	want.Equal(t, "supposed", o.Simulates("ann", "ENGAGEMENT_READ", "other", "changes:[{addScreen:{sourceId:$desk,targetId:$zenith}}]"), "WALLED")
	o.Makes("screen", "partner", ScreenOff("desk", "zenith"))
	o.Cannot(fault.Conflict, "partner", ScreenOff("desk", "zenith"))
	o.Misses("ann", "other")
	o.Sees("bob", "other")
	want.Equal(t, "a supposed seat", o.Simulates("bob", "ENGAGEMENT_READ", "other", "changes:[{setSeat:{teamId:$desk,actorId:$bob,role:MEMBER}}]"), "WALLED")

	o.Does("admin", SeatIn("desk", "bob", "MEMBER"), UnseatFrom("desk", "ann"), SeatIn("desk", "bob", "LEAD"))
	o.Misses("bob", "other")
	o.Misses("ann", "other")
	o.Lists("partner", "node(id:$screen){... on Screen{walls{nodes{actor{name}}}}}", "walls.nodes.#.actor.name", "ann", "bob")
	want.Contains(t, o.LastEvent("screen").Get("changes").String(), o.Named("screen"))

	o.Does("partner", `liftScreen(id:$screen,reason:"Settled")`)
	o.Does("admin", SeatIn("desk", "staff", "MEMBER"))
	o.Sees("staff", "other")
	o.Misses("bob", "other")
}

func TestEveryWayOntoAMatterMeetsItsScreen(t *testing.T) {
	for way, join := range map[string]func(o *Office){
		"a binding":          func(o *Office) { o.Does("manager", Bind("ann", "engagement_viewer", "inOpen")) },
		"a binding above it": func(o *Office) { o.Does("manager", Bind("ann", "engagement_viewer", "open")) },
		"a team's binding": func(o *Office) {
			o.Does("admin", SeatIn("desk", "ann", "MEMBER"), Bind("desk", "engagement_viewer", "inOpen"))
		},
		"a seat in a team": func(o *Office) {
			o.Does("admin", Bind("desk", "engagement_viewer", "inOpen"), SeatIn("desk", "ann", "MEMBER"))
		},
		"opening one within it": func(o *Office) {
			o.Does("owner", Bind("ann", "manager", ""))
			o.Does("ann", NestUnder("inOpen", "visibility:PRIVATE"))
		},
		"an approved request": func(o *Office) {
			o.Makes("request", "ann", AskForRole("inOpen", "engagement_viewer"))
			o.Does("manager", "approveAccessRequest(id:$request)")
		},
		"its ceasing to be private": func(o *Office) {
			o.Does("owner", "setEngagementVisibility(id:$inOpen,visibility:PRIVATE)", Bind("ann", "engagement_viewer", "open"))
			o.Sees("ann", "other")
			o.Does("owner", "setEngagementVisibility(id:$inOpen,visibility:FIRM)")
		},
		"a lifted wall": func(o *Office) {
			o.Makes("wall", "owner", WallOff("ann", "open"))
			o.Does("owner", Bind("ann", "engagement_viewer", "inOpen"))
			o.Sees("ann", "other")
			o.Does("owner", Lift("wall"))
		},
		"a wall that will end first": func(o *Office) {
			o.Does("owner", `raiseWall(input:{actorId:$ann,targetId:$open,reason:"For now",`+ExpiringIn(time.Hour)+`})`, Bind("ann", "engagement_viewer", "inOpen"))
		},
		"break-glass": func(o *Office) {
			o.Crown("owner")
			o.Asks("owner", GlassFor("ann", "engagement_viewer", time.Hour, "engagementId:$inOpen"))
		},
	} {
		t.Run(way, func(t *testing.T) {
			o := withSides(t)
			o.Does("partner", ScreenOff("inOpen", "other"))
			o.Sees("ann", "other")
			join(o)
			o.Misses("ann", "other")
			o.Sees("bob", "other")
		})
	}
}

func TestTwoScreensKeepEachOnTheSideWhereTheyWere(t *testing.T) {
	o := withSides(t)
	o.Does("owner", Bind("ann", "engagement_viewer", "open"), Bind("bob", "engagement_viewer", "other"))
	o.Does("partner", ScreenOff("open", "other"), ScreenOff("other", "open"))
	o.Does("owner", Bind("ann", "engagement_viewer", "other"), Bind("bob", "engagement_viewer", "open"))
	o.Sees("ann", "open", "memo")
	o.Misses("ann", "other")
	o.Sees("bob", "other")
	o.Misses("bob", "open", "memo")
	o.Cannot(fault.BadInput, "partner", ScreenOff("open", "acme"), ScreenOff("open", "inOpen"), ScreenOff("open", "open"), ScreenOff("acme", "zenith"))
	o.Cannot(fault.NotFound, "partner", ScreenOff("secret", "other"), ScreenOff("other", "secret"), ScreenOff("ann", "other"))
}

func TestLiftingAScreensWallLetsSomeoneOffUntilTheyJoinAnew(t *testing.T) {
	o := withSides(t)
	o.Does("owner", Bind("ann", "engagement_viewer", "open"), ScreenOff("open", "other"))
	o.NamesWall("wall", "ann")
	want.Equal(t, "supposed", o.Simulates("ann", "ENGAGEMENT_READ", "other", "changes:[{removeWall:$wall},{enableActor:$bob}]"), "")
	o.Does("partner", Lift("wall"))
	o.Does("owner", Bind("ann", "engagement_viewer", "secret"), SeatIn("desk", "ann", "MEMBER"))
	o.Sees("ann", "other")
	want.Equal(t, "supposed anew", o.Simulates("ann", "ENGAGEMENT_READ", "other", `changes:[{addRole:{holderId:$ann,role:"engagement_owner",engagementId:$open}}]`), "WALLED")
	o.Does("owner", Bind("ann", "engagement_owner", "open"))
	o.Misses("ann", "other")
}

func TestAScreenShowsOnlyWithItsSourceAndSparesTheLastOwner(t *testing.T) {
	o := withSides(t)
	o.Makes("screen", "owner", ScreenOff("secret", "other"))
	o.Misses("partner", "screen")
	o.Shows("partner", "walls(targetId:$other){nodes{actor{name} screen{id}}}", `{"nodes":[{"actor":{"name":"insider"},"screen":null}]}`)
	o.Cannot(fault.NotFound, "partner", `liftScreen(id:$screen,reason:"Why not")`)
	o.Cannot(fault.Conflict, "insider", Bind("owner", "engagement_viewer", "secret"))
	o.Does("owner", Bind("owner", "engagement_viewer", "secret"))
	o.Misses("owner", "other")
}

func TestANoticeIsAllThatItsActorLearns(t *testing.T) {
	o := withSides(t)
	o.Does("owner", SeatIn("desk", "admin", "MEMBER"), SeatIn("desk", "ann", "MEMBER"))
	o.Makes("screen", "partner", ScreenOff("desk", "zenith", `notice:"Do not discuss it."`))
	o.Does("partner", `raiseWall(input:{actorId:$client,targetId:$open,reason:"Conflict",notice:"Ask us."})`)
	o.Lists("client", "wallNotices{nodes{text}}", "nodes.#.text", "Ask us.")
	o.Shows("partner", "wallNotices{totalCount}", `{"totalCount":0}`)
	o.Names["notice"] = o.Asks("admin", "{wallNotices(acknowledged:false){nodes{id}}}").Get("nodes.0.id").String()
	o.Cannot(fault.NotFound, "ann", "acknowledgeWallNotice(id:$notice)")
	o.Cannot(fault.Forbidden, "partner", "acknowledgeWallNotice(id:$notice)")
	o.Does("admin", "acknowledgeWallNotice(id:$notice)", "acknowledgeWallNotice(id:$notice)")
	o.Cannot(fault.NotFound, "admin", Lift("notice"))
	o.Shows("admin", "wallNotices(acknowledged:false){totalCount}", `{"totalCount":0}`)
	want.True(t, "the log tells its actor of no place", !strings.Contains(o.Asks("admin", "{auditEvents{nodes{accountId targetId changes}}}").Raw, o.Named("zenith")))
	report := o.Asks("partner", "{node(id:$screen){... on Screen{walls{nodes{actor{name} notice{acknowledgedAt}}}}}}").Get("walls.nodes")
	want.True(t, "the admin has acknowledged", report.Get(`#(actor.name=="admin").notice.acknowledgedAt`).String() != "")
	want.Equal(t, "Ann's acknowledgement", report.Get(`#(actor.name=="ann").notice`).Raw, `{"acknowledgedAt":null}`)
}

func TestAWallsReportHasWhatWasDownloadedThereBeforeAndMayBeRead(t *testing.T) {
	o := OpenOffice(t)
	for name, place := range map[string]string{"brief": "inOpen", "binned": "open", "hush": "secret", "apart": "other", "unread": "open"} {
		o.Uploads(name, "owner", place, name)
	}
	for _, name := range []string{"brief", "brief", "binned", "hush", "apart"} {
		o.Downloads("admin", name, name)
	}
	o.Downloads("staff", "unread", "unread")
	o.Does("owner", "deleteDocument(id:$binned)")
	o.Makes("wall", "partner", WallOff("admin", "acme"))
	o.Does("partner", Lift("wall"))
	o.Downloads("admin", "unread", "unread")
	const report = "node(id:$wall){... on Wall{downloadsBefore{nodes{document{title} count}}}}"
	o.Lists("partner", report, "downloadsBefore.nodes.#.document.title", "brief.txt", "binned.txt")
	o.Lists("owner", report, "downloadsBefore.nodes.#.count", "2", "1", "1")
}
