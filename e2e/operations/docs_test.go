package operations

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/inbox"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestTheAPIPagesExamplesRun(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	shows := []string{"supply agreement", "portal:engagement:read", "/files/", "Shop lease", `"allowed":true`}
	examples := CodeBlocks(t, InRepository("docs/api.md"), "graphql")
	want.Equal(t, "the examples", len(examples), len(shows))
	// The portal's examples run as a client who was invited as the page says.
	const address = "cleo@acorn-bakery.example"
	variables := Object{
		"document": c.Document("invoice"), "contact": c.Preston.Create(`createContact(input:{accountId:%q,name:"Cleo",email:%q})`, c.Account("acorn"), address),
	}
	want.Equal(t, "the invitation's errors", c.Preston.Post("/graphql", Object{"query": examples[1], "variables": variables}).Codes(), nil)
	variables["contact"] = c.Preston.Create(`createContact(input:{accountId:%q,name:"Cy",email:"cy@acorn-bakery.example"})`, c.Account("acorn"))
	for i, example := range examples {
		caller := c.Preston
		if strings.Contains(example, " Portal") {
			caller = c.As(address)
		}
		reply := caller.Post("/graphql", Object{"query": example, "variables": variables})
		want.Equal(t, "the errors of "+example, reply.Codes(), nil)
		want.Contains(t, string(reply.Body), shows[i])
	}
}

func TestTheSearchPagesExamplesRun(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	shows := []string{`"snippet":"Shop lease`, `"invoices":{"totalCount"`, "supply agreement"}
	examples := CodeBlocks(t, InRepository("docs/search.md"), "graphql")
	want.Equal(t, "the examples", len(examples), len(shows))
	for i, example := range examples {
		reply := c.Preston.Post("/graphql", Object{"query": example})
		want.Equal(t, "the errors of "+example, reply.Codes(), nil)
		want.Contains(t, string(reply.Body), shows[i])
	}
}

func TestTheNeedToKnowPagesExamplesRun(t *testing.T) {
	t.Parallel()
	s := apptest.New(t, BootstrappedBy(FounderEmail))
	root := s.As(FounderEmail)
	examples := CodeBlocks(t, InRepository("docs/need-to-know.md"), "graphql")
	root.Must("%s", examples[0])
	root.Must("%s", examples[1])
	account := root.Create(`createAccount(input:{name:"Acme"})`)
	matter := root.Create(`createEngagement(input:{accountId:%q,name:"Dispute"})`, account)
	contact := root.Create(`createContact(input:{accountId:%q,name:"Expert",email:"expert@acme.example"})`, account)
	invitation, binding, _ := strings.Cut(examples[3], "\n}\n")
	guest := root.Must("%s}", strings.ReplaceAll(invitation, "contact_…", contact)).Get("actor.id").String()
	root.Must("%s", strings.NewReplacer("actor_…", guest, "engagement_…", matter).Replace(binding))
	shown := root.Create(`createEngagement(input:{accountId:%q,name:"Lease"})`, account)
	root.Must("%s", strings.ReplaceAll(examples[2], "engagement_…", shown))
	want.True(t, "the other matter is shown", root.Must("{node(id:%q){...on Engagement{clientVisible}}}", shown).Get("clientVisible").Bool())
	want.True(t, "but not to the guest", !s.As("expert@acme.example").Sees(shown))
	want.True(t, "the guest sees the matter", s.As("expert@acme.example").Sees(matter))
}

func TestTheWorkingDaysExamplesRun(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	variables := Object{"matter": c.Engagement("acorn-lease"), "account": c.Account("acorn"), "url": inbox.Hooks(t).URL, "ids": []string{"document_1"}}
	variables["revision"] = c.Olive.Must("{node(id:%q){... on Account{revision}}}", c.Account("acorn")).Get("revision").String()
	shows := map[string]string{
		"Edit": "updatedAt", "StaffAsk": "Floor plan", "PortalWanted": "Insurance", "PortalAnswer": "/files/", "StaffAccept": "ACCEPTED",
		"Unread": `"unreadCount":`, "Feed": "document_request_item.accepted", "Hook": "whsec_", "Follow": "document_request.created", "Watch": "document_1",
	}
	for _, page := range []string{"editing", "requests", "news", "webhooks"} {
		for _, example := range CodeBlocks(t, InRepository("docs/"+page+".md"), "graphql") {
			name, caller := regexp.MustCompile(`\w+ (\w+)`).FindStringSubmatch(example)[1], c.Olive
			if strings.HasPrefix(name, "Portal") {
				caller = c.As("ada@acorn-bakery.example")
			}
			var reply gjson.Result
			if strings.HasPrefix(example, "subscription") {
				variables["cursor"] = caller.Must("{activity(oldestFirst:true){pageInfo{startCursor}}}").Get("pageInfo.startCursor").String()
				defaults := regexp.MustCompile(`\$(\w+): (Cursor|\[ID!\]!)`).ReplaceAllStringFunc(example, func(declared string) string {
					value, _ := json.Marshal(variables[declared[1:strings.IndexByte(declared, ':')]])
					return declared + " = " + string(value)
				})
				reply = OverEvents(t, c.URL, caller.Header, defaults).Next()
			} else {
				reply = caller.Post("/graphql", Object{"query": example, "variables": variables}).Result
			}
			if item := reply.Get("data.createDocumentRequest.items.0.id"); item.Exists() {
				variables["item"] = item.String()
			}
			want.Equal(t, "the errors of "+name, reply.Get("errors").Raw, "")
			want.Contains(t, reply.Raw, shows[name])
			delete(shows, name)
		}
	}
	want.Equal(t, "the examples that were not found", len(shows), 0)
}

func TestTheReadmesFirstQueryRuns(t *testing.T) {
	t.Parallel()
	_, url := BuildProgram(t).Start("dev")
	script := strings.ReplaceAll(CodeBlocks(t, InRepository("README.md"), "sh")[1], "localhost:8080", url)
	out, err := exec.CommandContext(t.Context(), "sh", "-ec", script).Output()
	want.NoError(t, err)
	want.Contains(t, string(out), "Invoice 1001")
}

func TestEveryLinkInTheDocsLeadsSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob(InRepository("docs/*.md"))
	want.NoError(t, err)
	readme, err := os.ReadFile(InRepository("README.md"))
	want.NoError(t, err)
	for _, page := range pages {
		want.Contains(t, string(readme), "(docs/"+filepath.Base(page))
	}
	for _, page := range append(pages, InRepository("README.md")) {
		content, err := os.ReadFile(page)
		want.NoError(t, err)
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)#?([^):]*)\)`).FindAllStringSubmatch(string(content), -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(page), link[1]))
			heading := regexp.MustCompile(`(?im)^#+ ` + strings.ReplaceAll(link[2], "-", `\W+`) + `$`)
			want.True(t, page+" links to "+link[0], err == nil && (link[2] == "" || heading.Match(target)))
		}
	}
}
