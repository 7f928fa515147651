package feed_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

const newMessages = "subscription{messageAdded{body}}"

func saying(body string) string { return fmt.Sprintf(`{"body":%q}`, body) }

// listens subscribes someone to messages at a server. They must be able to read $lobby.
func listens(o *Office, open Opener, url string, c *apptest.Client, query string) Stream {
	o.T.Helper()
	return open(o.T, url, c.Header, o.Fill(query)).AwaitLive(func(word string) { o.Does("owner", Say("lobby", word)) })
}

func TestEachMessageIsAuthorizedAsAnotherReplicaDeliversIt(t *testing.T) {
	EachTransport(t, func(t *testing.T, open Opener) {
		o := OpenPractice(t, "message:read")
		replica := o.Replica()
		o.Makes("lobby", "owner", ThreadAt("acme", true))
		o.Makes("internal", "owner", ThreadAt("open", false))
		o.Makes("private", "owner", ThreadAt("secret", true))
		o.Makes("channel", "owner", `createChannel(title:"Owners",memberIds:[$admin])`)
		staff := listens(o, open, replica.URL, o.Person("staff"), newMessages)
		o.Does("owner", Say("private", "Hidden"), Say("channel", "Hidden"), Say("internal", "Before"))
		staff.Yields(saying("Before"))
		o.Does("owner", WallOff("staff", "open"), Say("internal", "Walled"), Bind("staff", "engagement_viewer", "secret"), Say("private", "Admitted"))
		staff.Yields(saying("Admitted"))

		client := listens(o, open, replica.URL, o.Person("client"), newMessages)
		o.Does("owner", Say("internal", "Hidden"), Say("private", "Hidden"), Say("lobby", "Shared"))
		client.Yields(saying("Shared"))
		narrow := listens(o, open, replica.URL, o.Person("manager"), "subscription{messageAdded(conversationId:$lobby){body}}")
		o.Does("owner", Say("internal", "Elsewhere"), Say("lobby", "Here"))
		narrow.Yields(saying("Here"))
	})
}

func TestADocumentsChangesReachOnlyThoseWhoMayKnowOfThem(t *testing.T) {
	EachTransport(t, func(t *testing.T, open Opener) {
		o := OpenPractice(t, "message:read")
		event := func(kind, title string) string {
			return fmt.Sprintf(`{"kind":%q,"document":{"title":%q}}`, kind, title)
		}
		// An event shows its document as it is by then, so the last change must be of another than the probes.
		o.Uploads("probe", "owner", "open", "words", "linkRole:DELIVERABLE")
		client := open(t, o.Replica().URL, o.Person("client").Header, o.Fill("subscription{documentChanged(filter:{accountId:$acme}){kind document{title}}}")).
			AwaitLive(func(word string) {
				o.Does("owner", Retitle(map[bool]string{true: "letter", false: "probe"}[word == "Ready"], word))
			})
		o.Does("owner", Retitle("memo", "Unshared"), Retitle("plans", "Private"), LinkTo("letter", "secret", "DELIVERABLE"), LinkTo("letter", "inOpen", "WORKING"),
			HoldOn("letter", true), OverrideFor("letter", "staff", "DENY"), "deleteDocument(id:$memo)", LinkTo("letter", "acme", "DELIVERABLE"))
		client.Yields(event("LINKED", "Ready"))
		o.Uploads("deed", "owner", "open", "words", "linkRole:DELIVERABLE")
		client.Yields(event("FILE_ADDED", "deed.txt"))
		o.Does("owner", "deleteDocuments(ids:[$deed])")
		client.Yields(`{"kind":"DELETED","document":null}`)
		o.Does("owner", "restoreDocument(id:$deed)")
		client.Yields(event("RESTORED", "deed.txt"))
		o.Does("owner", ClassifyAs("deed", "RESTRICTED"), Retitle("letter", "Last"))
		client.Yields(event("UPDATED", "Last"))
	})
}

func TestAStreamNeedsACredentialAndEndsWithItOrItsActor(t *testing.T) {
	EachTransport(t, func(t *testing.T, open Opener) {
		o := OpenOffice(t)
		replica := o.Replica()
		o.Makes("lobby", "owner", ThreadAt("acme", true))
		open(t, o.URL, o.Anonymous().Header, newMessages).EndsWith("UNAUTHENTICATED")
		open(t, o.URL, o.Bearer("forged").Header, newMessages).EndsWith("UNAUTHENTICATED")
		open(t, o.URL, o.As("stranger@office.example").Header, newMessages).EndsWith("FORBIDDEN")
		o.Person("staff").Fails(fault.BadInput, newMessages)
		open(t, o.URL, o.Person("staff").Header, "{conversations{totalCount}}").Yields(`{"totalCount":1}`, "")

		disabled := listens(o, open, replica.URL, o.Person("staff"), newMessages)
		o.Does("owner", "disableActor(id:$staff)", Say("lobby", "Too late"))
		disabled.EndsWith("FORBIDDEN")

		key := IssueKey(o.Person("partner"), "scopes:[CONVERSATION_READ]")
		revoked := listens(o, open, replica.URL, o.Bearer(key.Secret), newMessages)
		o.Person("partner").Create("revokeApiKey(id:%q)", key.ID)
		o.Does("owner", Say("lobby", "Too late"))
		revoked.EndsWith("UNAUTHENTICATED")

		// No event follows this one, so the server must notice by itself.
		signedOut := listens(o, open, replica.URL, o.Person("manager"), newMessages)
		o.Asks("manager", "mutation{signOutEverywhere}")
		signedOut.EndsWith("UNAUTHENTICATED")
	})
}

func TestAStreamEndsWhenItsTokenExpires(t *testing.T) {
	t.Parallel()
	issuer := StartIssuer(t)
	s := apptest.Demo(t, issuer.Trusted)
	const email = "olive@quill-and-lantern.example"
	s.Bearer(issuer.Token("olive", email, nil)).Must("{me{actor{id}}}")
	expires := time.Now().Add(3 * time.Second).Truncate(time.Second)
	header := s.Bearer(issuer.Token("olive", email, jwt.MapClaims{"exp": expires.Unix()})).Header
	events, socket := OverEvents(t, s.URL, header, newMessages), OverSocket(t, s.URL, header, newMessages)
	// The socket is closed outright, so the cause may come as an error, in the closing frame, in both or in neither.
	for result := socket.Next(); result.Exists(); result = socket.Next() {
		want.Equal(t, "the code in "+result.Raw, result.Get("errors.0.extensions.code").String(), "UNAUTHENTICATED")
	}
	want.True(t, "it lasted as long as the token", !time.Now().Before(expires))
	events.EndsWith("UNAUTHENTICATED")
}

func TestASubscriberUnderBreakGlassIsAuditedForWhatTheyAreSent(t *testing.T) {
	o := OpenOffice(t)
	o.Crown("bob")
	o.Makes("lobby", "owner", ThreadAt("secret", false))
	o.Makes("vault", "owner", ThreadAt("inSecret", false))
	o.Makes("hidden", "owner", ThreadAt("open", false))
	o.Asks("bob", GlassFor("ann", "engagement_viewer", time.Hour, "engagementId:$secret"))
	ann := listens(o, OverSocket, o.URL, o.Person("ann"), newMessages)
	o.Does("owner", Say("hidden", "Hidden"), Say("vault", "Seen"))
	ann.Yields(saying("Seen"))
	targets := map[string]int{}
	for _, event := range o.Asks("owner", `{auditEvents(first:200,filter:{actorId:$ann,operation:"messageAdded"}){nodes{targetId severity}}}`).Get("nodes").Array() {
		want.Equal(t, "severity", event.Get("severity").String(), "HIGH")
		targets[event.Get("targetId").String()]++
	}
	delete(targets, o.Named("lobby"))
	want.Equal(t, "events: one for subscribing, and one for the message", targets, map[string]int{"": 1, o.Named("vault"): 1})
}
