package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

const (
	wholeGrant      = "{source id role roleVersion team{id name} at{id name} expiresAt breakGlass sentence}"
	wholeSimulation = "{decision{allowed reason advice} actor{id name} resource{id name} grant" + wholeGrant + " steps{outcome sentence} cap{needed clearance met} " +
		"anchors{linkId at{id name} record{id name} shared sentence paths{fit sentence grant" + wholeGrant + "}} wallStands sentences " +
		"remedies{mutation parts{sentence mutation hypothetical}}}"
	wholeWhoCan       = "{totalCount edges{node{id ref name email jobTitle} grant" + wholeGrant + "}}"
	wholeBlast        = "{actorsGaining actorsLosing impacts{totalCount nodes{actor{id name} gained lost gainedExamples{id name} lostExamples{id name}}}}"
	wholeCapabilities = "{totalCount nodes{resource{id name} actions}}"
	wholeScopes       = "{account{id name} scopes allEngagements expiresAt}"
)

// simulatorUses is one use of each field, by its name.
func simulatorUses(actor, account, document string) map[string]string {
	return map[string]string{
		"simulate":     probe{actor, "DOCUMENT_READ", document}.simulate("") + wholeSimulation,
		"whoCan":       fmt.Sprintf("whoCan(action:DOCUMENT_READ,resourceId:%q)", document) + wholeWhoCan,
		"blastRadius":  fmt.Sprintf("blastRadius(changes:[{setClassification:{documentId:%q,classification:RESTRICTED}}])", document) + wholeBlast,
		"capabilities": fmt.Sprintf("capabilities(actorId:%q,accountId:%q,type:DOCUMENT)", actor, account) + wholeCapabilities,
		"portalScopes": fmt.Sprintf("portalScopes(actorId:%q)", actor) + wholeScopes,
	}
}

func TestTheSimulatorNeedsItsActionIsAuditedAndStoresNothing(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	for _, refused := range []*apptest.Client{c.olive, c.preston, c.ada} {
		refused.Must("{me{actor{id}}}")
	}
	rows := firmRows(t, c.Server)
	for name, use := range simulatorUses(c.actor("ada"), c.account("acorn"), c.document("invoice")) {
		c.preston.Fails(fault.Forbidden, "{%s}", use)
		c.ada.Fails(fault.Forbidden, "{%s}", use)
		c.olive.With("X-Correlation-ID", name).Must("{a:%s b:%[1]s}", use)
		events := c.olive.Must("{auditEvents(filter:{correlationId:%q}){nodes{operation action actorId}}}", name).Get("nodes")
		event := fmt.Sprintf(`{"operation":%q,"action":"SIMULATOR_USE","actorId":%q}`, name, c.actor("olive"))
		want.Equal(t, "the events of two uses", apptest.Strings(events), []string{event, event})
	}
	c.olive.With("X-Correlation-ID", "failed").Fails(fault.BadInput, "{%s{wallStands}}", probe{c.actor("ada"), "DOCUMENT_READ", c.document("invoice")}.simulate("changes:[{}]"))
	want.Equal(t, "events of a use that failed", c.Count("SELECT count(*) FROM audit_events WHERE correlation_id = 'failed'"), 1)
	want.Equal(t, "the firm's rows", firmRows(t, c.Server), rows)
}

func TestTheSimulatorNamesWhatItsUserMayNotReadByIDAlone(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	c.olive.Create(`createRole(input:{ref:"inquirer",name:"Inquirer",scope:FIRM,actions:[SIMULATOR_USE]})`)
	c.olive.Create(`assignRole(input:{holderId:%q,role:"inquirer"})`, c.actor("theo"))
	var toTheo, toOlive strings.Builder
	for _, about := range [][3]string{{"preston", "acorn", "term-sheet"}, {"petra", "acorn", "term-sheet"}, {"bruno", "bramble", "pricing-memo"},
		{"wally", "bramble", "supply-agreement"}, {"bruno", "bramble", "harvest-receipts"}, {"ada", "acorn", "secret-recipe"}} {
		for _, use := range simulatorUses(c.actor(about[0]), c.account(about[1]), c.document(about[2])) {
			toTheo.WriteString(c.theo.Must("{%s}", use).Raw)
			toOlive.WriteString(c.olive.Must("{%s}", use).Raw)
		}
	}
	for _, name := range []string{"Marzipan", "Bramble Orchards", "Apple supply", "Memo on", "Harvest", "secret recipe", "Bruno", "bruno"} {
		want.Contains(t, toOlive.String(), name)
		want.True(t, name+" is kept from one who may not read it", !strings.Contains(toTheo.String(), name))
	}
	for _, shown := range []string{c.document("term-sheet"), c.engagement("acorn-sale"), c.actor("bruno"), "Bakery expansion"} {
		want.Contains(t, toTheo.String(), shown)
	}
}

func TestWhatIsWalledFromTheSimulatorsUserIsAbsent(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	c.olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, c.actor("wally"))
	petra, bruno, bramble, supply := c.actor("petra"), c.actor("bruno"), c.account("bramble"), c.engagement("bramble-supply")
	invoice, agreement := c.document("invoice"), c.document("supply-agreement")
	binding := c.olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, petra, supply)
	override := c.olive.Create(`overrideDocumentAccess(input:{documentId:%q,actorId:%q,effect:DENY,reason:"R"})`, agreement, petra)
	link := c.olive.Must("{node(id:%q){...on Document{links{id}}}}", agreement).Get("links.0.id").String()

	asUnused := func(id, use string) {
		t.Helper()
		unused := gid.Parse(id).Kind.ID(gid.New()).String()
		got, expected := c.wally.Send("{%s}", use), c.wally.Send("{%s}", strings.ReplaceAll(use, id, unused))
		want.Equal(t, use, string(got.Body), strings.ReplaceAll(string(expected.Body), unused, id))
		want.Equal(t, "the owner's refusals of "+use, c.olive.Send("{%s}", use).Codes(), nil)
	}
	for id, uses := range map[string]map[string]string{
		agreement: simulatorUses(petra, bramble, agreement), bramble: simulatorUses(petra, bramble, invoice), bruno: simulatorUses(bruno, bramble, invoice),
	} {
		for _, use := range uses {
			asUnused(id, use)
		}
	}
	asUnused(agreement, probe{petra, "DOCUMENT_READ", agreement}.simulate(fmt.Sprintf("asOf:%q", time.Now().Format(time.RFC3339Nano)))+wholeSimulation)
	for change, id := range map[string]string{
		`addRole:{holderId:"` + petra + `",role:"engagement_owner",engagementId:%q}`: supply,
		`addLink:{documentId:"` + invoice + `",targetId:%q,role:WORKING}`:            supply,
		`addWall:{actorId:"` + petra + `",targetId:%q}`:                              bramble,
		`setPortalScopes:{actorId:"` + c.actor("ada") + `",accountId:%q,scopes:[]}`:  bramble,
		`setVisibility:{engagementId:%q,visibility:PRIVATE}`:                         supply,
		`setClearance:{actorId:%q,clearance:PUBLIC}`:                                 bruno,

		"removeRole:%q": binding, "removeOverride:%q": override, "shareLink:%q": link, "removeLink:%q": link,
		"removeWall:%q": c.ID(gid.Wall, "wally-from-bramble"),
	} {
		asUnused(id, "blastRadius(changes:[{"+fmt.Sprintf(change, id)+"}])"+wholeBlast)
	}

	lost := c.wally.Must("{blastRadius(changes:[{setClearance:{actorId:%q,clearance:PUBLIC}}])%s}", petra, wholeBlast).Get("impacts.nodes.0")
	want.Equal(t, "Petra's losses outside the wall", apptest.Sorted(lost.Get("lostExamples.#.name")), []string{"Cottage title deed", "Invoice 1001 to Acorn", "Shop lease, working draft"})
	want.Equal(t, "their count", lost.Get("lost").Int(), 3)
	atAcorn := c.wally.Must("{%s}", simulatorUses(c.actor("ada"), c.account("acorn"), invoice)["capabilities"])
	want.Equal(t, "Ada's documents outside the wall", atAcorn.Get("[totalCount,nodes.#.resource.id]").Raw, fmt.Sprintf("[1,[%q]]", invoice))
}
