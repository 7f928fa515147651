package conflicts_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const names = "asked closeness node{... on Account{name} ... on Contact{name} ... on Party{name}} ask{name}"

func check(asked ...string) string {
	quoted, _ := json.Marshal(asked)
	return "conflictCheck(names:" + string(quoted) + "){" + names + "}"
}

func TestAPartyIsForStaffWhoReadItsMatter(t *testing.T) {
	o := OpenPractice(t, "engagement:read")
	o.Makes("foe", "staff", PartyTo("open", "Magpie Ltd"))
	o.Makes("rival", "insider", PartyTo("secret", "Jackdaw plc"))
	o.Sees("staff", "foe")
	o.Misses("staff", "rival")
	o.Misses("client", "foe")
	o.Has("client", "open", "Engagement", "parties{totalCount}", `{"parties":{"totalCount":0}}`)
	o.Lists("admin", "parties{nodes{name}}", "nodes.#.name", "Magpie Ltd", "Jackdaw plc")
	o.Cannot(fault.Forbidden, "client", PartyTo("open", "Me"))
	o.Cannot(fault.NotFound, "staff", PartyTo("secret", "Rook"), PartyTo("acme", "Rook"))
	o.Cannot(fault.Forbidden, "staff", `updateParty(id:$foe,input:{name:"Nobody"})`, "deleteParty(id:$foe)")

	o.Does("manager", `updateParty(id:$foe,input:{name:"Raven Ltd",side:RELATED})`)
	o.Lists("partner", check("Magpie", "Raven"), "#.node.name", "Raven Ltd")
	o.Does("manager", "deleteParty(id:$foe)")
	o.Shows("partner", check("Raven"), "[]")
	o.Does("manager", "restoreParty(id:$foe)")
	o.Lists("partner", check("Raven"), "#.node.name", "Raven Ltd")
}

func TestOfAHiddenMatchACheckSaysOnlyThatThereIsOneAndWhomToAsk(t *testing.T) {
	o := OpenOffice(t)
	o.Does("insider", PartyTo("secret", "Jackdaw Holdings plc"), PartyTo("inSecret", "Jackdaw"))
	o.Does("owner", PartyTo("open", "Jakdaw"), `createContact(input:{accountId:$zenith,name:"Zora Quill"})`, "archiveAccount(id:$zenith,archived:true)")
	o.Shows("partner", check("jackdaw", "Quill, Zora", "Unheard Of"), `[{"asked":"jackdaw","closeness":"SLIP","node":{"name":"Jakdaw"},"ask":[]},`+
		`{"asked":"jackdaw","closeness":null,"node":null,"ask":[{"name":"owner"}]},{"asked":"Quill, Zora","closeness":"SAME","node":{"name":"Zora Quill"},"ask":[]}]`)
	o.Lists("owner", check("jackdaw"), "#.closeness", "SAME", "SLIP", "PARTIAL")
	want.Equal(t, "what the log has", o.LastEvent("conflictCheck").Get("changes").String(), `{"count":1}`)

	o.Does("owner", WallOff("partner", "zenith"), "updateFirm(input:{adminReach:false})", Bind("admin", "owner", ""))
	o.Person("admin")
	o.Does("owner", WallOff("owner", "zenith"))
	o.Shows("partner", check("Zenith Ltd", "Jackdaw Holdings"), `[{"asked":"Zenith Ltd","closeness":null,"node":null,"ask":[{"name":"admin"}]},`+
		`{"asked":"Jackdaw Holdings","closeness":"PARTIAL","node":{"name":"Jakdaw"},"ask":[]},{"asked":"Jackdaw Holdings","closeness":null,"node":null,"ask":[{"name":"insider"}]}]`)
	for _, who := range []string{"manager", "insider", "client"} {
		o.Refuses(fault.Forbidden, who, check("Acme"))
	}
	o.Refuses(fault.BadInput, "partner", check("?!"))
	o.Refuses(fault.BadInput, "partner", check("a1 a2 a3 a4 a5 a6 a7 a8 a9 b1 b2 b3 b4"))
}

func TestNobodyChecksMoreThanTheHoursNamesHoweverTheyAsk(t *testing.T) {
	o := OpenOffice(t)
	fifty := check(slices.Repeat([]string{"Q1"}, 50)...)
	o.Refuses(fault.LimitExceeded, "partner", check(slices.Repeat([]string{"Q1"}, 51)...))
	o.Asks("partner", "{a:"+fifty+" b:"+fifty+" c:"+fifty+" d:"+fifty+"}")
	o.Refuses(fault.LimitExceeded, "partner", "a:"+fifty+" b:"+fifty+" c:"+fifty)
	o.Refuses(fault.LimitExceeded, "partner", check("Acme"))

	// Each of these sees that there is room, and they then wait together for the chain.
	o.Asks("admin", "{a:"+fifty+" b:"+fifty+" c:"+fifty+" d:"+fifty+" e:"+fifty+"}")
	release, answers := o.Hold("SELECT FROM firms FOR UPDATE"), make(chan apptest.Reply, 2)
	for i := range cap(answers) {
		go func() { answers <- o.Clients["admin"].Send("{%s}", check(slices.Repeat([]string{"Acme"}, 50)...)) }()
		o.AwaitWaiters(i + 1)
	}
	release()
	first, second := <-answers, <-answers
	want.Equal(t, "the errors", append(first.Codes(), second.Codes()...), []string{"LIMIT_EXCEEDED"})
	want.Equal(t, "the matches that were sent", len(first.Get("data.conflictCheck").Array())+len(second.Get("data.conflictCheck").Array()), 50)

	o.Exec("UPDATE audit_events SET created_at = created_at - interval '1 hour'")
	o.Lists("partner", check("Acme"), "#.node.name", "Acme")
}

func TestWhatACheckFindsAndMissesAmongLabelledPairs(t *testing.T) {
	o := OpenOffice(t)
	file, err := os.ReadFile("testdata/pairs.tsv")
	want.NoError(t, err)
	var pairs [][]string
	lines := []string{`{"type":"firm","ref":"names","name":"Names"}`, `{"type":"actor","ref":"a","kind":"STAFF","email":"a@names.example","name":"A"}`,
		`{"type":"binding","ref":"b","actor":"a","role":"partner"}`}
	for line := range strings.Lines(string(file)) {
		if pair := strings.Split(strings.TrimSpace(line), "\t"); line[0] != '#' {
			pairs, lines = append(pairs, pair), append(lines, fmt.Sprintf(`{"type":"account","ref":"%d","name":%q}`, len(pairs), pair[2]))
		}
	}
	o.Load(lines...)
	clerk, tally := o.As("a@names.example"), map[string]int{}
	for _, pair := range pairs {
		outcome := "missed"
		if slices.Contains(apptest.Strings(clerk.Must("{%s}", check(pair[3])).Get("#.node.name")), pair[2]) {
			outcome = "found"
		}
		want.Equal(t, fmt.Sprintf("%q, asked as %q", pair[2], pair[3]), outcome, pair[4])
		tally[pair[0]+" "+pair[1]+" "+outcome]++
	}
	t.Log(tally)
}
