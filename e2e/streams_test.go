package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const newMessages = "subscription{messageAdded{body}}"

func saying(body string) string { return fmt.Sprintf(`{"body":%q}`, body) }

// listens subscribes someone to messages at a server. They must be able to read $lobby.
func (o *office) listens(open opener, url string, c *apptest.Client, query string) stream {
	o.t.Helper()
	return open(o.t, url, c.Header, o.fill(query)).awaitLive(func(word string) { o.does("owner", say("lobby", word)) })
}

func TestEachMessageIsAuthorizedAsAnotherReplicaDeliversIt(t *testing.T) { //nolint:tparallel // Opening an office does.
	eachTransport(t, func(t *testing.T, open opener) {
		o := openPractice(t, "message:read")
		replica := o.Replica()
		o.makes("lobby", "owner", threadAt("acme", true))
		o.makes("internal", "owner", threadAt("open", false))
		o.makes("private", "owner", threadAt("secret", true))
		o.makes("channel", "owner", `createChannel(title:"Owners",memberIds:[$admin])`)
		staff := o.listens(open, replica.URL, o.as("staff"), newMessages)
		o.does("owner", say("private", "Hidden"), say("channel", "Hidden"), say("internal", "Before"))
		staff.yields(saying("Before"))
		o.does("owner", wallOff("staff", "open"), say("internal", "Walled"), bind("staff", "engagement_viewer", "secret"), say("private", "Admitted"))
		staff.yields(saying("Admitted"))

		client := o.listens(open, replica.URL, o.as("client"), newMessages)
		o.does("owner", say("internal", "Hidden"), say("private", "Hidden"), say("lobby", "Shared"))
		client.yields(saying("Shared"))
		narrow := o.listens(open, replica.URL, o.as("manager"), "subscription{messageAdded(conversationId:$lobby){body}}")
		o.does("owner", say("internal", "Elsewhere"), say("lobby", "Here"))
		narrow.yields(saying("Here"))
	})
}

func TestADocumentsChangesReachOnlyThoseWhoMayKnowOfThem(t *testing.T) { //nolint:tparallel // Opening an office does.
	eachTransport(t, func(t *testing.T, open opener) {
		o := openPractice(t, "message:read")
		event := func(kind, title string) string {
			return fmt.Sprintf(`{"kind":%q,"document":{"title":%q}}`, kind, title)
		}
		// An event shows its document as it is by then, so the last change must be of another than the probes.
		o.uploads("probe", "owner", "open", "words", "linkRole:DELIVERABLE")
		client := open(t, o.Replica().URL, o.as("client").Header, o.fill("subscription{documentChanged(filter:{accountId:$acme}){kind document{title}}}")).
			awaitLive(func(word string) {
				o.does("owner", retitle(map[bool]string{true: "letter", false: "probe"}[word == "Ready"], word))
			})
		o.does("owner", retitle("memo", "Unshared"), retitle("plans", "Private"), linkTo("letter", "secret", "DELIVERABLE"), linkTo("letter", "inOpen", "WORKING"),
			holdOn("letter", true), overrideFor("letter", "staff", "DENY"), "deleteDocument(id:$memo)", linkTo("letter", "acme", "DELIVERABLE"))
		client.yields(event("LINKED", "Ready"))
		o.uploads("deed", "owner", "open", "words", "linkRole:DELIVERABLE")
		client.yields(event("FILE_ADDED", "deed.txt"))
		o.does("owner", "deleteDocuments(ids:[$deed])")
		client.yields(`{"kind":"DELETED","document":null}`)
		o.does("owner", "restoreDocument(id:$deed)")
		client.yields(event("RESTORED", "deed.txt"))
		o.does("owner", classifyAs("deed", "RESTRICTED"), retitle("letter", "Last"))
		client.yields(event("UPDATED", "Last"))
	})
}

func TestAStreamNeedsACredentialAndEndsWithItOrItsActor(t *testing.T) { //nolint:tparallel // Opening an office does.
	eachTransport(t, func(t *testing.T, open opener) {
		o := openOffice(t)
		replica := o.Replica()
		o.makes("lobby", "owner", threadAt("acme", true))
		open(t, o.URL, o.Anonymous().Header, newMessages).endsWith("UNAUTHENTICATED")
		open(t, o.URL, o.Bearer("forged").Header, newMessages).endsWith("UNAUTHENTICATED")
		open(t, o.URL, o.As("stranger@office.example").Header, newMessages).endsWith("FORBIDDEN")
		o.as("staff").Fails(fault.BadInput, newMessages)
		open(t, o.URL, o.as("staff").Header, "{conversations{totalCount}}").yields(`{"totalCount":1}`, "")

		disabled := o.listens(open, replica.URL, o.as("staff"), newMessages)
		o.does("owner", "disableActor(id:$staff)", say("lobby", "Too late"))
		disabled.endsWith("FORBIDDEN")

		key := issueKey(o.as("partner"), "scopes:[CONVERSATION_READ]")
		revoked := o.listens(open, replica.URL, o.Bearer(key.secret), newMessages)
		o.as("partner").Create("revokeApiKey(id:%q)", key.id)
		o.does("owner", say("lobby", "Too late"))
		revoked.endsWith("UNAUTHENTICATED")

		// No event follows this one, so the server must notice by itself.
		signedOut := o.listens(open, replica.URL, o.as("manager"), newMessages)
		o.asks("manager", "mutation{signOutEverywhere}")
		signedOut.endsWith("UNAUTHENTICATED")
	})
}

func TestAStreamEndsWhenItsTokenExpires(t *testing.T) {
	t.Parallel()
	issuer := startIssuer(t)
	s := apptest.Demo(t, issuer.trusted)
	const email = "olive@quill-and-lantern.example"
	s.Bearer(issuer.token("olive", email, nil)).Must("{me{actor{id}}}")
	expires := time.Now().Add(3 * time.Second).Truncate(time.Second)
	header := s.Bearer(issuer.token("olive", email, jwt.MapClaims{"exp": expires.Unix()})).Header
	events, socket := overEvents(t, s.URL, header, newMessages), overSocket(t, s.URL, header, newMessages)
	// The socket is closed outright, and its error may or may not get in first.
	want.True(t, "the socket had no event", !socket.next().Get("data").IsObject())
	want.True(t, "it lasted as long as the token", !time.Now().Before(expires))
	want.Equal(t, "what follows", socket.next().Raw, "")
	events.endsWith("UNAUTHENTICATED")
}

func TestASubscriberUnderBreakGlassIsAuditedForWhatTheyAreSent(t *testing.T) {
	o := openOffice(t)
	o.crown("bob")
	o.makes("lobby", "owner", threadAt("secret", false))
	o.makes("vault", "owner", threadAt("inSecret", false))
	o.makes("hidden", "owner", threadAt("open", false))
	o.asks("bob", glassFor("ann", "engagement_viewer", time.Hour, "engagementId:$secret"))
	ann := o.listens(overSocket, o.URL, o.as("ann"), newMessages)
	o.does("owner", say("hidden", "Hidden"), say("vault", "Seen"))
	ann.yields(saying("Seen"))
	targets := map[string]int{}
	for _, event := range o.asks("owner", `{auditEvents(first:200,filter:{actorId:$ann,operation:"messageAdded"}){nodes{targetId severity}}}`).Get("nodes").Array() {
		want.Equal(t, "severity", event.Get("severity").String(), "HIGH")
		targets[event.Get("targetId").String()]++
	}
	delete(targets, o.id("lobby"))
	want.Equal(t, "events: one for subscribing, and one for the message", targets, map[string]int{"": 1, o.id("vault"): 1})
}

func retitle(document, title string) string {
	return fmt.Sprintf("retitleDocument(id:$%s,title:%q)", document, title)
}
