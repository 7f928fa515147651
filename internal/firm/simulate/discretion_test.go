package simulate_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// simulatorUses is one use of each field, by its name.
func simulatorUses(actor, account, document string) map[string]string {
	return map[string]string{
		"simulate":     ProbeOf(actor, "DOCUMENT_READ", document).Simulate("") + WholeSimulation,
		"whoCan":       fmt.Sprintf("whoCan(action:DOCUMENT_READ,resourceId:%q)", document) + WholeWhoCan,
		"blastRadius":  fmt.Sprintf("blastRadius(changes:[{setClassification:{documentId:%q,classification:RESTRICTED}}])", document) + WholeBlast,
		"capabilities": fmt.Sprintf("capabilities(actorId:%q,accountId:%q,type:DOCUMENT)", actor, account) + WholeCapabilities,
		"portalScopes": fmt.Sprintf("portalScopes(actorId:%q)", actor) + WholeScopes,
	}
}

func TestTheSimulatorNeedsItsActionIsAuditedAndStoresNothing(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for _, refused := range []*apptest.Client{c.Olive, c.Preston, c.Ada} {
		refused.Must("{me{actor{id}}}")
	}
	rows := FirmRows(t, c.Server)
	for name, use := range simulatorUses(c.Actor("ada"), c.Account("acorn"), c.Document("invoice")) {
		c.Preston.Fails(fault.Forbidden, "{%s}", use)
		c.Ada.Fails(fault.Forbidden, "{%s}", use)
		c.Olive.With("X-Correlation-ID", name).Must("{a:%s b:%[1]s}", use)
		events := c.Olive.Must("{auditEvents(filter:{correlationId:%q}){nodes{operation action actorId}}}", name).Get("nodes")
		event := fmt.Sprintf(`{"operation":%q,"action":"SIMULATOR_USE","actorId":%q}`, name, c.Actor("olive"))
		want.Equal(t, "the events of two uses", apptest.Strings(events), []string{event, event})
	}
	c.Olive.With("X-Correlation-ID", "failed").Fails(fault.BadInput, "{%s{wallStands}}", ProbeOf(c.Actor("ada"), "DOCUMENT_READ", c.Document("invoice")).Simulate("changes:[{}]"))
	want.Equal(t, "events of a use that failed", c.Count("SELECT count(*) FROM audit_events WHERE correlation_id = 'failed'"), 1)
	want.Equal(t, "the firm's rows", FirmRows(t, c.Server), rows)
}

func TestTheSimulatorNamesWhatItsUserMayNotReadByIDAlone(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Olive.Create(`createRole(input:{ref:"inquirer",name:"Inquirer",scope:FIRM,actions:[SIMULATOR_USE]})`)
	c.Olive.Create(`assignRole(input:{holderId:%q,role:"inquirer"})`, c.Actor("theo"))
	c.Olive.Create(`liftWall(id:%q,reason:"It would hide Bramble's triage")`, c.ID(gid.Wall, "theo-from-dispute"))
	var toTheo, toOlive strings.Builder
	for _, about := range [][3]string{{"preston", "acorn", "term-sheet"}, {"petra", "acorn", "term-sheet"}, {"bruno", "bramble", "pricing-memo"},
		{"wally", "bramble", "supply-agreement"}, {"bruno", "bramble", "harvest-receipts"}, {"ada", "acorn", "secret-recipe"}} {
		for _, use := range simulatorUses(c.Actor(about[0]), c.Account(about[1]), c.Document(about[2])) {
			toTheo.WriteString(c.Theo.Must("{%s}", use).Raw)
			toOlive.WriteString(c.Olive.Must("{%s}", use).Raw)
		}
	}
	for _, name := range []string{"Marzipan", "Bramble Orchards", "Apple supply", "Memo on", "Harvest", "secret recipe", "Bruno", "bruno"} {
		want.Contains(t, toOlive.String(), name)
		want.True(t, name+" is kept from one who may not read it", !strings.Contains(toTheo.String(), name))
	}
	for _, shown := range []string{c.Document("term-sheet"), c.Engagement("acorn-sale"), c.Actor("bruno"), "Bakery expansion"} {
		want.Contains(t, toTheo.String(), shown)
	}
}

func TestWhatIsWalledFromTheSimulatorsUserIsAbsent(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, c.Actor("wally"))
	petra, bruno, bramble, supply := c.Actor("petra"), c.Actor("bruno"), c.Account("bramble"), c.Engagement("bramble-supply")
	invoice, agreement := c.Document("invoice"), c.Document("supply-agreement")
	binding := c.Olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, petra, supply)
	override := c.Olive.Create(`overrideDocumentAccess(input:{documentId:%q,actorId:%q,effect:DENY,reason:"R"})`, agreement, petra)
	link := c.Olive.Must("{node(id:%q){...on Document{links{id}}}}", agreement).Get("links.0.id").String()

	asUnused := func(id, use string) {
		t.Helper()
		unused := gid.Parse(id).Kind.ID(gid.New()).String()
		got, expected := c.Wally.Send("{%s}", use), c.Wally.Send("{%s}", strings.ReplaceAll(use, id, unused))
		want.Equal(t, use, string(got.Body), strings.ReplaceAll(string(expected.Body), unused, id))
		want.Equal(t, "the owner's refusals of "+use, c.Olive.Send("{%s}", use).Codes(), nil)
	}
	for id, uses := range map[string]map[string]string{
		agreement: simulatorUses(petra, bramble, agreement), bramble: simulatorUses(petra, bramble, invoice), bruno: simulatorUses(bruno, bramble, invoice),
	} {
		for _, use := range uses {
			asUnused(id, use)
		}
	}
	asUnused(agreement, ProbeOf(petra, "DOCUMENT_READ", agreement).Simulate(fmt.Sprintf("asOf:%q", time.Now().Format(time.RFC3339Nano)))+WholeSimulation)
	for change, id := range map[string]string{
		`addRole:{holderId:"` + petra + `",role:"engagement_owner",engagementId:%q}`: supply,
		`addLink:{documentId:"` + invoice + `",targetId:%q,role:WORKING}`:            supply,
		`addWall:{actorId:"` + petra + `",targetId:%q}`:                              bramble,
		`setPortalScopes:{actorId:"` + c.Actor("ada") + `",accountId:%q,scopes:[]}`:  bramble,
		`setVisibility:{engagementId:%q,visibility:PRIVATE}`:                         supply,
		`setClearance:{actorId:%q,clearance:PUBLIC}`:                                 bruno,

		"removeRole:%q": binding, "removeOverride:%q": override, "shareLink:%q": link, "removeLink:%q": link,
		"removeWall:%q": c.ID(gid.Wall, "wally-from-bramble"),
	} {
		asUnused(id, "blastRadius(changes:[{"+fmt.Sprintf(change, id)+"}])"+WholeBlast)
	}

	lost := c.Wally.Must("{blastRadius(changes:[{setClearance:{actorId:%q,clearance:PUBLIC}}])%s}", petra, WholeBlast).Get("impacts.nodes.0")
	want.Equal(t, "Petra's losses outside the wall", apptest.Sorted(lost.Get("lostExamples.#.name")), []string{"Cottage title deed", "Invoice 1001 to Acorn", "Shop lease, working draft"})
	want.Equal(t, "their count", lost.Get("lost").Int(), 3)
	atAcorn := c.Wally.Must("{%s}", simulatorUses(c.Actor("ada"), c.Account("acorn"), invoice)["capabilities"])
	want.Equal(t, "Ada's documents outside the wall", atAcorn.Get("[totalCount,nodes.#.resource.id]").Raw, fmt.Sprintf("[1,[%q]]", invoice))
}
