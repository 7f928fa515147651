package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/internal/fault"
)

const (
	maxBodyBytes = 1 << 20
	// Under this media type a request that never ran is a 400; under plain JSON it is a 200.
	graphQLResponse = "application/graphql-response+json"
)

// graphQL serves GraphQL over HTTP. It drives gqlgen's executor itself, so that
// the credential is checked after parsing, and the status can follow from it.
type graphQL struct {
	*Config
	executor *executor.Executor
}

func newGraphQL(config *Config) *graphQL {
	exec := executor.New(config.Schema)
	exec.Use(extension.Introspection{})
	exec.SetQueryCache(lru.New[*ast.QueryDocument](500))
	exec.SetErrorPresenter(present)
	exec.SetRecoverFunc(func(_ context.Context, cause any) error { return fmt.Errorf("panic: %v\n%s", cause, debug.Stack()) })
	return &graphQL{config, exec}
}

func (g *graphQL) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	failed := http.StatusOK
	if strings.Contains(r.Header.Get("Accept"), graphQLResponse) {
		w.Header().Set("Content-Type", graphQLResponse+"; charset=utf-8")
		failed = http.StatusBadRequest
	}
	params := readParams(w, r)
	if params == nil {
		return
	}
	ctx := graphql.StartOperationTrace(r.Context())
	caller, unauthenticated := g.caller(r)
	operation, errs := g.executor.CreateOperationContext(ctx, params)
	switch {
	case errs == nil && onlyIntrospects(operation):
		g.execute(ctx, w, operation)
		return
	case unauthenticated != nil:
		refuse(w, r, unauthenticated)
		return
	case errs != nil:
		response := g.executor.DispatchError(graphql.WithOperationContext(ctx, operation), errs)
		writeJSON(w, failed, map[string]any{"errors": response.Errors})
		return
	}
	ctx, s := g.Sessions.Open(ctx, caller)
	defer s.Close(ctx)
	if err := s.Read(ctx); err != nil {
		refuse(w, r, err)
		return
	}
	g.execute(ctx, w, operation)
}

func (g *graphQL) execute(ctx context.Context, w http.ResponseWriter, operation *graphql.OperationContext) {
	responses, ctx := g.executor.DispatchOperation(ctx, operation)
	if response := responses(ctx); response != nil {
		writeResponse(w, response)
	}
}

// readParams returns nil once it has refused the request.
func readParams(w http.ResponseWriter, r *http.Request) *graphql.RawParams {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		refuseWith(w, http.StatusMethodNotAllowed, fault.BadInput.Errorf("send GraphQL by POST"))
		return nil
	}
	// A form or plain text could be posted from any web page.
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != "application/json" {
		refuseWith(w, http.StatusUnsupportedMediaType, fault.BadInput.Errorf("send Content-Type: application/json"))
		return nil
	}
	params := &graphql.RawParams{}
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	decoder.UseNumber()
	err := decoder.Decode(params)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		refuse(w, r, fault.LimitExceeded.Errorf("the body is larger than %d bytes", maxBodyBytes))
		return nil
	}
	if err != nil {
		refuse(w, r, fault.BadInput.Errorf("the body must be a JSON object with a query, and optionally variables and an operationName"))
		return nil
	}
	return params
}

func onlyIntrospects(operation *graphql.OperationContext) bool {
	if operation.Operation.Operation != ast.Query {
		return false
	}
	for _, field := range graphql.CollectFields(operation, operation.Operation.SelectionSet, []string{"Query"}) {
		if !strings.HasPrefix(field.Name, "__") {
			return false
		}
	}
	return true
}
