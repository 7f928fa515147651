package server

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/internal/value/fault"
)

// Under this media type a request that never ran is a 400; under plain JSON it is a 200.
const graphQLResponse = "application/graphql-response+json"

// graphQL serves GraphQL over HTTP. It drives gqlgen's executor itself, so that
// the credential is checked after parsing, and the status can follow from it.
type graphQL struct {
	*Config
	executor *executor.Executor
	streams  *streams
}

func newGraphQL(config *Config) *graphQL {
	newExecutor := executors(config)
	return &graphQL{config, newExecutor(), newStreams(config, newExecutor())}
}

func (g *graphQL) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		g.streams.serveSocket(w, r)
		return
	}
	failed := http.StatusOK
	if strings.Contains(r.Header.Get("Accept"), graphQLResponse) {
		w.Header().Set("Content-Type", graphQLResponse+"; charset=utf-8")
		failed = http.StatusBadRequest
	}
	params := g.readParams(w, r)
	if params == nil {
		return
	}
	if strings.Contains(r.Header.Get("Accept"), "text/event-stream") && !strings.Contains(r.Header.Get("Accept"), "json") {
		g.streams.serveEvents(w, r, params)
		return
	}
	ctx := graphql.StartOperationTrace(r.Context())
	caller, unauthenticated := g.caller(r)
	if err := g.throttle(caller); err != nil {
		refuse(w, r, err)
		return
	}
	operation, errs := g.executor.CreateOperationContext(ctx, params)
	switch {
	case errs == nil && onlyIntrospects(operation):
		writeResponse(w, g.execute(ctx, operation))
		return
	// Whether an operation that does not parse would have been introspection is anyone's guess.
	case unauthenticated != nil && (errs == nil || r.Header.Get("Authorization") != ""):
		refuse(w, r, unauthenticated)
		return
	case errs != nil:
		response := g.executor.DispatchError(graphql.WithOperationContext(ctx, operation), errs)
		writeJSON(w, failed, map[string]any{"errors": response.Errors})
		return
	case operation.Operation.Operation == ast.Subscription:
		refuse(w, r, fault.BadInput.Errorf("subscribe over WebSocket, or with Accept: text/event-stream"))
		return
	}
	ctx, s := g.Sessions.Open(ctx, caller)
	defer s.Close(ctx)
	var response *graphql.Response
	var err error
	if operation.Operation.Operation == ast.Mutation {
		response = g.execute(ctx, operation)
		err = s.Admitted(ctx)
	} else {
		err = s.Reading(ctx, func() bool {
			response = g.execute(ctx, operation)
			return isUnavailable(response)
		})
	}
	if err != nil {
		refuse(w, r, err)
		return
	}
	g.observeAnswer(ctx, operation, response)
	if err := s.Flush(ctx); err != nil {
		refuse(w, r, err)
		return
	}
	if s.Replayed {
		w.Header().Set(replayedHeader, "true")
	}
	writeResponse(w, response)
}

func (g *graphQL) execute(ctx context.Context, operation *graphql.OperationContext) *graphql.Response {
	responses, ctx := g.executor.DispatchOperation(ctx, operation)
	// There is no response once the caller has gone.
	return cmp.Or(responses(ctx), &graphql.Response{})
}

// readParams returns nil once it has refused the request.
func (g *graphQL) readParams(w http.ResponseWriter, r *http.Request) *graphql.RawParams {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		refuseWith(w, http.StatusMethodNotAllowed, fault.BadInput.Errorf("send GraphQL by POST"))
		return nil
	}
	if checkJSON(r) != nil {
		refuseWith(w, http.StatusUnsupportedMediaType, errNotJSON)
		return nil
	}
	body, err := readBody(w, r, g.Limits.BodyBytes)
	if err != nil {
		refuse(w, r, err)
		return nil
	}
	params := &graphql.RawParams{}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	if decoder.Decode(params) != nil || (params.Query == "" && params.Extensions["persistedQuery"] == nil) {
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
