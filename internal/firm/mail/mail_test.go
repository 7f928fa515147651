package mail_test

import (
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"privity/internal/firm/mail"
	"privity/internal/testkit/inbox"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

type post struct {
	*Office
	relay *inbox.Relay
}

func openPost(t *testing.T, relay *inbox.Relay) post {
	t.Helper()
	p := post{OpenOffice(t, relay.Use), relay}
	p.LetsIn("client", PracticeScopes)
	for _, who := range strings.Fields("client staff manager partner ann bob") {
		p.Person(who)
	}
	p.SendNews()
	relay.Take()
	return p
}

// sends checks who is written to, and of what: the topics of a digest, or else the subject.
func (p post) sends(expected ...string) []inbox.Letter {
	p.T.Helper()
	p.SendNews()
	var sent []string
	letters := p.relay.Take()
	for _, l := range letters {
		about := l.Subject
		if topics := regexp.MustCompile(`(?m)^- (.*)$`).FindAllString(l.Body, -1); topics != nil {
			about = strings.Join(topics, " ")
		}
		sent = append(sent, strings.TrimSuffix(l.To, "@office.example")+" "+about)
	}
	want.Equal(p.T, "the mail", Sorted(sent), expected)
	return letters
}

func TestAnInvitationIsSentIfItStillHoldsWhenItsTurnComes(t *testing.T) {
	p := openPost(t, inbox.Mail(t))
	invite := func(name string) string {
		return fmt.Sprintf(`inviteStaff(input:{email:"%s@office.example",name:"Typed Name"})`, name)
	}
	p.Does("owner", `updateFirm(input:{name:"Müller, \"Øst\" <&> Co",portalUrl:"https://portal.office.example/in"})`)
	const invited = ` Müller, "Øst" <&> Co has invited you`
	p.Makes("new", "owner", invite("new"))
	p.Makes("leaver", "owner", invite("leaver"))
	p.Does("owner", invite("quick"), "disableActor(id:$leaver)")
	p.Person("quick")
	letter := p.sends("new" + invited)[0]
	want.Equal(t, "the sender", letter.From, `Müller, "Øst" <&> Co`)
	want.Contains(t, letter.Body, "\nhttps://app.firm.example\n")
	p.sends()
	p.Does("owner", "renewInvitation(id:$new)")
	p.sends("new" + invited)

	for _, name := range []string{"right", "typo", "revoked"} {
		p.Makes(name, "owner", fmt.Sprintf(`createContact(input:{accountId:$acme,name:"Typed Name",email:"%s@office.example"})`, name))
		p.Makes("grant", "owner", "invitePortalContact(input:{contactId:$"+name+"})")
	}
	p.Does("owner", "revokePortalAccess(id:$grant)", `updateContact(id:$typo,input:{email:"other@office.example"})`)
	letter = p.sends("right" + invited)[0]
	want.Contains(t, letter.Body, "\nhttps://portal.office.example/in\n")
	want.True(t, "it names neither the client nor the person", !strings.Contains(letter.Raw, "Acme") && !strings.Contains(letter.Raw, "Typed"))
	p.Does("owner", "grantPortalAccess(input:{actorId:$client,accountId:$zenith})")
	p.sends(`client Müller, "Øst" <&> Co has given you access`)
}

func TestADigestSaysOnlyThatSomethingWaitsForThoseWhomItConcerns(t *testing.T) {
	p := openPost(t, inbox.Mail(t))
	p.Does("partner", Bind("ann", "engagement_contributor", "open"))
	p.sends("ann - work that has been given to you")
	p.Makes("thread", "ann", `createConversation(input:{targetId:$inOpen,title:"Takeover",clientVisible:true})`)
	p.Does("ann", Say("thread", "Takeover"), `createDocumentRequest(input:{targetId:$open,title:"Takeover"})`)
	letter := p.sends("client - a request for documents - new messages")[0]
	for _, word := range []string{"Takeover", "Acme", "Open", "ann"} {
		want.True(t, word+" is not in "+letter.Subject+letter.Body, !strings.Contains(letter.Subject+letter.Body, word))
	}
	want.Contains(t, letter.Body, "https://app.firm.example")
	p.sends()

	p.Names["request"] = p.Asks("client", "{documentRequests{nodes{id}}}").Get("nodes.0.id").String()
	p.Uploads("sent", "client", "request", "Sent")
	p.Does("client", Say("thread", "Here"))
	p.Makes("work", "partner", WorkAt("other"))
	p.Makes("channel", "partner", `createChannel(title:"T",memberIds:[$bob])`)
	p.Does("partner", "assignWorkItem(id:$work,input:{assigneeId:$staff})", Say("channel", "Cake"))
	p.sends("ann - new documents - new messages", "bob - new messages", "staff - work that has been given to you")

	p.Makes("aside", "ann", ThreadAt("open", false))
	p.Does("ann", Say("aside", "Doubt"), QuoteAt("open"))
	p.Uploads("draft", "ann", "open", "Draft")
	p.Makes("quiet", "partner", `createEngagement(input:{accountId:$acme,name:"Quiet",clientVisible:false})`)
	p.Does("partner", AskFor("quiet"))
	p.sends()
	p.Does("partner", "updateEngagement(id:$quiet,input:{clientVisible:true})")
	p.sends("client - a matter that has been opened to you")
}

func TestADigestIsDecidedWhenItIsSent(t *testing.T) {
	p := openPost(t, inbox.Mail(t))
	p.Makes("thread", "partner", ThreadAt("open", true))
	p.Does("partner", Say("thread", "Read"))
	p.Does("client", "markConversationRead(id:$thread)")
	p.Makes("slip", "partner", Say("thread", "Retracted"))
	p.Makes("mistake", "partner", AskFor("open"))
	p.Does("partner", "retractMessage(id:$slip)", "cancelDocumentRequest(id:$mistake)")
	p.sends()

	p.Does("partner", Say("thread", "Unwanted"))
	p.Does("client", "setDigests(enabled:false)")
	p.Shows("client", "me{digests}", `{"digests":false}`)
	p.sends()
	p.Does("client", "setDigests(enabled:true)")
	p.Does("partner", Say("thread", "Wanted"))
	p.sends("client - new messages")

	p.Does("partner", Say("thread", "Too late"), Bind("ann", "engagement_viewer", "open"), Bind("bob", "engagement_viewer", "open"))
	p.Does("owner", "revokePortalAccess(id:$clientGrant)", WallOff("ann", "acme"), "disableActor(id:$bob)")
	p.sends()
}

func TestMailWaitsOutARefusalButNotALastingOne(t *testing.T) {
	var code atomic.Int32
	p := openPost(t, inbox.Scripted(t, func(to string) int {
		if strings.HasPrefix(to, "nobody") {
			return 550
		}
		return int(code.Load())
	}))
	code.Store(451)
	p.Does("owner", `inviteStaff(input:{email:"nobody@office.example",name:"N"})`, `inviteStaff(input:{email:"new@office.example",name:"N"})`)
	p.sends()
	want.Equal(t, "what still waits", OwnerColumn(t, p.Server, "SELECT email FROM mails m JOIN actors a ON a.id = actor_id"), []string{"new@office.example"})
	code.Store(0)
	p.Exec("UPDATE mails SET not_before = now()")
	p.sends("new Office has invited you")
	want.Equal(t, "what waits then", p.Count("SELECT count(*) FROM mails"), 0)
}

func TestMailAndItsPasswordGoOnlyOverTLSThatVerifies(t *testing.T) {
	// In capitals the name still resolves to loopback, but gets none of its leniency.
	for _, c := range []struct {
		offers inbox.Encryption
		url    string
		sent   int
	}{
		{inbox.TLS, "smtps://firm:p%40ss@localhost", 1},
		{inbox.TLS, "smtps://firm:wrong@localhost", 0},
		{inbox.TLS, "smtps://firm:p%40ss@127.0.0.1", 0},
		{inbox.StartTLS, "smtp://firm:p%40ss@LOCALHOST", 1},
		{inbox.NoTLS, "smtp://firm:p%40ss@LOCALHOST", 0},
		{inbox.NoTLS, "smtp://firm:p%40ss@localhost", 1},
	} {
		t.Run(string(c.offers)+" "+c.url, func(t *testing.T) {
			relay := inbox.Guarded(t, c.offers, "p@ss")
			relay.URL = c.url + ":" + relay.URL
			p := openPost(t, relay)
			p.Exec("DELETE FROM mails")
			p.Does("owner", `inviteStaff(input:{email:"new@office.example",name:"N"})`)
			p.SendNews()
			want.Equal(t, "what was sent, and what still waits", []int{len(relay.Take()), p.Count("SELECT count(*) FROM mails")}, []int{c.sent, 1 - c.sent})
		})
	}
}

func TestARelaysURLIsChecked(t *testing.T) {
	t.Parallel()
	for address := range strings.FieldsSeq("smtp://mail.firm.example smtp://a:b%40c@mail.firm.example:2525/ smtps://a:b@mail.firm.example smtp://relay.firm.example:25?tls=off smtp://[::1]:1025") {
		_, err := mail.ParseRelay(address)
		want.NoError(t, err)
	}
	for address, cause := range map[string]string{
		"mail.firm.example:25": "smtp://", "https://mail.firm.example:443": "smtp://", "smtp://mail.firm.example?tls=maybe": "tls=off", "smtp://mail.firm.example:99999": "port",
		"smtp://a:hunter2@mail.firm.example?tls=off": "without TLS", "smtp://a:hunter2%zz@mail.firm.example": "smtp://",
	} {
		_, err := mail.ParseRelay(address)
		want.Error(t, err, cause)
		want.True(t, "the error keeps the password", !strings.Contains(fmt.Sprint(err), "hunter2"))
	}
}
