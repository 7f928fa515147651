package services

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"syscall"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/auth"
	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/modelcontextprotocol/go-sdk/oauthex"

	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/pgtest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestAnAssistantSignsInThroughTheFirmsIssuerAndCanOnlyUseMCP(t *testing.T) {
	o, provider := OpenOffice(t), StartProvider(t, "staff@office.example")
	front := httptest.NewUnstartedServer(nil)
	base := "http://" + front.Listener.Addr().String()
	s := o.Replica(func(c *app.Config) { c.PublicURL = base },
		Trusting(t, `[{"url":%q,"audiences":["desk"],"clients":["desk"]},{"url":%[1]q,"audiences":[%q],"signsIn":"staff"}]`, provider, base+"/mcp"))
	target, err := url.Parse(s.URL)
	want.NoError(t, err)
	front.Config.Handler = httputil.NewSingleHostReverseProxy(target)
	front.Start()
	defer front.Close()

	signIn, err := auth.NewAuthorizationCodeHandler(&auth.AuthorizationCodeHandlerConfig{
		DynamicClientRegistrationConfig: &auth.DynamicClientRegistrationConfig{
			Metadata: &oauthex.ClientRegistrationMetadata{RedirectURIs: []string{ReturnURL}, TokenEndpointAuthMethod: "none"},
		},
		AuthorizationCodeFetcher: func(_ context.Context, args *auth.AuthorizationArgs) (*auth.AuthorizationResult, error) {
			back := Authorize(t, args.URL)
			return &auth.AuthorizationResult{Code: back.Get("code"), State: back.Get("state"), Iss: back.Get("iss")}, nil
		},
	})
	want.NoError(t, err)
	listening := &mcp.ClientOptions{ToolListChangedHandler: func(context.Context, *mcp.ToolListChangedRequest) {}}
	assistant, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, listening).Connect(t.Context(), &mcp.StreamableClientTransport{Endpoint: base + "/mcp", OAuthHandler: signIn}, nil)
	want.NoError(t, err)
	defer assistant.Close()
	found, err := assistant.CallTool(t.Context(), &mcp.CallToolParams{Name: "read_record", Arguments: Object{"id": o.Named("letter")}})
	want.NoError(t, err)
	want.Contains(t, fmt.Sprint(found.StructuredContent), "Letter")
	want.Equal(t, "transactions held for it", o.Count("SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database WHERE datname = current_database() AND relation = 'persons'::regclass"), 0)

	tokens, err := signIn.TokenSource(t.Context())
	want.NoError(t, err)
	token, err := tokens.Token()
	want.NoError(t, err)
	isRefused(t, s.Bearer(token.AccessToken), "the MCP endpoint")
	want.Contains(t, s.Bearer("stale").Post("/mcp", Object{}).Header.Get("WWW-Authenticate"), `/.well-known/oauth-protected-resource/mcp", error="invalid_token"`)
	want.Equal(t, "from a foreign page", s.Bearer(token.AccessToken).With("Origin", "https://elsewhere.example").Post("/mcp", Object{}).Status, http.StatusForbidden)
}

func TestAListeningAssistantDoesNotHoldUpAShutdown(t *testing.T) {
	t.Parallel()
	p, c, issuer := BuildProgram(t), DemoFirm(t), StartIssuer(t)
	server, url := p.Start(append(issuer.ServeArguments(c.Database.ServerURL), "--oidc-issuer", issuer.Issuer())...)
	listen := Object{"jsonrpc": "2.0", "id": 1, "method": "subscriptions/listen", "params": Object{
		"notifications": Object{"toolsListChanged": true},
		"_meta":         Object{"io.modelcontextprotocol/protocolVersion": "2026-07-28", "io.modelcontextprotocol/clientCapabilities": Object{}, "io.modelcontextprotocol/clientInfo": Object{"name": "test", "version": "1"}},
	}}
	// With nothing that could change, the answer ends by itself.
	reply := apptest.At(t, url).With("Authorization", "Bearer "+issuer.Token("olive", OliveEmail, nil)).With("Accept", "application/json, text/event-stream").
		With("MCP-Protocol-Version", "2026-07-28").With("MCP-Method", "subscriptions/listen").Post("/mcp", listen)
	want.Contains(t, string(reply.Body), "acknowledged")
	want.NoError(t, server.Process.Signal(syscall.SIGTERM))
	want.NoError(t, server.Wait())
}

func TestPagesMaySendTracingAndMCPHeaders(t *testing.T) {
	t.Parallel()
	const origin = "https://desk.firm.example"
	preflight := apptest.New(t, func(c *app.Config) { c.Origins = []string{origin} }).Anonymous().With("Origin", origin).With("Access-Control-Request-Method", "POST")
	for headers, allowed := range map[string]string{"authorization,mcp-protocol-version,traceparent,tracestate": origin, "x-unheard-of": ""} {
		want.Equal(t, headers, preflight.With("Access-Control-Request-Headers", headers).Do(http.MethodOptions, "/mcp", nil).Header.Get("Access-Control-Allow-Origin"), allowed)
	}
}

func TestAuthZENMatchesNamesExactlyAndFindsNothingOfAnUnknownType(t *testing.T) {
	o := OpenOffice(t)
	ask := func(path, body string) apptest.Reply {
		return o.Person("owner").Do(http.MethodPost, "/access/v1/"+path, strings.NewReader(o.Fill(body)))
	}
	const rest = `"action":{"name":"document.read"},"resource":{"type":"document","id":$memo}}`
	want.Equal(t, "for the owner", ask("evaluation", `{"subject":{"type":"actor","id":$owner},`+rest).Get("decision").Raw, "true")
	want.Equal(t, "with a second, capitalised", ask("evaluation", `{"subject":{"type":"actor","id":$ann,"ID":$owner},"Subject":{"type":"actor","id":$owner},`+rest).Get("decision").Raw, "false")
	want.Equal(t, "with two", ask("evaluation", `{"subject":{"type":"actor","id":$ann},"subject":{"type":"actor","id":$owner},`+rest).Status, http.StatusBadRequest)
	for _, search := range []string{"subject", "resource", "action"} {
		want.Equal(t, search, ask("search/"+search, `{"subject":{"type":"spaceship","id":"x"},`+rest).Get("results").Raw, "[]")
	}
}

func TestTracesFollowOpenTelemetrysOwnVariables(t *testing.T) {
	t.Parallel()
	received := make(chan []byte, 100)
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		received <- body
	}))
	defer collector.Close()
	p := BuildProgram(t)
	p.Env = []string{"OTEL_SERVICE_NAME=heron-api", "OTEL_RESOURCE_ATTRIBUTES=deployment.environment.name=staging", "OTEL_EXPORTER_OTLP_ENDPOINT=" + collector.URL}
	server, url := p.Start(StartIssuer(t).ServeArguments(pgtest.New(t).ServerURL)...)
	apptest.At(t, url).Send("{__typename}")
	want.NoError(t, server.Process.Signal(syscall.SIGTERM))
	want.NoError(t, server.Wait())
	want.True(t, "spans were sent", len(received) > 0)
	spans := <-received
	for _, part := range []string{"heron-api", "staging", "http.route", "http.request.method"} {
		want.True(t, "the spans hold "+part, bytes.Contains(spans, []byte(part)))
	}
}
