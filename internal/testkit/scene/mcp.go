package scene

import (
	"encoding/json"
	"maps"
	"net/http"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/tidwall/gjson"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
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

func ConnectAssistant(t *testing.T, as *apptest.Client, url string) helper {
	t.Helper()
	connected, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(),
		&mcp.StreamableClientTransport{Endpoint: url + "/mcp", HTTPClient: &http.Client{Transport: withHeaders(as.Header)}}, nil)
	want.NoError(t, err)
	t.Cleanup(func() { _ = connected.Close() })
	return helper{connected, t}
}

// Call returns a tool's result, or the words of its refusal.
func (h helper) Call(tool string, arguments Object) (gjson.Result, string) {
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

func (h helper) Must(tool string, arguments Object) gjson.Result {
	h.t.Helper()
	result, refusal := h.Call(tool, arguments)
	want.Equal(h.t, tool+"'s refusal", refusal, "")
	return result
}

func (h helper) Refusal(tool string, arguments Object) string {
	h.t.Helper()
	_, refusal := h.Call(tool, arguments)
	return refusal
}
