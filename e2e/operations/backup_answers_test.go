package operations

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// viewpoint is what one caller is told, which a restore or a migration must not change.
type viewpoint struct {
	// Either Key is set, or the other three are.
	Email, Firm, ActingAs, Key string `json:",omitempty"`
	// Answers go by query, and Downloads by document id: the file, or the code of the refusal.
	Answers   map[string]json.RawMessage
	Downloads map[string]string
}

// These ask only for what a later version has no reason to answer differently.
var lastingQueries = []string{
	"{me{email actor{id ref kind name}}}",
	"{accounts{totalCount nodes{id ref name}}}",
	"{accounts{nodes{internalNotes taxId}}}",
	"{engagements{totalCount nodes{ref name parent{ref} account{ref}}}}",
	"{documents{totalCount nodes{ref title classification createdAt links{role account{ref} engagement{ref}} versions{number fileName sha256}}}}",
	`{documents(filter:{search:"lease"}){nodes{ref}}}`,
	"{workItems{nodes{id}} quotes{nodes{id}} appointments{nodes{id}} invoices{nodes{id}} conversations{nodes{id messages{totalCount}}}}",
	"{roleBindings{totalCount}}",
	"{policies{nodes{name actions denyWhen}}}",
}

func (v viewpoint) client(t *testing.T, url string) *apptest.Client {
	if v.Key != "" {
		return apptest.At(t, url).With("Authorization", "Bearer "+v.Key)
	}
	return SignIn(t, url, v.Email).Acting(v.Firm, v.ActingAs)
}

func answerTo(c *apptest.Client, query string) json.RawMessage {
	reply := c.Send("%s", query)
	// The wording of errors is free to change.
	return json.RawMessage(reply.Get(`{data,"errors":errors.#.extensions.code}`).Raw)
}

func downloadBy(c *apptest.Client, document string) string {
	reply := c.Send("mutation{requestDownload(documentId:%q){url}}", document)
	if url := reply.Get("data.requestDownload.url"); url.Exists() {
		return string(c.Do(http.MethodGet, url.String(), nil).Body)
	}
	return fmt.Sprint(reply.Codes())
}

// wantSameAt asks a dev server everything again.
func (v viewpoint) wantSameAt(t *testing.T, url string) {
	t.Helper()
	c, who := v.client(t, url), v.Email+" "+v.ActingAs
	decoded := func(text json.RawMessage) (value any) {
		want.NoError(t, json.Unmarshal(text, &value))
		return value
	}
	for query, answer := range v.Answers {
		want.Equal(t, who+" asks "+query, decoded(answerTo(c, query)), decoded(answer))
	}
	for document, content := range v.Downloads {
		want.Equal(t, who+" downloads "+document, downloadBy(c, document), content)
	}
}

// liveAWhile gives the demo firm a history, and returns what each persona and an API key are told after it.
func liveAWhile(t *testing.T, c Cast) []viewpoint {
	t.Helper()
	binding := c.Olive.Create(`assignRole(input:{holderId:%q,role:"engagement_viewer",engagementId:%q})`, c.Actor("petra"), c.Engagement("acorn-sale"))
	c.Olive.Create(`revokeRole(id:%q,reason:"Her part is done.")`, binding)
	c.Olive.Create(`setPolicy(input:{name:"Second factor for the cottage",engagementId:%q,actions:[DOCUMENT_DOWNLOAD],denyWhen:"!request.mfa"})`,
		c.Engagement("inkwell-cottage"))
	c.Olive.Create("classifyDocument(id:%q,classification:RESTRICTED)", c.Document("pricing-memo"))
	const revised = "The lease, with a longer term."
	upload := c.Olive.Must(`mutation{requestVersionUpload(documentId:%q,fileName:"lease-2.txt",size:%d){target{url}}}`, c.Document("lease-draft"), len(revised))
	want.Equal(t, "the upload", c.Olive.Do(http.MethodPut, upload.Get("target.url").String(), strings.NewReader(revised)).Status, http.StatusNoContent)

	key := IssueKey(c.Olive, `actorId:%q,scopes:[DOCUMENT_READ,DOCUMENT_DOWNLOAD],expiresAt:"2200-01-01T00:00:00Z"`, c.ServiceOn("acorn-lease"))
	views := []viewpoint{{Key: key.Secret}}
	for _, persona := range demo.Personas() {
		views = append(views, viewpoint{Email: persona.Email, Firm: persona.Firm, ActingAs: persona.ActingAs})
	}
	documents := c.Olive.Walk("documents", "", "id", 200, false)
	for i := range views {
		v, client := &views[i], views[i].client(t, c.URL)
		v.Answers, v.Downloads = map[string]json.RawMessage{}, map[string]string{}
		for _, query := range lastingQueries {
			v.Answers[query] = answerTo(client, query)
			want.True(t, query+" is valid", !strings.Contains(string(v.Answers[query]), "BAD_USER_INPUT"))
		}
		for _, document := range documents {
			v.Downloads[document] = downloadBy(client, document)
		}
	}
	want.Equal(t, "the key's download", views[0].Downloads[c.Document("lease-draft")], revised)
	want.Equal(t, "a download against the policy", downloadBy(c.Olive, c.Document("cottage-deed")), "[FORBIDDEN]")
	return views
}

// rowCounts counts as the superuser, from whom no policy hides a row. The job queue's rows come and go.
func rowCounts(t *testing.T, adminURL string) map[string]int {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), adminURL)
	want.NoError(t, err)
	defer conn.Close(t.Context())
	rows, _ := conn.Query(t.Context(), "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'goose_db_version'")
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	want.NoError(t, err)
	counts := map[string]int{}
	for _, table := range tables {
		var n int
		want.NoError(t, conn.QueryRow(t.Context(), "SELECT count(*) FROM "+pgx.Identifier{table}.Sanitize()).Scan(&n))
		counts[table] = n
	}
	return counts
}
