package opa_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/opa"
	"privity/internal/testkit/opatest"
	"privity/internal/testkit/want"
)

const firms, questionsPerFirm = 500, 40

// compare returns the first disagreement, if there is one, and how often each reason was agreed on before it.
func compare(t *testing.T, server opatest.Server) (string, map[authz.Reason]int) {
	t.Helper()
	client, agreed := opa.Client{URL: server.URL, Timeout: time.Minute}, map[authz.Reason]int{}
	for seed := range uint64(firms) {
		d, snapshot := newDraw(seed)
		questions := d.ask(snapshot, questionsPerFirm)
		answers, err := client.Decide(t.Context(), snapshot, now, questions)
		want.NoError(t, err)
		for i, q := range questions {
			if answers[i] != (opa.Answer{Allowed: q.Decision.Allowed, Reason: q.Decision.Reason}) {
				input, _ := json.Marshal(opa.Input(snapshot, now, questions[i:i+1]))
				return fmt.Sprintf("seed %d: Decide says %q and Rego %+v on %s", seed, q.Decision.Reason, answers[i], input), agreed
			}
			agreed[q.Decision.Reason]++
		}
	}
	return "", agreed
}

func TestRegoAgreesWithDecide(t *testing.T) {
	t.Parallel()
	disagreement, agreed := compare(t, opatest.Start(t))
	want.Equal(t, "the first disagreement", disagreement, "")
	total := 0
	for reason, count := range agreed {
		total += count
		want.True(t, fmt.Sprintf("%q is drawn at least 50 times, not %d", reason, count), count >= 50)
	}
	t.Log(total, "decisions:", agreed)
	want.Equal(t, "outcomes drawn: an allow and every reason", len(agreed), 11)
	want.True(t, "at least 20,000 decisions agree", total >= 20_000)
}

func TestABrokenRuleShowsAsADisagreement(t *testing.T) {
	t.Parallel()
	for name, edit := range map[string]opatest.Edit{
		"walls do not reach descendants":     {Old: "wall.at.engagement in lineage(at)", New: "wall.at.engagement == at.engagement"},
		"bindings pass into private":         {Old: "{ not input.engagements[passed].private }", New: "{ passed }"},
		"every version is published":         {Old: "version.number in link.published", New: "version.number"},
		"no account is private":              {Old: "input.accounts[at.account].private", New: "input.accounts[at.account].private == 1"},
		"a sponsor's walls do not count":     {Old: `array.concat([{"walls": input.walls}], sponsors)`, New: `[{"walls": input.walls}]`},
		"a guest gets the account's records": {Old: "	g.account_records\n", New: "	g\n"},
		"a requester needs document.triage":  {Old: "q.resource.requested_by == input.actor.id", New: "q.resource.requested_by == 1"},
		"a reason is another's":              {Old: `"ROLE_DISABLED", "NOT_SHARED"`, New: `"NOT_SHARED", "NOT_SHARED"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			disagreement, _ := compare(t, opatest.Start(t, edit))
			want.Contains(t, disagreement, "Decide says")
		})
	}
}

func TestTheInputHoldsNoVerdict(t *testing.T) {
	t.Parallel()
	d, snapshot := newDraw(1)
	questions := d.ask(snapshot, questionsPerFirm)
	before := opa.Input(snapshot, now, questions)
	for i, q := range questions {
		questions[i].Decision = authz.Decision{Allowed: !q.Decision.Allowed, Reason: "OTHER"}
	}
	want.Equal(t, "the input after every verdict is turned round", opa.Input(snapshot, now, questions), before)
}
