package governance_test

import (
	"net/http"
	"testing"

	"privity/internal/surface/app"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestTheDocumentedPolicies(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t, BehindProxy)
	office, home := FromAddress(c.Preston, "203.0.113.9"), FromAddress(c.Preston, "198.51.100.1")
	draft, sale := c.Document("lease-draft"), c.Engagement("acorn-sale")
	officeOnly, secondFactor := DocumentedPolicies(t, sale)[0], DocumentedPolicies(t, sale)[1]

	url := office.Must("mutation{requestDownload(documentId:%q){url}}", draft).Get("url").String()
	c.Olive.Must("%s", officeOnly)
	want.Equal(t, "in the office", office.Check("DOCUMENT_DOWNLOAD", draft), "")
	want.Equal(t, "at home", home.Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "reading at home", home.Check("DOCUMENT_READ", draft), "")
	want.Equal(t, "claiming to be in the office", FromAddress(c.Preston, "203.0.113.9, 198.51.100.1").Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "with no address, the condition fails", c.Preston.Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")
	want.Equal(t, "a client at home", FromAddress(c.Ada, "198.51.100.1").Check("DOCUMENT_DOWNLOAD", c.Document("invoice")), "")
	want.Equal(t, "an earlier URL, used at home", home.Do(http.MethodGet, url, nil).Status, http.StatusForbidden)
	want.Equal(t, "and in the office", office.Do(http.MethodGet, url, nil).Status, http.StatusOK)
	direct := CastOf(c.Replica(func(c *app.Config) { c.TrustedProxies = nil }))
	want.Equal(t, "the header, with no proxy configured", FromAddress(direct.Preston, "203.0.113.9").Check("DOCUMENT_DOWNLOAD", draft), "POLICY_CONSTRAINT_DENIED")

	c.Olive.Must("%s", DocumentedPolicies(t, c.Engagement("acorn-expansion"))[2])
	want.Equal(t, "under the exception", home.Check("DOCUMENT_DOWNLOAD", draft), "")
	want.Equal(t, "with a second anchor outside it", home.Check("DOCUMENT_DOWNLOAD", c.Document("supply-agreement")), "POLICY_CONSTRAINT_DENIED")

	policy := c.Olive.Must("%s", secondFactor).Get("id").String()
	strong := c.As("preston@quill-and-lantern.example", "pwd", "mfa")
	for _, id := range []string{sale, c.Document("term-sheet")} {
		want.Equal(t, "seen with and without a second factor", []bool{strong.Sees(id), c.Preston.Sees(id)}, []bool{true, false})
	}
	want.Equal(t, "documents that it hides", len(strong.Refs("documents", ""))-len(c.Preston.Refs("documents", "")), 1)

	const ask = `{simulate(input:{actorId:%q,action:DOCUMENT_UPDATE,resourceId:%q,request:{amr:%s}}){decision{reason} policy{id} sentences}}`
	denied := c.Olive.Must(ask, c.Actor("preston"), c.Document("term-sheet"), "[]")
	want.Equal(t, "the trace's policy", denied.Get("policy.id").String(), policy)
	want.Contains(t, denied.Get("sentences").Raw, "The policy")
	want.Equal(t, "simulated with a second factor", c.Olive.Must(ask, c.Actor("preston"), c.Document("term-sheet"), `["mfa"]`).Get("decision.reason").Raw, "null")

	// The policy hides its engagement from the owner too, and she can still remove it.
	c.Olive.Create("deletePolicy(id:%q,reason:\"Deal closed\")", policy)
	want.True(t, "seen again", c.Preston.Sees(sale))
	want.Equal(t, "events", c.Count("SELECT count(*) FROM audit_events WHERE action = 'policy.write'"), 4)
}

func TestAPolicyIsCheckedWhenItIsSaved(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const set = `setPolicy(input:{name:"p",actions:[%s],denyWhen:%q})`
	for _, test := range [][3]string{
		{"DOCUMENT_READ", "request.ip ==", "Syntax error"}, {"DOCUMENT_READ", "document.title == 'x'", "undeclared"},
		{"DOCUMENT_READ", "request.ip", "not true or false"}, {"POLICY_WRITE", "true", "no policy denies"}, {"", "true", "at least one"},
		{"DOCUMENT_READ", "actor.roles.all(a, actor.roles.all(b, actor.roles.all(c, a != b)))", "could cost more"},
	} {
		want.Contains(t, string(c.Olive.Refused(fault.BadInput, set, test[0], test[1]).Body), test[2])
	}
	c.Preston.Refused(fault.Forbidden, set, "DOCUMENT_READ", "true")
	c.Preston.Fails(fault.Forbidden, "{policies{totalCount}}")
}

func TestOnlyThePlatformShadowsAGlobalPolicy(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	root, invoice := c.As("root@platform.example"), c.Document("invoice")
	promote := func(email string) {
		c.Exec("INSERT INTO platform_bindings SELECT id, id, 'platform_superadmin', NULL, NULL, now() FROM persons WHERE email = $1", email)
	}
	root.Must("mutation{signOutEverywhere}") // It makes them a person.
	root = c.As("root@platform.example")
	promote("root@platform.example")
	const policy = `%s(input:{name:%q,actions:[DOCUMENT_DOWNLOAD],denyWhen:%q})`

	c.Olive.Create(policy, "setPolicy", "squatted", "false")
	global := root.Create(policy, "setGlobalPolicy", "squatted", "true")
	want.Equal(t, "a firm that had the name first", c.Petra.Check("DOCUMENT_DOWNLOAD", invoice), "POLICY_CONSTRAINT_DENIED")
	root.Create("deleteGlobalPolicy(id:%q,reason:\"Done\")", global)
	want.Equal(t, "once it is deleted", c.Petra.Check("DOCUMENT_DOWNLOAD", invoice), "")

	root.Create(policy, "setGlobalPolicy", "freeze", "true")
	c.Olive.Refused(fault.Forbidden, policy, "setPolicy", "freeze", "false")
	c.Olive.Refused(fault.Forbidden, policy, "setGlobalPolicy", "freeze", "false")
	promote("olive@quill-and-lantern.example")
	c.Olive.Create(policy, "setPolicy", "freeze", "false")
	want.Equal(t, "shadowed by a superadmin", c.Petra.Check("DOCUMENT_DOWNLOAD", invoice), "")
}
