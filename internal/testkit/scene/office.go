// Package scene holds what the tests of several subjects share: a small office, the demo firm's people,
// the built command, and callers of each surface. Tests import it with a dot, so that they read as stories.
package scene

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Office is a small firm whose people are named after their roles. In an operation,
// $name stands for the id of the row with that ref, or of one that the test has named.
type Office struct {
	*apptest.Server
	T       *testing.T
	FirmID  authz.ID
	Names   map[string]string
	Clients map[string]*apptest.Client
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

func OpenOffice(t *testing.T, options ...apptest.Option) *Office {
	t.Helper()
	t.Parallel()
	return OfficeAt(t, apptest.New(t, options...))
}

// OfficeAt is OpenOffice on a server that the test has started.
func OfficeAt(t *testing.T, s *apptest.Server) *Office {
	t.Helper()
	o := &Office{Server: s, T: t, Clients: map[string]*apptest.Client{}}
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
	o.FirmID = o.Load(append(lines, officeRecords)...)
	o.Names = map[string]string{"firm": gid.Firm.ID(o.FirmID).String()}
	for _, kind := range []gid.Kind{gid.Actor, gid.Team, gid.Account, gid.Engagement, gid.Binding, gid.Document} {
		for ref, id := range o.IDs(o.FirmID, kind) {
			o.Names[ref] = id.String()
		}
	}
	return o
}

// Person signs a person in, which claims their actor.
func (o *Office) Person(who string) *apptest.Client {
	o.T.Helper()
	if o.Clients[who] == nil {
		kind := "staff"
		if strings.HasPrefix(who, "client") {
			kind = "portal"
		}
		o.Clients[who] = o.As(who+"@office.example").Acting("office", kind)
		o.Clients[who].Must("{me{actor{id}}}")
	}
	return o.Clients[who]
}

var placeholder = regexp.MustCompile(`\$\w+`)

func (o *Office) Named(name string) string {
	o.T.Helper()
	if o.Names[name] == "" {
		o.T.Fatalf("nothing is named %s", name)
	}
	return o.Names[name]
}

func (o *Office) Fill(operation string) string {
	o.T.Helper()
	return placeholder.ReplaceAllStringFunc(operation, func(name string) string { return `"` + o.Named(name[1:]) + `"` })
}

func (o *Office) Asks(who, operation string) gjson.Result {
	o.T.Helper()
	return o.Person(who).Must("%s", o.Fill(operation))
}

// Reads returns one scalar field of a row.
func (o *Office) Reads(who, name, typeName, field string) gjson.Result {
	o.T.Helper()
	return o.Asks(who, fmt.Sprintf("{node(id:$%s){... on %s{%s}}}", name, typeName, field)).Get(field)
}

// Does runs mutations that must succeed, each given without its braces or its selection.
func (o *Office) Does(who string, mutations ...string) {
	o.T.Helper()
	for _, mutation := range mutations {
		o.Asks(who, "mutation{"+mutation+"{__typename}}")
	}
}

// Makes is does for a mutation whose result the test names.
func (o *Office) Makes(name, who, mutation string) {
	o.T.Helper()
	o.Names[name] = o.Person(who).Create("%s", o.Fill(mutation))
}

// Cannot runs mutations that must be refused, leave the firm as it was, and be audited.
func (o *Office) Cannot(code fault.Code, who string, mutations ...string) {
	o.T.Helper()
	const refusals = "SELECT count(*) FROM audit_events WHERE refusal = $1"
	client := o.Person(who)
	for _, mutation := range mutations {
		rows, events := FirmRows(o.T, o.Server), o.Count(refusals, code)
		client.Refused(code, "%s", o.Fill(mutation))
		want.Equal(o.T, "the rows after "+mutation, FirmRows(o.T, o.Server), rows)
		want.Equal(o.T, "refusals audited for "+mutation, o.Count(refusals, code)-events, 1)
	}
}

func (o *Office) Sees(who string, names ...string) {
	o.T.Helper()
	for _, name := range names {
		want.True(o.T, who+" sees "+name, o.Person(who).Sees(o.Named(name)))
	}
}

func (o *Office) Misses(who string, names ...string) {
	o.T.Helper()
	for _, name := range names {
		want.True(o.T, name+" is hidden from "+who, !o.Person(who).Sees(o.Named(name)))
	}
}

// LastEvent is the newest audit event of an operation that was carried out.
func (o *Office) LastEvent(operation string) gjson.Result {
	o.T.Helper()
	return o.Asks("owner", fmt.Sprintf(`{auditEvents(first:1,filter:{operation:%q,refused:false}){nodes{actorId targetId reason severity changes}}}`, operation)).Get("nodes.0")
}

// Holds gives someone a new firm role of their own, named after them.
func (o *Office) Holds(who, actions string) {
	o.T.Helper()
	o.Makes(who+"Special", "owner", DefineRole(who+"Special", "FIRM", actions))
	o.Does("owner", Bind(who, who+"Special", ""))
}

// Bind spells assignRole; an empty engagement means the firm.
func Bind(holder, role, engagement string, more ...string) string {
	if engagement != "" {
		more = append(more, "engagementId:$"+engagement)
	}
	return fmt.Sprintf("assignRole(input:{holderId:$%s,role:%q,%s})", holder, role, strings.Join(more, ","))
}

func Unbind(binding string) string { return "revokeRole(id:$" + binding + ")" }

func SeatIn(team, actor, role string) string {
	return fmt.Sprintf("setTeamMember(teamId:$%s,actorId:$%s,role:%s)", team, actor, role)
}

func UnseatFrom(team, actor string) string {
	return fmt.Sprintf("removeTeamMember(teamId:$%s,actorId:$%s)", team, actor)
}

func WallOff(actor, target string) string {
	return fmt.Sprintf(`raiseWall(input:{actorId:$%s,targetId:$%s,reason:"Conflict"})`, actor, target)
}

func DefineRole(ref, scope, actions string) string {
	return fmt.Sprintf("createRole(input:{ref:%[1]q,name:%[1]q,scope:%[2]s,actions:[%[3]s]})", ref, scope, actions)
}

func UpgradeRole(role string, from, to int) string {
	return fmt.Sprintf(`upgradeRoleBindings(roleId:$%s,from:%d,to:%d,reason:"Reviewed")`, role, from, to)
}

func NestUnder(parent, more string) string {
	return fmt.Sprintf(`createEngagement(input:{accountId:$acme,parentId:$%s,name:"Nested",%s})`, parent, more)
}

func ExpiringIn(d time.Duration) string {
	return fmt.Sprintf("expiresAt:%q", time.Now().Add(d).Format(time.RFC3339))
}
