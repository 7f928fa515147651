package e2e

import (
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"privity/internal/recordtype"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func behindProxy(c *app.Config) {
	c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
}

func from(c *apptest.Client, address string) *apptest.Client {
	return c.With("X-Forwarded-For", address)
}

// documented returns the example operations of docs/policies.md, with an engagement's id filled in.
func documented(t *testing.T, engagement string) []string {
	t.Helper()
	examples := fenced(t, inRepository("docs/policies.md"), "graphql")
	for i := range examples {
		examples[i] = strings.ReplaceAll(examples[i], "ENGAGEMENT_ID", engagement)
	}
	return examples
}

func TestTheDocumentedPolicies(t *testing.T) {
	t.Parallel()
	c := demoFirm(t, behindProxy)
	office, home := from(c.preston, "203.0.113.9"), from(c.preston, "198.51.100.1")
	draft, sale := c.document("lease-draft"), c.engagement("acorn-sale")
	officeOnly, secondFactor := documented(t, sale)[0], documented(t, sale)[1]

	url := office.Must("mutation{requestDownload(documentId:%q){url}}", draft).Get("url").String()
	c.olive.Must("%s", officeOnly)
	want.Equal(t, "in the office", office.Check("DOCUMENT_DOWNLOAD", draft), "")
	want.Equal(t, "at home", home.Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "reading at home", home.Check("DOCUMENT_READ", draft), "")
	want.Equal(t, "claiming to be in the office", from(c.preston, "203.0.113.9, 198.51.100.1").Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "with no address, the condition fails", c.preston.Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "a client at home", from(c.ada, "198.51.100.1").Check("DOCUMENT_DOWNLOAD", c.document("invoice")), "")
	want.Equal(t, "an earlier URL, used at home", home.Do(http.MethodGet, url, nil).Status, http.StatusForbidden)
	want.Equal(t, "and in the office", office.Do(http.MethodGet, url, nil).Status, http.StatusOK)
	direct := castOf(c.Replica(func(c *app.Config) { c.TrustedProxies = nil }))
	want.Equal(t, "the header, with no proxy configured", from(direct.preston, "203.0.113.9").Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")

	c.olive.Must("%s", documented(t, c.engagement("acorn-expansion"))[2])
	want.Equal(t, "under the exception", home.Check("DOCUMENT_DOWNLOAD", draft), "")
	want.Equal(t, "with a second anchor outside it", home.Check("DOCUMENT_DOWNLOAD", c.document("supply-agreement")), "POLICY_CONSTRAINT_DENIED")

	policy := c.olive.Must("%s", secondFactor).Get("id").String()
	strong := c.As("preston@quill-and-lantern.example", "pwd", "mfa")
	for _, id := range []string{sale, c.document("term-sheet")} {
		want.Equal(t, "seen with and without a second factor", []bool{strong.Sees(id), c.preston.Sees(id)}, []bool{true, false})
	}
	want.Equal(t, "documents that it hides", len(strong.Refs("documents", ""))-len(c.preston.Refs("documents", "")), 1)

	const ask = `{simulate(input:{actorId:%q,action:DOCUMENT_UPDATE,resourceId:%q,request:{amr:%s}}){decision{reason} policy{id} sentences}}`
	denied := c.olive.Must(ask, c.actor("preston"), c.document("term-sheet"), "[]")
	want.Equal(t, "the trace's policy", denied.Get("policy.id").String(), policy)
	want.Contains(t, denied.Get("sentences").Raw, "The policy")
	want.Equal(t, "simulated with a second factor", c.olive.Must(ask, c.actor("preston"), c.document("term-sheet"), `["mfa"]`).Get("decision.reason").Raw, "null")

	// The policy hides its engagement from the owner too, and she can still remove it.
	c.olive.Create("deletePolicy(id:%q,reason:\"Deal closed\")", policy)
	want.True(t, "seen again", c.preston.Sees(sale))
	want.Equal(t, "events", c.Count("SELECT count(*) FROM audit_events WHERE action = 'policy.write'"), 4)
}

func TestAPolicyIsCheckedWhenItIsSaved(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	const set = `setPolicy(input:{name:"p",actions:[%s],denyWhen:%q})`
	for _, test := range [][3]string{
		{"DOCUMENT_READ", "request.ip ==", "Syntax error"}, {"DOCUMENT_READ", "document.title == 'x'", "undeclared"},
		{"DOCUMENT_READ", "request.ip", "not true or false"}, {"POLICY_WRITE", "true", "no policy denies"}, {"", "true", "at least one"},
		{"DOCUMENT_READ", "actor.roles.all(a, actor.roles.all(b, actor.roles.all(c, a != b)))", "could cost more"},
	} {
		want.Contains(t, string(c.olive.Refused(fault.BadInput, set, test[0], test[1]).Body), test[2])
	}
	c.preston.Refused(fault.Forbidden, set, "DOCUMENT_READ", "true")
	c.preston.Fails(fault.Forbidden, "{policies{totalCount}}")
}

func TestOnlyThePlatformShadowsAGlobalPolicy(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	root, invoice := c.As("root@platform.example"), c.document("invoice")
	promote := func(email string) {
		c.Exec("INSERT INTO platform_bindings SELECT id, id, 'platform_superadmin', NULL, NULL, now() FROM persons WHERE email = $1", email)
	}
	root.Must("mutation{signOutEverywhere}") // It makes them a person.
	root = c.As("root@platform.example")
	promote("root@platform.example")
	const policy = `%s(input:{name:%q,actions:[DOCUMENT_DOWNLOAD],denyWhen:%q})`

	c.olive.Create(policy, "setPolicy", "squatted", "false")
	global := root.Create(policy, "setGlobalPolicy", "squatted", "true")
	want.Equal(t, "a firm that had the name first", c.petra.Check("DOCUMENT_DOWNLOAD", invoice), "POLICY_CONSTRAINT_DENIED")
	root.Create("deleteGlobalPolicy(id:%q,reason:\"Done\")", global)
	want.Equal(t, "once it is deleted", c.petra.Check("DOCUMENT_DOWNLOAD", invoice), "")

	root.Create(policy, "setGlobalPolicy", "freeze", "true")
	c.olive.Refused(fault.Forbidden, policy, "setPolicy", "freeze", "false")
	c.olive.Refused(fault.Forbidden, policy, "setGlobalPolicy", "freeze", "false")
	promote("olive@quill-and-lantern.example")
	c.olive.Create(policy, "setPolicy", "freeze", "false")
	want.Equal(t, "shadowed by a superadmin", c.petra.Check("DOCUMENT_DOWNLOAD", invoice), "")
}

// drawnPolicy denies the actors of one kind, or nobody.
type drawnPolicy struct{ name, engagement, action, kind string }

// deniedAt is the rule read plainly: of each name, the nearest policy above a place decides.
func (tr trial) deniedAt(policies []drawnPolicy, kind, action string, place recordtype.Place) bool {
	settled := map[string]bool{}
	for at := place.Engagement; ; at = tr.Engagement(at).Parent {
		for _, p := range policies {
			if p.engagement == at && !settled[p.name] {
				if settled[p.name] = true; p.kind == kind && p.action == action {
					return true
				}
			}
		}
		if at == "" {
			return false
		}
	}
}
