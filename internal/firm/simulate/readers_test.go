package simulate_test

import (
	"slices"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

var firmWide = []string{"owner", "admin", "partner", "manager", "staff"}

func readersOf(name, typeName, arguments string) string {
	return "node(id:$" + name + "){... on " + typeName + "{readers" + arguments + "{edges{node{name} grant{source id role sentence at{id}}}}}}"
}

const readerNames = "readers.edges.#.node.name"

func TestThoseWhoManageSomethingSeeWhoReadsItAndWhy(t *testing.T) {
	o := OpenOffice(t)
	o.LetsIn("client", "document:list")
	o.Does("owner", Bind("desk", "engagement_viewer", "secret"), SeatIn("desk", "ann", "MEMBER"), OverrideFor("plans", "bob", "ALLOW"), WallOff("admin", "secret"))
	o.Lists("insider", readersOf("secret", "Engagement", ""), readerNames, "owner", "insider", "ann")
	o.Lists("insider", readersOf("plans", "Document", ""), readerNames, "owner", "insider", "ann", "bob")
	edges := o.Asks("insider", "{"+readersOf("plans", "Document", "")+"}").Get("readers.edges")
	want.Equal(t, "why Ann", edges.Get(`#(node.name=="ann").grant.sentence`).String(), "the role engagement_viewer on “Secret” (through the team “Desk”)")
	want.Equal(t, "why the owner, whose role is not for the insider to see", edges.Get(`#(node.name=="owner").grant`).Raw, `{"source":"FIRM_ROLE","id":null,"role":null,"sentence":"a firm role","at":null}`)
	want.Equal(t, "its event", o.LastEvent("readers").Get("targetId").String(), o.Named("plans"))

	o.Lists("manager", readersOf("open", "Engagement", ""), readerNames, firmWide...)
	o.Lists("manager", readersOf("open", "Engagement", "(documents:true)"), readerNames, append(firmWide, "Client")...)
	o.Lists("manager", readersOf("memo", "Document", ""), readerNames, firmWide...)
	for _, who := range []string{"staff", "client"} {
		o.Refuses(fault.Forbidden, who, readersOf("letter", "Document", ""))
		o.Refuses(fault.Forbidden, who, readersOf("acme", "Account", ""))
	}
	o.Refuses(fault.Forbidden, "ann", readersOf("secret", "Engagement", ""))
}

func TestReadersTellsOfNoHiddenLinkOrMatter(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", LinkTo("memo", "secret", "WORKING"), WallOff("staff", "secret"))
	o.Lists("manager", readersOf("memo", "Document", ""), readerNames, firmWide...)
	o.Lists("owner", readersOf("memo", "Document", ""), readerNames, "owner", "admin", "partner", "manager", "insider")
	o.Lists("manager", readersOf("acme", "Account", ""), readerNames, firmWide...)
	o.Lists("owner", readersOf("acme", "Account", ""), readerNames, append(firmWide, "insider")...)

	// Whoever inherits from above does read it, so they are listed, though not where from.
	o.Does("owner", Bind("ann", "engagement_owner", "inSecret"))
	edges := o.Asks("ann", "{"+readersOf("inSecret", "Engagement", "")+"}").Get("readers.edges")
	want.Equal(t, "why the insider", edges.Get(`#(node.name=="insider").grant`).Raw,
		`{"source":"ENGAGEMENT_ROLE","id":null,"role":null,"sentence":"a role on it, or on an engagement above it","at":null}`)
}

func TestAPreviewSaysWhatTheChangeThenDoes(t *testing.T) {
	for _, c := range []struct {
		subject, typeName, preview, change string
		gaining, losing                    []string
	}{
		{"open", "Engagement", "visibility:PRIVATE", "setEngagementVisibility(id:$open,visibility:PRIVATE)", nil, []string{"partner", "manager", "staff", "Client"}},
		{"secret", "Engagement", "visibility:FIRM", "setEngagementVisibility(id:$secret,visibility:FIRM)", []string{"partner", "manager", "staff", "Client"}, nil},
		{"open", "Engagement", "clientVisible:false", "updateEngagement(id:$open,input:{clientVisible:false})", nil, []string{"Client"}},
		{"acme", "Account", "visibility:PRIVATE", "setAccountVisibility(id:$acme,visibility:PRIVATE)", nil, []string{"partner", "manager", "staff"}},
		{"plans", "Document", "shareAt:$open", LinkTo("plans", "open", "DELIVERABLE"), []string{"partner", "manager", "staff", "Client"}, nil},
		{"plans", "Document", "linkTo:$open", LinkTo("plans", "open", "WORKING"), []string{"partner", "manager", "staff"}, nil},
		{"letter", "Document", "classification:CONFIDENTIAL", ClassifyAs("letter", "CONFIDENTIAL"), nil, []string{"Client"}},
		{"letter", "Document", "unshareLinkId:$link", "updateDocumentLink(input:{id:$link,role:WORKING})", nil, []string{"Client"}},
	} {
		t.Run(c.preview, func(t *testing.T) {
			o := OpenOffice(t)
			o.LetsIn("client", "document:list engagement:read")
			o.NamesLink("link", "letter", "open")
			preview := "previewReaders(input:{id:$" + c.subject + "," + c.preview + "}){gaining{nodes{name}} losing{nodes{name}}}"
			o.Lists("owner", preview, "gaining.nodes.#.name", c.gaining...)
			o.Lists("owner", preview, "losing.nodes.#.name", c.losing...)
			o.Refuses(fault.Forbidden, "staff", preview)
			before := apptest.Strings(o.Asks("owner", "{"+readersOf(c.subject, c.typeName, "")+"}").Get(readerNames))
			o.Does("owner", c.change)
			o.Lists("owner", readersOf(c.subject, c.typeName, ""), readerNames,
				append(slices.DeleteFunc(before, func(name string) bool { return slices.Contains(c.losing, name) }), c.gaining...)...)
		})
	}
}

func TestAPreviewTakesOneChangeToWhatItsUserSees(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("hidden", "owner", LinkTo("memo", "secret", "WORKING"))
	o.NamesLink("link", "memo", "open")
	preview := func(input string) string { return "previewReaders(input:{" + input + "}){losing{nodes{name}}}" }
	for _, input := range []string{"id:$secret,visibility:FIRM", "id:$memo,shareAt:$secret", "id:$memo,removeLinkId:$hidden", "id:$memo,visibility:FIRM"} {
		o.Refuses(fault.NotFound, "manager", preview(input))
	}
	o.Refuses(fault.BadInput, "manager", preview("id:$memo"))
	o.Refuses(fault.BadInput, "manager", preview("id:$open,visibility:PRIVATE,clientVisible:false"))
	o.Lists("owner", preview("id:$memo,removeLinkId:$link"), "losing.nodes.#.name", "partner", "manager", "staff")
}
