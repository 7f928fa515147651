package server

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	exact "github.com/go-jose/go-jose/v4/json"

	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/surface/mcp"
	"privity/internal/value/fault"
)

const (
	mcpPath      = "/mcp"
	metadataPath = "/.well-known/oauth-protected-resource"
)

func (g *graphQL) routeMCP(mux *http.ServeMux) {
	tools := g.mcp()
	mux.HandleFunc(mcpPath, func(w http.ResponseWriter, r *http.Request) {
		if err := g.checkOrigin(r); err != nil {
			refuse(w, r, err)
			return
		}
		tools(w, r)
	})
	for _, path := range []string{"", mcpPath} {
		mux.HandleFunc("GET "+metadataPath+path, func(w http.ResponseWriter, r *http.Request) {
			issuers, scopes := g.assistantsIssuers()
			writeJSON(w, http.StatusOK, map[string]any{
				"resource": g.baseURL(r) + path, "resource_name": "Privity", "authorization_servers": issuers, "scopes_supported": scopes, "bearer_methods_supported": []string{"header"},
			})
		})
	}
}

// assistantsIssuers lists those that have an audience for MCP, or else all. Clients take the first, so the scopes are its.
func (c *Config) assistantsIssuers() (urls, scopes []string) {
	issuers := slices.DeleteFunc(slices.Clone(c.Verifier.Issuers), func(i identity.Trusted) bool { return !slices.ContainsFunc(i.Audiences, identity.IsForMCP) })
	if len(issuers) == 0 {
		issuers = c.Verifier.Issuers
	}
	for _, issuer := range issuers {
		if !slices.Contains(urls, issuer.URL) {
			urls = append(urls, issuer.URL)
		}
	}
	return urls, issuers[0].AskedScopes()
}

// challenge is refuse with the header that tells an assistant where to sign in.
func (c *Config) challenge(w http.ResponseWriter, r *http.Request, err error) {
	if session.Public(err).Code == fault.Unauthenticated {
		header := fmt.Sprintf("Bearer resource_metadata=%q", c.baseURL(r)+metadataPath+mcpPath)
		if r.Header.Get("Authorization") != "" {
			header += `, error="invalid_token"`
		}
		w.Header().Set("WWW-Authenticate", header)
	}
	refuse(w, r, err)
}

// mcp keeps no state between requests, so each is signed in afresh and any replica can answer it.
func (g *graphQL) mcp() http.HandlerFunc {
	tools := mcp.New(mcp.Config{
		Schema: g.Schema.Schema(), Query: g.query, Files: g.Files, BodyBytes: g.Limits.BodyBytes, Version: g.Version,
	})
	return g.signedIn(g.challenge, func(w http.ResponseWriter, r *http.Request) error {
		ctx, s := r.Context(), session.From(r.Context())
		body, err := readBody(w, r, g.Limits.BodyBytes)
		if err != nil {
			return err
		}
		// The SDK still takes the batches that MCP has dropped, and one would count once against the rate.
		if bytes.HasPrefix(bytes.TrimSpace(body), []byte("[")) {
			return fault.BadInput.Errorf("send one message in each request, not a batch")
		}
		if err := s.Read(ctx); err != nil {
			return err
		}
		// Only a tool needs the transaction. Anything else may be a client that stays to listen, and must not hold up a shutdown.
		var message struct {
			Method string `json:"method"`
		}
		if exact.Unmarshal(body, &message) != nil || message.Method != "tools/call" {
			s.Close(ctx)
			listening, cancel := context.WithCancel(ctx)
			defer cancel()
			defer context.AfterFunc(g.Stopping, cancel)()
			r = r.WithContext(listening)
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		tools.ServeHTTP(w, r)
		return nil
	})
}

// query runs an operation of our own in the context's session.
func (g *graphQL) query(ctx context.Context, text string, variables map[string]any) *graphql.Response {
	ctx = graphql.StartOperationTrace(ctx)
	operation, errs := g.executor.CreateOperationContext(ctx, &graphql.RawParams{Query: text, Variables: variables})
	if errs != nil {
		return g.executor.DispatchError(graphql.WithOperationContext(ctx, operation), errs)
	}
	response := g.execute(ctx, operation)
	g.observeAnswer(ctx, operation, response)
	return response
}
