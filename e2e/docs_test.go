package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
)

// fenced returns a page's code blocks of one language.
func fenced(t *testing.T, path, language string) (blocks []string) {
	t.Helper()
	page, err := os.ReadFile(path)
	want.NoError(t, err)
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(page, -1) {
		blocks = append(blocks, string(match[1]))
	}
	return blocks
}

func TestTheAPIPagesExamplesRun(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	shows := []string{"supply agreement", "portal:engagement:read", "/files/", "Shop lease", `"allowed":true`}
	examples := fenced(t, inRepository("docs/api.md"), "graphql")
	want.Equal(t, "the examples", len(examples), len(shows))
	// The portal's examples run as a client who was invited as the page says.
	const address = "cleo@acorn-bakery.example"
	variables := object{
		"document": c.document("invoice"), "contact": c.preston.Create(`createContact(input:{accountId:%q,name:"Cleo",email:%q})`, c.account("acorn"), address),
	}
	want.Equal(t, "the invitation's errors", c.preston.Post("/graphql", object{"query": examples[1], "variables": variables}).Codes(), nil)
	variables["contact"] = c.preston.Create(`createContact(input:{accountId:%q,name:"Cy",email:"cy@acorn-bakery.example"})`, c.account("acorn"))
	for i, example := range examples {
		caller := c.preston
		if strings.Contains(example, " Portal") {
			caller = c.As(address)
		}
		reply := caller.Post("/graphql", object{"query": example, "variables": variables})
		want.Equal(t, "the errors of "+example, reply.Codes(), nil)
		want.Contains(t, string(reply.Body), shows[i])
	}
}

func TestTheNeedToKnowPagesExamplesRun(t *testing.T) {
	t.Parallel()
	s := apptest.New(t, bootstrappedBy(founderEmail))
	root := s.As(founderEmail)
	examples := fenced(t, inRepository("docs/need-to-know.md"), "graphql")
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

func TestTheReadmesFirstQueryRuns(t *testing.T) {
	t.Parallel()
	_, url := build(t).start("dev")
	script := strings.ReplaceAll(fenced(t, inRepository("README.md"), "sh")[1], "localhost:8080", url)
	out, err := exec.CommandContext(t.Context(), "sh", "-ec", script).Output()
	want.NoError(t, err)
	want.Contains(t, string(out), "Invoice 1001")
}

func TestEveryLinkInTheDocsLeadsSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob(inRepository("docs/*.md"))
	want.NoError(t, err)
	readme, err := os.ReadFile(inRepository("README.md"))
	want.NoError(t, err)
	for _, page := range pages {
		want.Contains(t, string(readme), "(docs/"+filepath.Base(page))
	}
	for _, page := range append(pages, inRepository("README.md")) {
		content, err := os.ReadFile(page)
		want.NoError(t, err)
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)#?([^):]*)\)`).FindAllStringSubmatch(string(content), -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(page), link[1]))
			heading := regexp.MustCompile(`(?im)^#+ ` + strings.ReplaceAll(link[2], "-", `\W+`) + `$`)
			want.True(t, page+" links to "+link[0], err == nil && (link[2] == "" || heading.Match(target)))
		}
	}
}

// inRepository is the absolute path of one of the project's files.
func inRepository(path string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(here, "../../../..", path)
}
