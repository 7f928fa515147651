package e2e

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/tidwall/gjson"

	served "privity/internal/surface/mcp"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

type withHeaders http.Header

func (h withHeaders) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	maps.Copy(r.Header, h)
	return http.DefaultTransport.RoundTrip(r)
}

// helper is the SDK's client, signed in as one caller.
type helper struct {
	*mcp.ClientSession
	t *testing.T
}

func connect(t *testing.T, as *apptest.Client, url string) helper {
	t.Helper()
	connected, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(),
		&mcp.StreamableClientTransport{Endpoint: url + "/mcp", HTTPClient: &http.Client{Transport: withHeaders(as.Header)}}, nil)
	want.NoError(t, err)
	t.Cleanup(func() { _ = connected.Close() })
	return helper{connected, t}
}

// call returns a tool's result, or the words of its refusal.
func (h helper) call(tool string, arguments object) (gjson.Result, string) {
	h.t.Helper()
	result, err := h.CallTool(h.t.Context(), &mcp.CallToolParams{Name: tool, Arguments: arguments})
	want.NoError(h.t, err)
	if result.IsError {
		return gjson.Result{}, result.Content[0].(*mcp.TextContent).Text
	}
	structured, err := json.Marshal(result.StructuredContent)
	want.NoError(h.t, err)
	return gjson.ParseBytes(structured), ""
}

func (h helper) must(tool string, arguments object) gjson.Result {
	h.t.Helper()
	result, refusal := h.call(tool, arguments)
	want.Equal(h.t, tool+"'s refusal", refusal, "")
	return result
}

func (h helper) refusal(tool string, arguments object) string {
	h.t.Helper()
	_, refusal := h.call(tool, arguments)
	return refusal
}

func TestAnAssistantFetchesWhatItsUserMayDownload(t *testing.T) {
	o := openOffice(t)
	o.uploads("notes", "staff", "open", "Zoë's notes")
	o.uploads("scan", "staff", "open", "\xff\xd8")
	o.uploads("tome", "staff", "open", strings.Repeat("a", served.MaxTextBytes+1))
	o.letsIn("client", "document:list")
	staff, client := connect(t, o.as("staff"), o.URL), connect(t, o.as("client"), o.URL)
	fetching := func(name string) object { return object{"documentId": o.id(name)} }

	tools, err := staff.ListTools(t.Context(), nil)
	want.NoError(t, err)
	want.Equal(t, "the tools", len(tools.Tools), 4)
	for _, tool := range tools.Tools {
		want.True(t, tool.Name+" only reads", tool.Annotations.ReadOnlyHint)
	}
	want.Equal(t, "found", apptest.Strings(staff.must("search_documents", object{"words": "notes"}).Get("nodes.#.id")), []string{o.id("notes")})
	want.Equal(t, "found by a client", client.must("search_documents", object{"words": "notes"}).Get("totalCount").Raw, "0")
	want.Equal(t, "the text", staff.must("fetch_text", fetching("notes")).Get("text").String(), "Zoë's notes")
	want.Equal(t, "the audited download", o.lastEvent("fetchText").Get("targetId").String(), o.id("notes"))
	want.Contains(t, staff.refusal("fetch_text", fetching("scan")), "not UTF-8")
	want.Contains(t, staff.refusal("fetch_text", fetching("tome")), "LIMIT_EXCEEDED")
	want.Contains(t, staff.refusal("search_documents", object{"limit": -1}), "BAD_USER_INPUT")
	want.Contains(t, string(o.as("staff").Post("/mcp", []object{{}, {}}).Body), "not a batch")
	want.Contains(t, client.refusal("fetch_text", fetching("letter")), "FORBIDDEN")
	want.Equal(t, "the audited refusal",
		o.asks("owner", `{auditEvents(first:1,filter:{operation:"fetchText",refused:true}){nodes{targetId}}}`).Get("nodes.0.targetId").String(), o.id("letter"))
	want.Contains(t, client.refusal("fetch_text", fetching("notes")), "NOT_FOUND")
	want.Equal(t, "hidden and unused", client.refusal("fetch_text", fetching("notes")), client.refusal("fetch_text", object{"documentId": "document_zzzzzzzzzz"}))
	want.Equal(t, "a check of an external type",
		staff.must("check_access", object{"action": "step_execution.read", "resourceId": o.id("open"), "externalType": "step_execution"}).Get("allowed").Raw, "true")

	key := o.asks("staff", `mutation{createApiKey(input:{name:"Assistant",scopes:[DOCUMENT_READ]}){secret key{id}}}`)
	keyed := o.Bearer(key.Get("secret").String())
	want.Equal(t, "read by a key", connect(t, keyed, o.URL).must("read_record", object{"id": o.id("memo")}).Get("record.title").String(), "Memo")
	want.Contains(t, connect(t, keyed, o.URL).refusal("fetch_text", fetching("notes")), "FORBIDDEN")
	o.as("staff").Create("revokeApiKey(id:%q)", key.Get("key.id").String())
	want.Equal(t, "a revoked key, and none", []int{keyed.Post("/mcp", object{}).Status, o.Anonymous().Post("/mcp", object{}).Status}, []int{401, 401})

	o.does("owner", `raiseWall(input:{actorId:$staff,targetId:$open,reason:"Conflict"})`)
	want.Contains(t, staff.refusal("fetch_text", fetching("notes")), "NOT_FOUND")
}

func TestAnAssistantReadsExactlyItsUsersRecords(t *testing.T) {
	t.Parallel()
	c := demoFirm(t)
	firm := gid.Parse(c.olive.Must("{firm{id}}").Get("id").String()).Row
	for _, user := range []*apptest.Client{c.olive, c.wally, c.billie, c.ada} {
		h := connect(t, user, c.URL)
		for _, kind := range slices.Concat(clientKinds, practiceKinds, []gid.Kind{gid.Actor}) {
			for ref, id := range c.IDs(firm, kind) {
				record, refusal := h.call("read_record", object{"id": id.String()})
				if user.Sees(id.String()) {
					want.Equal(t, ref, []string{record.Get("record.id").String(), refusal}, []string{id.String(), ""})
				} else {
					want.Contains(t, refusal, "NOT_FOUND")
					want.Equal(t, ref, refusal, h.refusal("read_record", object{"id": "nothing"}))
				}
			}
		}
	}
	acorn := connect(t, c.ada, c.URL).must("read_record", object{"id": c.account("acorn")})
	want.Equal(t, "a client's view of the tax id", acorn.Get("record.taxId").Raw, "null")
	want.Contains(t, acorn.Get("withheld").Raw, `"taxId"`)
	want.True(t, "the owner's", connect(t, c.olive, c.URL).must("read_record", object{"id": c.account("acorn")}).Get("record.taxId").String() != "")
}
