package server

import (
	"bytes"
	"context"
	"io"
	"net/http"

	"github.com/99designs/gqlgen/graphql"

	"privity/internal/caller/session"
	"privity/internal/surface/mcp"
	"privity/internal/value/fault"
)

// mcp keeps no state between requests, so each is signed in afresh and any replica can answer it.
func (g *graphQL) mcp() http.HandlerFunc {
	tools := mcp.New(mcp.Config{
		Schema: g.Schema.Schema(), Query: g.query, Files: g.Files, BodyBytes: g.Limits.BodyBytes, Version: g.Version,
	})
	return g.signedIn(refuse, func(w http.ResponseWriter, r *http.Request) error {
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
