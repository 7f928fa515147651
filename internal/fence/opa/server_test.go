package opa_test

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
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func withOPA(url string, enforce bool, sample float64) apptest.Option {
	return func(c *app.Config) {
		c.Metrics, c.OPA = telemetry.NewMetrics(), &opa.Config{Client: opa.Client{URL: url, Timeout: time.Minute}, Enforce: enforce, Sample: sample}
	}
}

func outcomes(o *Office, outcome string) int {
	o.T.Helper()
	families, err := o.Config.Metrics.Gather()
	want.NoError(o.T, err)
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			if family.GetName() == "privity_opa_decisions_total" && metric.GetLabel()[0].GetValue() == outcome {
				return int(metric.GetCounter().GetValue())
			}
		}
	}
	o.T.Fatalf("no metric counts %s", outcome)
	return 0
}

// Stricter than Privity: it takes everyone's clearance for STANDARD. And laxer: it knows no walls.
var misreadRules = []opatest.Edit{{Old: "rank[cleared.clearance]", New: "min({1, rank[cleared.clearance]})"}, {Old: `"walls": input.walls`, New: `"walls": []`}}

func TestAnEnforcingOPAAgreesThroughADaysWork(t *testing.T) {
	engine := opatest.Start(t)
	o := OpenOffice(t, withOPA(engine.URL, true, 0))
	o.LetsIn("client", DocumentScopes)
	o.Uploads("notes", "staff", "open", "words")
	o.Uploads("receipt", "client", "acme", "paid")
	o.Downloads("client", "receipt", "paid")
	o.Makes("matter", "manager", `createEngagement(input:{accountId:$acme,name:"New",visibility:PRIVATE})`)
	o.Does("manager", `assignRole(input:{holderId:$ann,role:"engagement_viewer",engagementId:$matter})`, LinkTo("notes", "matter", "WORKING"))
	o.Downloads("ann", "notes", "words")
	o.Makes("lockout", "owner", `setPolicy(input:{name:"Shut",engagementId:$other,actions:[ENGAGEMENT_READ],denyWhen:"true"})`)
	o.Does("owner", `deletePolicy(id:$lockout,reason:"Over")`, `raiseWall(input:{actorId:$staff,targetId:$matter,reason:"Conflict"})`)
	o.Cannot(fault.NotFound, "staff", DownloadOf("notes"))
	want.Equal(t, "disagreements", outcomes(o, "disagreed"), 0)
	want.True(t, "OPA was asked", outcomes(o, "agreed") > 20)

	url := o.URLOf("ann", "notes")
	engine.Stop()
	o.Person("manager").Refused(fault.Unavailable, `createAccount(input:{name:"Unconfirmed"})`)
	o.Person("ann").Fails(fault.Unavailable, "%s", o.Fill("{check(action:DOCUMENT_READ,resourceId:$notes){allowed}}"))
	want.Equal(t, "a download", o.Get(url).Status, http.StatusServiceUnavailable)
	want.Equal(t, "AuthZEN", o.Person("admin").Post("/access/v1/evaluation", AuthZENQuestion(o.Named("ann"), "document.read", o.Named("notes"))).Status, http.StatusServiceUnavailable)
	want.Contains(t, ConnectAssistant(t, o.Person("ann"), o.URL).Refusal("fetch_text", Object{"documentId": o.Named("notes")}), "UNAVAILABLE")
	want.Equal(t, "lists go on, and nothing was created", o.Person("manager").Refs("accounts", ""), []string{"acme", "zenith"})
}

func TestAnEnforcingOPACanRefuseButNotAllow(t *testing.T) {
	o := OpenOffice(t, withOPA(opatest.Start(t, misreadRules...).URL, true, 0))
	want.Equal(t, "where both allow", o.Person("staff").Check("DOCUMENT_READ", o.Named("letter")), "")
	want.Equal(t, "where OPA refuses", o.Person("staff").Check("DOCUMENT_READ", o.Named("memo")), "POLICY_CONSTRAINT_DENIED")
	o.Cannot(fault.Forbidden, "owner", ClassifyAs("memo", "STANDARD"))
	want.Equal(t, "the refused change", o.Reads("owner", "memo", "Document", "classification").String(), "CONFIDENTIAL")
	o.Does("owner", `raiseWall(input:{actorId:$staff,targetId:$open,reason:"Conflict"})`)
	before := outcomes(o, "disagreed")
	want.Equal(t, "where OPA alone allows", o.Person("staff").Check("DOCUMENT_READ", o.Named("letter")), "SCOPE_MISMATCH")
	want.Equal(t, "which is a disagreement too", outcomes(o, "disagreed"), before+1)
}

func TestAnEnforcingOPAHasItsSayOnATeamsLead(t *testing.T) {
	o := OpenOffice(t, withOPA(opatest.Start(t, opatest.Edit{Old: `input.seats[q.resource.id] == "LEAD"`, New: "false"}).URL, true, 0))
	o.Does("owner", "setTeamMember(teamId:$desk,actorId:$ann,role:LEAD)")
	o.Cannot(fault.Forbidden, "ann", "setTeamMember(teamId:$desk,actorId:$bob,role:MEMBER)")
	o.Replica(func(c *app.Config) { c.OPA, c.Metrics = nil, nil }).As("ann@office.example").Create("%s", o.Fill("setTeamMember(teamId:$desk,actorId:$bob,role:MEMBER)"))
}

func TestAShadowingOPAOnlyReports(t *testing.T) {
	engine := opatest.Start(t, misreadRules...)
	o := OpenOffice(t, withOPA(engine.URL, false, 1))
	for _, name := range []string{"letter", "memo"} {
		want.Equal(t, name, o.Person("staff").Check("DOCUMENT_READ", o.Named(name)), "")
	}
	Eventually(t, "one agrees and one does not", func() bool { return outcomes(o, "agreed") == 1 && outcomes(o, "disagreed") == 1 })
	engine.Stop()
	o.Does("manager", `createAccount(input:{name:"Unshadowed"})`)
	Eventually(t, "the failure is counted", func() bool { return outcomes(o, "failed") > 0 })
}

func TestAStalledShadowHoldsUpNoRequest(t *testing.T) {
	released := make(chan struct{})
	stalled := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-released }))
	defer stalled.Close()
	defer close(released)
	o := OpenOffice(t, withOPA(stalled.URL, false, 1))
	unsampled := *o
	unsampled.Server, unsampled.Clients = o.Replica(withOPA(stalled.URL, false, 0)), map[string]*apptest.Client{}
	checks := "{"
	for i := range 100 {
		checks += fmt.Sprintf("c%d:check(action:ACTOR_READ){allowed} ", i)
	}
	for range opa.QueueSize/100 + 1 {
		o.Asks("staff", checks+"}")
		unsampled.Asks("staff", checks+"}")
	}
	want.True(t, "the overflow is dropped", outcomes(o, "dropped") > 0)
	want.Equal(t, "dropped where none is sampled", outcomes(&unsampled, "dropped"), 0)
}
