package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// office is a small firm whose people are named after their roles. In an operation,
// $name stands for the id of the row with that ref, or of one that the test has named.
type office struct {
	*apptest.Server
	t       *testing.T
	firm    authz.ID
	ids     map[string]string
	clients map[string]*apptest.Client
}

const officeRecords = `{"type":"actor","ref":"client","kind":"PORTAL","email":"client@office.example","name":"Client"}
{"type":"actor","ref":"partnerAsClient","kind":"PORTAL","email":"partner@office.example","name":"Partner"}
{"type":"actor","ref":"robot","kind":"SERVICE","name":"Robot"}
{"type":"team","ref":"desk","name":"Desk"}
{"type":"account","ref":"acme","name":"Acme"}
{"type":"account","ref":"zenith","name":"Zenith"}
{"type":"engagement","ref":"open","account":"acme","name":"Open"}
{"type":"engagement","ref":"inOpen","account":"acme","parent":"open","name":"In open"}
{"type":"engagement","ref":"secret","account":"acme","name":"Secret","visibility":"PRIVATE"}
{"type":"engagement","ref":"inSecret","account":"acme","parent":"secret","name":"In secret"}
{"type":"engagement","ref":"other","account":"zenith","name":"Other"}
{"type":"binding","ref":"insiderOnSecret","actor":"insider","role":"engagement_owner","engagement":"secret"}
{"type":"document","ref":"memo","title":"Memo","classification":"CONFIDENTIAL","links":[{"engagement":"open","role":"WORKING"}]}
{"type":"document","ref":"letter","title":"Letter","classification":"STANDARD","links":[{"engagement":"open","role":"DELIVERABLE"}]}
{"type":"document","ref":"plans","title":"Plans","classification":"STANDARD","links":[{"engagement":"secret","role":"DELIVERABLE"}]}`

func openOffice(t *testing.T, options ...apptest.Option) *office {
	t.Helper()
	t.Parallel()
	o := &office{Server: apptest.New(t, options...), t: t, clients: map[string]*apptest.Client{}}
	lines := []string{`{"type":"firm","ref":"office","name":"Office"}`}
	for _, name := range strings.Fields("owner admin partner manager staff insider ann bob") {
		role, clearance := name, "CONFIDENTIAL"
		if _, builtIn := authz.BuiltInRole(name); !builtIn {
			role = "member"
		} else if name == "owner" {
			clearance = "RESTRICTED"
		}
		lines = append(lines,
			fmt.Sprintf(`{"type":"actor","ref":%[1]q,"kind":"STAFF","email":"%[1]s@office.example","name":%[1]q,"clearance":%[2]q}`, name, clearance),
			fmt.Sprintf(`{"type":"binding","ref":"%[1]sRole","actor":%[1]q,"role":%[2]q}`, name, role))
	}
	o.firm = o.Load(append(lines, officeRecords)...)
	o.ids = map[string]string{"firm": gid.Firm.ID(o.firm).String()}
	for _, kind := range []gid.Kind{gid.Actor, gid.Team, gid.Account, gid.Engagement, gid.Binding, gid.Document} {
		for ref, id := range o.IDs(o.firm, kind) {
			o.ids[ref] = id.String()
		}
	}
	return o
}

// as signs a person in, which claims their actor.
func (o *office) as(who string) *apptest.Client {
	o.t.Helper()
	if o.clients[who] == nil {
		kind := "staff"
		if strings.HasPrefix(who, "client") {
			kind = "portal"
		}
		o.clients[who] = o.As(who+"@office.example").Acting("office", kind)
		o.clients[who].Must("{me{actor{id}}}")
	}
	return o.clients[who]
}

var placeholder = regexp.MustCompile(`\$\w+`)

func (o *office) id(name string) string {
	o.t.Helper()
	if o.ids[name] == "" {
		o.t.Fatalf("nothing is named %s", name)
	}
	return o.ids[name]
}

func (o *office) fill(operation string) string {
	o.t.Helper()
	return placeholder.ReplaceAllStringFunc(operation, func(name string) string { return `"` + o.id(name[1:]) + `"` })
}

func (o *office) asks(who, operation string) gjson.Result {
	o.t.Helper()
	return o.as(who).Must("%s", o.fill(operation))
}

// reads returns one scalar field of a row.
func (o *office) reads(who, name, typeName, field string) gjson.Result {
	o.t.Helper()
	return o.asks(who, fmt.Sprintf("{node(id:$%s){... on %s{%s}}}", name, typeName, field)).Get(field)
}

// does runs mutations that must succeed, each given without its braces or its selection.
func (o *office) does(who string, mutations ...string) {
	o.t.Helper()
	for _, mutation := range mutations {
		o.asks(who, "mutation{"+mutation+"{__typename}}")
	}
}

// makes is does for a mutation whose result the test names.
func (o *office) makes(name, who, mutation string) {
	o.t.Helper()
	o.ids[name] = o.as(who).Create("%s", o.fill(mutation))
}

// cannot runs mutations that must be refused, leave the firm as it was, and be audited.
func (o *office) cannot(code fault.Code, who string, mutations ...string) {
	o.t.Helper()
	const refusals = "SELECT count(*) FROM audit_events WHERE refusal = $1"
	client := o.as(who)
	for _, mutation := range mutations {
		rows, events := firmRows(o.t, o.Server), o.Count(refusals, code)
		client.Refused(code, "%s", o.fill(mutation))
		want.Equal(o.t, "the rows after "+mutation, firmRows(o.t, o.Server), rows)
		want.Equal(o.t, "refusals audited for "+mutation, o.Count(refusals, code)-events, 1)
	}
}

func (o *office) sees(who string, names ...string) {
	o.t.Helper()
	for _, name := range names {
		want.True(o.t, who+" sees "+name, o.as(who).Sees(o.id(name)))
	}
}

func (o *office) misses(who string, names ...string) {
	o.t.Helper()
	for _, name := range names {
		want.True(o.t, name+" is hidden from "+who, !o.as(who).Sees(o.id(name)))
	}
}

// lastEvent is the newest audit event of an operation that was carried out.
func (o *office) lastEvent(operation string) gjson.Result {
	o.t.Helper()
	return o.asks("owner", fmt.Sprintf(`{auditEvents(first:1,filter:{operation:%q,refused:false}){nodes{actorId targetId reason severity changes}}}`, operation)).Get("nodes.0")
}

// holds gives someone a new firm role of their own, named after them.
func (o *office) holds(who, actions string) {
	o.t.Helper()
	o.makes(who+"Special", "owner", defineRole(who+"Special", "FIRM", actions))
	o.does("owner", bind(who, who+"Special", ""))
}

// firmRows digests, table by table, all that a firm stores outside its audit log.
func firmRows(t *testing.T, s *apptest.Server) []string {
	t.Helper()
	var digests []string
	tables := strings.Fields(`firms actors accounts engagements documents teams team_members bindings portal_grants walls roles
		role_versions role_disablings own_upgrades fact_history document_links document_overrides document_versions`)
	for _, declared := range recordtype.All() {
		tables = append(tables, declared.Table)
	}
	for _, table := range tables {
		digests = append(digests, fmt.Sprintf("SELECT '%[1]s ' || md5(coalesce(string_agg(t::text, '' ORDER BY t::text), '')) FROM %[1]s t", table))
	}
	return ownerColumn(t, s, strings.Join(digests, " UNION ALL "))
}

// bind spells assignRole; an empty engagement means the firm.
func bind(holder, role, engagement string, more ...string) string {
	if engagement != "" {
		more = append(more, "engagementId:$"+engagement)
	}
	return fmt.Sprintf("assignRole(input:{holderId:$%s,role:%q,%s})", holder, role, strings.Join(more, ","))
}

func unbind(binding string) string { return "revokeRole(id:$" + binding + ")" }

func seatIn(team, actor, role string) string {
	return fmt.Sprintf("setTeamMember(teamId:$%s,actorId:$%s,role:%s)", team, actor, role)
}

func unseatFrom(team, actor string) string {
	return fmt.Sprintf("removeTeamMember(teamId:$%s,actorId:$%s)", team, actor)
}

func wallOff(actor, target string) string {
	return fmt.Sprintf(`raiseWall(input:{actorId:$%s,targetId:$%s,reason:"Conflict"})`, actor, target)
}

func defineRole(ref, scope, actions string) string {
	return fmt.Sprintf("createRole(input:{ref:%[1]q,name:%[1]q,scope:%[2]s,actions:[%[3]s]})", ref, scope, actions)
}

func upgradeRole(role string, from, to int) string {
	return fmt.Sprintf(`upgradeRoleBindings(roleId:$%s,from:%d,to:%d,reason:"Reviewed")`, role, from, to)
}

func nestUnder(parent, more string) string {
	return fmt.Sprintf(`createEngagement(input:{accountId:$acme,parentId:$%s,name:"Nested",%s})`, parent, more)
}

func expiringIn(d time.Duration) string {
	return fmt.Sprintf("expiresAt:%q", time.Now().Add(d).Format(time.RFC3339))
}
