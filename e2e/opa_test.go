package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"privity/internal/fence/opa"
	"privity/internal/surface/app"
	"privity/internal/telemetry"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/opatest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func withOPA(url string, enforce bool, sample float64) apptest.Option {
	return func(c *app.Config) {
		c.Metrics, c.OPA = telemetry.NewMetrics(), &opa.Config{Client: opa.Client{URL: url, Timeout: time.Minute}, Enforce: enforce, Sample: sample}
	}
}

func (o *office) outcomes(outcome string) int {
	o.t.Helper()
	families, err := o.Config.Metrics.Gather()
	want.NoError(o.t, err)
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			if family.GetName() == "privity_opa_decisions_total" && metric.GetLabel()[0].GetValue() == outcome {
				return int(metric.GetCounter().GetValue())
			}
		}
	}
	o.t.Fatalf("no metric counts %s", outcome)
	return 0
}

// Stricter than Privity: it takes everyone's clearance for STANDARD. And laxer: it knows no walls.
var misreadRules = []opatest.Edit{{Old: "rank[cleared.clearance]", New: "min({1, rank[cleared.clearance]})"}, {Old: `"walls": input.walls`, New: `"walls": []`}}

func TestAnEnforcingOPAAgreesThroughADaysWork(t *testing.T) {
	engine := opatest.Start(t)
	o := openOffice(t, withOPA(engine.URL, true, 0))
	o.letsIn("client", documentScopes)
	o.uploads("notes", "staff", "open", "words")
	o.uploads("receipt", "client", "acme", "paid")
	o.downloads("client", "receipt", "paid")
	o.makes("matter", "manager", `createEngagement(input:{accountId:$acme,name:"New",visibility:PRIVATE})`)
	o.does("manager", `assignRole(input:{holderId:$ann,role:"engagement_viewer",engagementId:$matter})`, linkTo("notes", "matter", "WORKING"))
	o.downloads("ann", "notes", "words")
	o.makes("lockout", "owner", `setPolicy(input:{name:"Shut",engagementId:$other,actions:[ENGAGEMENT_READ],denyWhen:"true"})`)
	o.does("owner", `deletePolicy(id:$lockout,reason:"Over")`, `raiseWall(input:{actorId:$staff,targetId:$matter,reason:"Conflict"})`)
	o.cannot(fault.NotFound, "staff", downloadOf("notes"))
	want.Equal(t, "disagreements", o.outcomes("disagreed"), 0)
	want.True(t, "OPA was asked", o.outcomes("agreed") > 20)

	url := o.urlOf("ann", "notes")
	engine.Stop()
	o.as("manager").Refused(fault.Unavailable, `createAccount(input:{name:"Unconfirmed"})`)
	o.as("ann").Fails(fault.Unavailable, "%s", o.fill("{check(action:DOCUMENT_READ,resourceId:$notes){allowed}}"))
	want.Equal(t, "a download", o.get(url).Status, http.StatusServiceUnavailable)
	want.Equal(t, "AuthZEN", o.as("admin").Post("/access/v1/evaluation", question(o.id("ann"), "document.read", o.id("notes"))).Status, http.StatusServiceUnavailable)
	want.Contains(t, connect(t, o.as("ann"), o.URL).refusal("fetch_text", object{"documentId": o.id("notes")}), "UNAVAILABLE")
	want.Equal(t, "lists go on, and nothing was created", o.as("manager").Refs("accounts", ""), []string{"acme", "zenith"})
}

func TestAnEnforcingOPACanRefuseButNotAllow(t *testing.T) {
	o := openOffice(t, withOPA(opatest.Start(t, misreadRules...).URL, true, 0))
	want.Equal(t, "where both allow", o.as("staff").Check("DOCUMENT_READ", o.id("letter")), "")
	want.Equal(t, "where OPA refuses", o.as("staff").Check("DOCUMENT_READ", o.id("memo")), "POLICY_CONSTRAINT_DENIED")
	o.cannot(fault.Forbidden, "owner", classifyAs("memo", "STANDARD"))
	want.Equal(t, "the refused change", o.reads("owner", "memo", "Document", "classification").String(), "CONFIDENTIAL")
	o.does("owner", `raiseWall(input:{actorId:$staff,targetId:$open,reason:"Conflict"})`)
	before := o.outcomes("disagreed")
	want.Equal(t, "where OPA alone allows", o.as("staff").Check("DOCUMENT_READ", o.id("letter")), "SCOPE_MISMATCH")
	want.Equal(t, "which is a disagreement too", o.outcomes("disagreed"), before+1)
}

func TestAnEnforcingOPAHasItsSayOnATeamsLead(t *testing.T) {
	o := openOffice(t, withOPA(opatest.Start(t, opatest.Edit{Old: `input.seats[q.resource.id] == "LEAD"`, New: "false"}).URL, true, 0))
	o.does("owner", "setTeamMember(teamId:$desk,actorId:$ann,role:LEAD)")
	o.cannot(fault.Forbidden, "ann", "setTeamMember(teamId:$desk,actorId:$bob,role:MEMBER)")
	o.Replica(func(c *app.Config) { c.OPA, c.Metrics = nil, nil }).As("ann@office.example").Create("%s", o.fill("setTeamMember(teamId:$desk,actorId:$bob,role:MEMBER)"))
}

func TestAShadowingOPAOnlyReports(t *testing.T) {
	engine := opatest.Start(t, misreadRules...)
	o := openOffice(t, withOPA(engine.URL, false, 1))
	for _, name := range []string{"letter", "memo"} {
		want.Equal(t, name, o.as("staff").Check("DOCUMENT_READ", o.id(name)), "")
	}
	eventually(t, "one agrees and one does not", func() bool { return o.outcomes("agreed") == 1 && o.outcomes("disagreed") == 1 })
	engine.Stop()
	o.does("manager", `createAccount(input:{name:"Unshadowed"})`)
	eventually(t, "the failure is counted", func() bool { return o.outcomes("failed") > 0 })
}

func TestAStalledShadowHoldsUpNoRequest(t *testing.T) {
	released := make(chan struct{})
	stalled := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-released }))
	defer stalled.Close()
	defer close(released)
	o := openOffice(t, withOPA(stalled.URL, false, 1))
	unsampled := *o
	unsampled.Server, unsampled.clients = o.Replica(withOPA(stalled.URL, false, 0)), map[string]*apptest.Client{}
	checks := "{"
	for i := range 100 {
		checks += fmt.Sprintf("c%d:check(action:ACTOR_READ){allowed} ", i)
	}
	for range opa.QueueSize/100 + 1 {
		o.asks("staff", checks+"}")
		unsampled.asks("staff", checks+"}")
	}
	want.True(t, "the overflow is dropped", o.outcomes("dropped") > 0)
	want.Equal(t, "dropped where none is sampled", unsampled.outcomes("dropped"), 0)
}
