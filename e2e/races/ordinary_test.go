package races

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"privity/internal/audit"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// Each pair would both succeed if either were decided on what it saw before the other committed.
func TestChangesThatBearOnEachOtherAreMadeInTurn(t *testing.T) {
	t.Parallel()
	bills := func(o *Office) {
		for _, bill := range []string{"one", "two"} {
			o.Makes(bill, "owner", BillAt("open", 100))
			o.Does("owner", IssueBill(bill))
		}
		o.Does("owner", RetainAt("open", 100, "retainer"))
	}
	links := func(o *Office) {
		o.NamesLink("first", "memo", "open")
		o.Makes("second", "owner", LinkTo("memo", "inOpen", "WORKING"))
	}
	for name, race := range map[string]struct {
		before                           func(*Office)
		winner, wins, loser, loses, code string
	}{
		"one retainer for two invoices":    {bills, "owner", Pay("applyRetainer", "one", 100, "a"), "partner", Pay("applyRetainer", "two", 100, "b"), "CONFLICT"},
		"one key for two payments":         {bills, "owner", Pay("postPayment", "one", 10, "k"), "owner", Pay("postPayment", "two", 10, "k"), "CONFLICT"},
		"voiding what is being paid":       {bills, "owner", Pay("postPayment", "one", 10, "k"), "partner", VoidBill("one", "v"), "CONFLICT"},
		"deleting under a new hold":        {nil, "owner", HoldOn("memo", true), "partner", "deleteDocument(id:$memo)", "CONFLICT"},
		"retitling above one's cap":        {nil, "owner", ClassifyAs("memo", "RESTRICTED"), "partner", `retitleDocument(id:$memo,title:"Late")`, "NOT_FOUND"},
		"linking what went out of sight":   {nil, "owner", ClassifyAs("memo", "RESTRICTED"), "partner", LinkTo("memo", "inOpen", "WORKING"), "NOT_FOUND"},
		"unlinking the same link":          {links, "owner", "unlinkDocument(linkId:$first)", "partner", "unlinkDocument(linkId:$first)", "NOT_FOUND"},
		"opening beneath an archive":       {nil, "owner", "archiveEngagement(id:$open)", "partner", NestUnder("open", ""), "CONFLICT"},
		"opening beneath what is shielded": {nil, "owner", "setEngagementVisibility(id:$open,visibility:PRIVATE)", "manager", NestUnder("open", ""), "NOT_FOUND"},
		"two ends of one engagement": {
			nil, "owner", "transitionEngagement(id:$open,state:COMPLETED)", "partner", "transitionEngagement(id:$open,state:CANCELLED)", "CONFLICT",
		},
		"one address invited twice": {
			nil, "owner", `inviteStaff(input:{email:"new@office.example",name:"New"})`, "admin", `inviteStaff(input:{email:"new@office.example",name:"New"})`, "CONFLICT",
		},
		"one role bound twice": {nil, "owner", Bind("ann", "engagement_viewer", "open"), "admin", Bind("ann", "engagement_viewer", "open"), "CONFLICT"},
		"a client's share of the calendar": {
			func(o *Office) { o.LetsIn("client", PracticeScopes) }, "client", BookAt("open", 0, 20, ""), "client", BookAt("acme", 24, 44, ""), "LIMIT_EXCEEDED",
		},
		"a message to a channel that one has left": {
			func(o *Office) {
				o.Makes("channel", "partner", `createChannel(title:"Ours",memberIds:[$partner,$staff])`)
			},
			"partner", "setChannelMembers(id:$channel,memberIds:[$partner])", "staff", Say("channel", "Late"), "NOT_FOUND",
		},
	} {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t)
			if race.before != nil {
				race.before(o)
			}
			codes := o.Contend(AttemptBy(o.Person(race.winner), race.wins), AttemptBy(o.Person(race.loser), race.loses))
			want.Equal(t, "outcomes", codes, []string{"", race.code})
		})
	}
}

func TestOrdinaryChangesAndDownloadsPassOneThatIsStuck(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("thread", "owner", ThreadAt("open", false))
	o.Person("staff")
	stuck := []Attempt{AttemptBy(o.Person("partner"), `updateEngagement(id:$other,input:{name:"Slow"})`)}
	codes := o.Holding("SELECT FROM engagements WHERE ref = 'other' FOR NO KEY UPDATE", stuck, func() {
		o.Does("partner", `updateEngagement(id:$open,input:{name:"Quick"})`, Say("thread", "Hello"), NestUnder("open", ""), WorkAt("open"), BillAt("acme", 1))
		o.Uploads("scan", "staff", "open", "A scan")
		o.Downloads("partner", "scan", "A scan")
	})
	want.Equal(t, "the slow change", codes, []string{""})
}

func TestChangesMadeAtOnceLeaveTheChainTheTotalsAndEveryTreeRight(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("thread", "owner", ThreadAt("open", false))
	o.Uploads("scan", "owner", "open", "Version 1")
	const workers, rounds = 6, 8
	second := o.Replica().As("owner@office.example")
	var running sync.WaitGroup
	for w := range workers {
		c := []*apptest.Client{o.Person("owner"), second}[w%2]
		send := func(mutation, selection, path string) string {
			reply := c.Send("mutation{%s%s}", mutation, selection)
			want.Equal(t, "errors of "+mutation, reply.Codes(), nil)
			return reply.Get("data.*." + path).String()
		}
		put := func(url string) {
			want.Equal(t, "an upload's status", o.Put(url, "Some text").Status, http.StatusNoContent)
		}
		running.Go(func() {
			for round := range rounds {
				matter := send(o.Fill(NestUnder("open", []string{"", "visibility:PRIVATE"}[round%2])), "{id}", "id")
				put(send(fmt.Sprintf(`requestUpload(input:{targetId:%q,fileName:"a.txt",size:9})`, matter), "{target{url}}", "target.url"))
				put(send(o.Fill(VersionOf("scan", "scan.txt", 9)), "{target{url}}", "target.url"))
				send(o.Fill(Say("thread", "Hello")), "{id}", "id")
				send(fmt.Sprintf(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, o.Named("ann"), matter), "{id}", "id")
			}
		})
	}
	running.Wait()

	_, err := audit.Verify(t.Context(), o.Owner, o.FirmID, audit.Head{})
	want.NoError(t, err)
	want.Equal(t, "numbered versions", o.Count("SELECT count(DISTINCT number) FROM document_versions WHERE document_id = $1", gid.Parse(o.Named("scan")).Row), 1+workers*rounds)
	fresh := o.Replica()
	for who, documents := range map[string]int{"owner": 4 + workers*rounds, "staff": 3 + workers*rounds/2, "ann": workers * rounds} {
		for _, field := range strings.Fields("documents engagements") {
			// Walk also checks the count against the rows.
			seen := o.Person(who).Walk(field, "", "id", 200, false)
			want.Equal(t, who+"'s "+field+" on a server with nothing cached", fresh.As(who+"@office.example").Walk(field, "", "id", 200, false), seen)
			want.True(t, fmt.Sprint(who, " has ", documents, " documents, not ", len(seen)), field != "documents" || len(seen) == documents)
		}
	}
}
