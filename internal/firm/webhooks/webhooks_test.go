package webhooks_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"privity/internal/firm/webhooks"
	"privity/internal/recordtype"
	"privity/internal/surface/app"
	"privity/internal/testkit/inbox"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

type hook struct {
	*inbox.Receiver
	o      *Office
	secret string
}

// hooked makes the webhook "hook", to a receiver of its own.
func hooked(o *Office, who, more string) *hook {
	o.T.Helper()
	h := &hook{Receiver: inbox.Hooks(o.T), o: o}
	issued := o.Asks(who, fmt.Sprintf("mutation{createWebhook(input:{url:%q,%s}){secret webhook{id}}}", h.URL+"/in?token=private", more))
	h.secret, o.Names["hook"] = issued.Get("secret").String(), issued.Get("webhook.id").String()
	return h
}

// gets sends what is due, and checks the names of its subjects.
func (h *hook) gets(expected ...string) []inbox.Post {
	h.o.T.Helper()
	h.o.SendNews()
	var names []string
	posts := h.Take()
	for _, post := range posts {
		names = append(names, h.o.NameOf(post.Get("data.subjectId").String()))
	}
	want.Equal(h.o.T, "what was posted", names, expected)
	return posts
}

// later passes over every wait.
func (h *hook) later() *hook {
	h.o.Exec("UPDATE webhook_deliveries SET next_attempt_at = now() WHERE state = 'PENDING'; UPDATE webhook_senders SET not_before = now()")
	return h
}

func (h *hook) logs(who, expected string) {
	h.o.T.Helper()
	h.o.Has(who, "hook", "Webhook", "deliveries{nodes{state attempts status}}", `{"deliveries":{"nodes":[`+expected+`]}}`)
}

func verifies(t *testing.T, secret string, post inbox.Post) bool {
	t.Helper()
	verifier, err := standardwebhooks.NewWebhook(secret)
	want.NoError(t, err)
	return verifier.Verify([]byte(post.Raw), post.Header) == nil
}

func TestAWebhookGetsSignedIdsAndKindsOfWhatFollowsIt(t *testing.T) {
	o := OpenOffice(t)
	o.Does("partner", WorkAt("open"))
	h := hooked(o, "admin", `kinds:["work_item.*"]`)
	o.Makes("work", "partner", WorkAt("open"))
	o.Does("partner", QuoteAt("open"))
	post, told := h.gets("work")[0], o.Asks("admin", `{activity(first:1,kinds:["work_item.*"]){nodes{id createdAt}}}`).Get("nodes.0")
	want.Equal(t, "the payload", post.Raw, o.Fill(fmt.Sprintf(`{"type":"work_item.created","timestamp":%s,"data":{"id":%s,"subjectId":$work,"accountId":$acme,"engagementId":$open}}`,
		told.Get("createdAt").Raw, told.Get("id").Raw)))
	want.True(t, "it verifies", verifies(t, h.secret, post))
	h.later().gets()
	h.logs("admin", `{"state":"DELIVERED","attempts":1,"status":204}`)
	want.Equal(t, "audit events with its secret or its path", o.Count("SELECT count(*) FROM audit_events WHERE changes ~ 'whsec|private'"), 0)

	rotate := func(revoke bool) (verified []bool) {
		former := h.secret
		h.secret = o.Asks("admin", fmt.Sprintf("mutation{rotateWebhookSecret(id:$hook,revoke:%t){secret}}", revoke)).Get("secret").String()
		o.Makes("next", "partner", WorkAt("open"))
		post := h.gets("next")[0]
		return []bool{verifies(t, former, post), verifies(t, h.secret, post)}
	}
	want.Equal(t, "after a rotation", rotate(false), []bool{true, true})
	want.Equal(t, "after a revocation", rotate(true), []bool{false, true})

	o.Does("admin", "updateWebhook(id:$hook,input:{enabled:false})", WorkAt("open"), "updateWebhook(id:$hook,input:{enabled:true,kinds:null})")
	o.Makes("quote", "partner", QuoteAt("open"))
	h.gets("quote")
	o.Asks("admin", "mutation{deleteWebhook(id:$hook)}")
	o.Does("partner", WorkAt("open"))
	h.gets()
	want.Equal(t, "the secrets that are left", o.Count("SELECT count(*) FROM webhook_senders"), 0)
}

func TestADeliveryIsRetriedWithBackOffAndCanBeReplayed(t *testing.T) {
	o := OpenOffice(t)
	h := hooked(o, "admin", "")
	h.Status.Store(http.StatusTemporaryRedirect)
	o.Makes("work", "partner", WorkAt("open"))
	// Each wait is noted and then made endless, so that a slow machine finds nothing due by itself.
	o.Exec(`CREATE TABLE waits (seconds float); CREATE FUNCTION hold_back() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$ BEGIN
		INSERT INTO waits VALUES (extract(epoch FROM NEW.next_attempt_at - NEW.attempted_at)); NEW.next_attempt_at := 'infinity'; RETURN NEW; END $$;
		CREATE TRIGGER hold_back BEFORE UPDATE OF attempts ON webhook_deliveries FOR EACH ROW WHEN (NEW.state = 'PENDING') EXECUTE FUNCTION hold_back()`)
	id := h.gets("work")[0].Header.Get("Webhook-Id")
	h.gets()
	h.Status.Store(http.StatusInternalServerError)
	for _, wait := range webhooks.Waits {
		want.Equal(t, fmt.Sprint("waits of about ", wait), min(1, o.Count("SELECT count(*) FROM waits WHERE seconds BETWEEN $1 AND $1 * 1.2", wait.Seconds())), 1)
		want.Equal(t, "the id of a retry", h.later().gets("work")[0].Header.Get("Webhook-Id"), id)
	}
	h.later().gets()
	h.logs("admin", `{"state":"FAILED","attempts":11,"status":500}`)

	h.Status.Store(http.StatusOK)
	o.Names["delivery"] = id
	o.Cannot(fault.Forbidden, "partner", "replayWebhookDelivery(id:$delivery)", "replayFailedDeliveries(webhookId:$hook)")
	o.Does("admin", "replayFailedDeliveries(webhookId:$hook)")
	h.gets("work")
	h.Status.Store(http.StatusGone)
	o.Does("admin", "replayWebhookDelivery(id:$delivery)")
	h.gets("work")
	o.Has("admin", "hook", "Webhook", "enabled working deliveries{nodes{attempts activity{kind}}}",
		`{"enabled":false,"working":false,"deliveries":{"nodes":[{"attempts":13,"activity":{"kind":"work_item.created"}}]}}`)
}

func TestAWebhookIsToldOnlyWhatItsSponsorMayReadAtEachAttempt(t *testing.T) {
	o := OpenOffice(t)
	o.Makes("second", "owner", Bind("ann", "admin", ""))
	h := hooked(o, "ann", `kinds:["work_item.*","document.*"]`)
	o.Does("owner", WallOff("ann", "secret"), WallOff("admin", "zenith"), WorkAt("secret"))
	o.Uploads("recipe", "owner", "open", "Recipe", "classification:RESTRICTED")
	o.Makes("zeniths", "owner", WorkAt("other"))
	o.Names["delivery"] = h.gets("zeniths")[0].Header.Get("Webhook-Id")
	h.logs("admin", "")
	o.Cannot(fault.NotFound, "admin", "replayWebhookDelivery(id:$delivery)")
	o.Does("owner", WallOff("ann", "other"), "replayWebhookDelivery(id:$delivery)")
	h.gets()
	h.logs("owner", `{"state":"WITHHELD","attempts":1,"status":204}`)

	o.Does("owner", Unbind("second"))
	o.Makes("waiting", "owner", WorkAt("open"))
	h.gets()
	o.Has("admin", "hook", "Webhook", "enabled working", `{"enabled":true,"working":false}`)
	o.Does("admin", "adoptWebhook(id:$hook)")
	h.later().gets("waiting")

	// A walled colleague who turns it to themselves gets their own sight, not its sponsor's.
	o.Does("owner", "adoptWebhook(id:$hook)", WorkAt("other"))
	o.Does("admin", fmt.Sprintf("updateWebhook(id:$hook,input:{url:%q})", h.URL))
	h.gets()
	o.Makes("last", "owner", WorkAt("open"))
	h.gets("last")
	o.Does("owner", `resetSignIn(id:$admin,reason:"Stolen")`)
	o.Has("owner", "hook", "Webhook", "enabled", `{"enabled":false}`)
}

func TestOnlyAnAdministratorInPersonMakesAWebhook(t *testing.T) {
	o := OpenOffice(t)
	h := hooked(o, "admin", "")
	create := fmt.Sprintf("createWebhook(input:{url:%q})", h.URL)
	o.Cannot(fault.Forbidden, "partner", create, "adoptWebhook(id:$hook)", "rotateWebhookSecret(id:$hook)", "updateWebhook(id:$hook,input:{enabled:false})")
	o.Person("partner").Fails(fault.Forbidden, "{webhooks{totalCount}}")
	o.Misses("partner", "hook")
	o.Bearer(IssueKey(o.Person("admin"), "scopes:[WEBHOOK_MANAGE]").Secret).Refused(fault.Forbidden, "%s", create)
	o.Cannot(fault.BadInput, "admin", fmt.Sprintf(`createWebhook(input:{url:%q,kinds:["nothing"]})`, h.URL), fmt.Sprintf(`createWebhook(input:{url:%q,kinds:[]})`, h.URL))
	for range recordtype.MaxWebhooks - 1 {
		o.Does("admin", create)
	}
	o.Cannot(fault.LimitExceeded, "admin", create)
}

func TestAServerThatAllowsNoNetworkDoesNotPostToLoopback(t *testing.T) {
	o := OpenOffice(t)
	h, strict := hooked(o, "admin", ""), o.Replica(func(c *app.Config) { c.Destinations = nil })
	strict.As("admin@office.example").Refused(fault.BadInput, "createWebhook(input:{url:%q})", h.URL)
	// A name is judged by the address that it resolves to, as the connection is made.
	o.Does("admin", fmt.Sprintf("updateWebhook(id:$hook,input:{url:%q})", strings.Replace(h.URL, "127.0.0.1", "localhost", 1)), WorkAt("open"))
	strict.SendNews()
	want.Equal(t, "what arrived", len(h.Take()), 0)
	want.Contains(t, o.Asks("admin", "{webhooks{nodes{deliveries{nodes{failure}}}}}").Raw, "does not allow its network")
}

func TestHTTPSGoesOnlyToTheHostThatItsCertificateNames(t *testing.T) {
	o := OpenOffice(t)
	h := hooked(o, "admin", "")
	h.Receiver = inbox.SecureHooks(t)
	o.Does("admin", fmt.Sprintf("updateWebhook(id:$hook,input:{url:%q})", h.URL))
	o.Makes("work", "partner", WorkAt("open"))
	h.gets()
	want.Contains(t, o.Asks("admin", "{webhooks{nodes{deliveries{nodes{failure}}}}}").Raw, "certificate is not trusted")
	o.Does("admin", fmt.Sprintf("updateWebhook(id:$hook,input:{url:%q})", strings.Replace(h.URL, "127.0.0.1", "localhost", 1)))
	want.True(t, "it verifies", verifies(t, h.secret, h.later().gets("work")[0]))
}

func TestTheServersOwnRoundsDeliverEachActivity(t *testing.T) {
	o := OpenOffice(t, func(c *app.Config) { c.NewsInterval = 20 * time.Millisecond })
	o.Replica()
	h := hooked(o, "admin", "")
	h.Status.Store(http.StatusServiceUnavailable)
	o.Does("partner", WorkAt("open"))
	Eventually(t, "it is tried", func() bool { return len(h.Take()) > 0 })
	h.Status.Store(http.StatusOK)
	for range 20 {
		o.Does("partner", WorkAt("open"))
	}
	Eventually(t, "all are delivered", func() bool { return o.Count("SELECT count(*) FROM webhook_deliveries WHERE state = 'DELIVERED'") == 21 })
	want.Equal(t, "the deliveries", o.Count("SELECT count(*) FROM webhook_deliveries"), 21)
}
