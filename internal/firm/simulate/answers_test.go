package simulate_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func TestATraceTellsEachStepAndMarksTheOneThatDecided(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	for _, asked := range []struct{ actor, document, reason, step, sentence string }{
		{"theo", "lease-draft", "", "GRANT", "“Theo Glossary” has document.read from the role translator on “Bakery expansion” (through the team “Language desk”)."},
		{"billie", "invoice", "", "GRANT", "“Billie Abacus” has document.read from an ALLOW override."},
		{"ada", "lease-draft", "NOT_SHARED", "GRANT", "“Ada Acorn” would have document.read, but it is not shared with the client."},
		{"wally", "supply-agreement", "WALLED", "WALL", "A wall stands between “Wally Foolscap” and “Bramble Orchards”. No grant gets past it."},
		{"preston", "secret-recipe", "CLASSIFICATION_CAP", "CAP", "It needs RESTRICTED, but “Preston Lantern” is cleared only to CONFIDENTIAL."},
	} {
		trace := c.Olive.Must("{%s{decision{reason} sentences steps{check decisive sentence}}}", ProbeOf(c.Actor(asked.actor), "DOCUMENT_READ", c.Document(asked.document)).Simulate(""))
		want.Equal(t, "the reason", trace.Get("decision.reason").String(), asked.reason)
		want.Equal(t, "the steps that decided", apptest.Strings(trace.Get("steps.#(decisive==true)#.check")), []string{asked.step})
		want.Equal(t, "its sentence", trace.Get("steps.#(decisive==true).sentence").String(), asked.sentence)
		want.Contains(t, strings.Join(apptest.Strings(trace.Get("sentences")), " "), asked.sentence)
	}
}

func TestATimeToComeLetsExpiriesPass(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	p := ProbeOf(c.Actor("petra"), "DOCUMENT_READ", c.Document("term-sheet"))
	c.Olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q,%s})`, p.Actor, c.Engagement("acorn-sale"), ExpiringIn(48*time.Hour))
	for days, allowed := range map[int]bool{1: true, 3: false} {
		asOf := fmt.Sprintf("asOf:%q", time.Now().AddDate(0, 0, days).Format(time.RFC3339))
		want.Equal(t, asOf, c.Olive.Must("{%s{decision{allowed}}}", p.Simulate(asOf)).Get("decision.allowed").Bool(), allowed)
	}
	c.Olive.Fails(fault.NotFound, "{%s{wallStands}}", p.Simulate(`asOf:"2001-01-01T00:00:00Z"`))
}

func TestAHypotheticalThatMakesNoSenseIsRefusedByItsNumber(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	ada, invoice := c.Actor("ada"), c.Document("invoice")
	fine, link := fmt.Sprintf("{enableActor:%q}", ada), c.Olive.Must("{node(id:%q){...on Document{links{id}}}}", c.Document("cottage-deed")).Get("links.0.id").Raw
	for change, code := range map[string]fault.Code{
		"{}": fault.BadInput,
		fmt.Sprintf("{enableActor:%q,shareLink:%s}", ada, link):                                            fault.BadInput,
		fmt.Sprintf(`{addRole:{holderId:%q,role:"partner"}}`, ada):                                         fault.BadInput,
		fmt.Sprintf(`{addRole:{holderId:%q,role:"emperor"}}`, c.Actor("theo")):                             fault.BadInput,
		fmt.Sprintf("{addOverride:{documentId:%q,actorId:%q,effect:ALLOW}}", invoice, ada):                 fault.BadInput,
		fmt.Sprintf(`{setPortalScopes:{actorId:%q,accountId:%q,scopes:["all"]}}`, ada, c.Account("acorn")): fault.BadInput,
		fmt.Sprintf("{removeLink:%s}", link):                                                               fault.Conflict,
		fmt.Sprintf("{removeRole:%q}", invoice):                                                            fault.NotFound,
	} {
		want.Contains(t, string(c.Olive.Fails(code, "{blastRadius(changes:[%s %s]){actorsLosing}}", fine, change).Body), "change 2")
	}
	c.Olive.Fails(fault.LimitExceeded, "{blastRadius(changes:[%s]){actorsLosing}}", strings.Repeat(fine, 21))
}

func TestWhoCanPagesAndItsStatementsDoNotGrowWithTheActors(t *testing.T) {
	t.Parallel()
	s := apptest.New(t)
	statements := map[int]int{}
	for _, size := range []int{3, 60} {
		ref := fmt.Sprint("firm-of-", size)
		lines := []string{
			fmt.Sprintf(`{"type":"firm","ref":%q,"name":"F"}`, ref), `{"type":"account","ref":"a","name":"A"}`,
			`{"type":"engagement","ref":"e","account":"a","name":"E","visibility":"PRIVATE"}`,
		}
		for i := range size {
			lines = append(lines, fmt.Sprintf(`{"type":"actor","ref":"p%d","kind":"STAFF","email":"p%[1]d@%s.example","name":"P"}`, i, ref),
				fmt.Sprintf(`{"type":"team","ref":"t%d","name":"T"}`, i), fmt.Sprintf(`{"type":"teamMember","team":"t%d","actor":"p%[1]d","role":"MEMBER"}`, i),
				fmt.Sprintf(`{"type":"binding","ref":"b%d","team":"t%[1]d","role":"engagement_viewer","engagement":"e"}`, i))
		}
		firm := s.Load(append(lines, `{"type":"binding","ref":"o","actor":"p0","role":"owner"}`)...)
		owner, arguments := s.As("p0@"+ref+".example"), fmt.Sprintf("action:ENGAGEMENT_READ,resourceId:%q", s.IDs(firm, gid.Engagement)["e"])
		want.Equal(t, "actors over all pages", len(owner.Walk("whoCan", arguments, "id", 7, false)), size)
		statements[size] = s.Statements(func() {
			edges := owner.Must("{whoCan(first:200,%s)%s}", arguments, WholeWhoCan).Get("edges")
			want.Equal(t, "reasons", len(edges.Get("#.grant.sentence").Array()), size)
		})
	}
	want.Equal(t, "statements for twenty times the actors", statements[60], statements[3])
}

func TestPortalScopesAreTheLiveGrantsOnEveryAccount(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	ada := c.Actor("ada")
	grant := c.Olive.Create(`grantPortalAccess(input:{actorId:%q,accountId:%q,scopes:["portal:invoice:read"],allEngagements:false})`, ada, c.Account("bramble"))
	scopes := func(asker *apptest.Client) []string {
		return apptest.Sorted(asker.Must("{portalScopes(actorId:%q)%s}", ada, WholeScopes).Get("#.[account.name,scopes.#,allEngagements]"))
	}
	want.Equal(t, "both", scopes(c.Olive), []string{`["Acorn Bakery",16,true]`, `["Bramble Orchards",1,false]`})
	c.Olive.Create(`assignRole(input:{holderId:%q,role:"admin"})`, c.Actor("wally"))
	want.Equal(t, "outside the asker's wall", scopes(c.Wally), []string{`["Acorn Bakery",16,true]`})
	c.Olive.Create("revokePortalAccess(id:%q)", grant)
	want.Equal(t, "after a revocation", scopes(c.Olive), []string{`["Acorn Bakery",16,true]`})
}

func TestCheckAdvisesWithoutTellingOfWhatIsHidden(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	const check = "{check(action:%s,resourceId:%q){allowed reason advice}}"
	want.Equal(t, "an allow", c.Petra.Must(check, "DOCUMENT_READ", c.Document("invoice")).Raw, `{"allowed":true,"reason":null,"advice":null}`)
	want.Contains(t, c.Petra.Must(check, "DOCUMENT_DELETE", c.Document("invoice")).Get("advice").String(), "Ask for a role")
	unused := c.Petra.Must(check, "DOCUMENT_READ", gid.Document.ID(gid.New()))
	want.Contains(t, unused.Get("advice").String(), "Check the id")
	for document, refused := range map[string]*apptest.Client{"term-sheet": c.Petra, "supply-agreement": c.Wally, "secret-recipe": c.Preston, "lease-draft": c.Ada} {
		want.Equal(t, document, refused.Must(check, "DOCUMENT_READ", c.Document(document)).Raw, unused.Raw)
	}
}
