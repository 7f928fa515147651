package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"privity/internal/caller/session"
	"privity/internal/value/fault"
)

var statusOf = map[fault.Code]int{
	fault.Unauthenticated: http.StatusUnauthorized,
	fault.Forbidden:       http.StatusForbidden,
	fault.NotFound:        http.StatusNotFound,
	fault.BadInput:        http.StatusBadRequest,
	fault.Conflict:        http.StatusConflict,
	fault.LimitExceeded:   http.StatusRequestEntityTooLarge,
	fault.Unavailable:     http.StatusServiceUnavailable,
	fault.Internal:        http.StatusInternalServerError,
}

// refuse answers a whole request with one error, in GraphQL's form.
func refuse(w http.ResponseWriter, r *http.Request, err error) {
	public := session.Report(r.Context(), err)
	refuseWith(w, statusFor(w, public), public)
}

// statusFor also sets the header that goes with the status.
func statusFor(w http.ResponseWriter, err *fault.Error) int {
	if errors.Is(err, errTooFast) {
		w.Header().Set("Retry-After", "1")
		return http.StatusTooManyRequests
	}
	if err.Code == fault.Unavailable {
		w.Header().Set("Retry-After", "1")
	}
	if err.Code == fault.Unauthenticated && w.Header().Get("WWW-Authenticate") == "" {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	return statusOf[err.Code]
}

func refuseWith(w http.ResponseWriter, status int, err error) {
	writeJSON(w, status, map[string]any{"errors": gqlerror.List{describe(&gqlerror.Error{}, err)}})
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	encoded, err := json.Marshal(body)
	if err != nil {
		status, encoded = http.StatusInternalServerError, []byte("{}")
	}
	write(w, status, encoded)
}

func write(w http.ResponseWriter, status int, parts ...[]byte) {
	header, size := w.Header(), 0
	for _, part := range parts {
		size += len(part)
	}
	if header.Get("Content-Type") == "" {
		header.Set("Content-Type", "application/json; charset=utf-8")
	}
	header.Set("Cache-Control", "no-store")
	header.Set("Content-Length", strconv.Itoa(size))
	w.WriteHeader(status)
	for _, part := range parts {
		_, _ = w.Write(part) // The client has gone.
	}
}

// writeResponse sends gqlgen's data as it is; encoding/json would parse it all again.
func writeResponse(w http.ResponseWriter, response *graphql.Response) {
	if len(response.Errors) == 0 && len(response.Data) > 0 {
		write(w, http.StatusOK, []byte(`{"data":`), response.Data, []byte("}"))
		return
	}
	if isUnavailable(response) {
		w.Header().Set("Retry-After", "1")
	}
	// Resolvers run concurrently, and one question should always get the same bytes.
	slices.SortStableFunc(response.Errors, func(a, b *gqlerror.Error) int {
		return cmp.Or(cmp.Compare(a.Path.String(), b.Path.String()), cmp.Compare(a.Message, b.Message))
	})
	writeJSON(w, http.StatusOK, response)
}

func isUnavailable(response *graphql.Response) bool {
	return slices.ContainsFunc(response.Errors, func(e *gqlerror.Error) bool { return e.Extensions["code"] == fault.Unavailable })
}

// present gives every error of an operation one of the API's codes.
func present(ctx context.Context, err error) *gqlerror.Error {
	located := graphql.DefaultErrorPresenter(ctx, err)
	_, ours := errors.AsType[*fault.Error](err)
	switch {
	case located.Message == "PersistedQueryNotFound": // Clients know it by gqlgen's own code.
		return located
	case !ours && strings.HasPrefix(located.Message, "exceeded token limit"), located.Rule == "MaxIntrospectionDepth":
		return describe(located, fault.LimitExceeded.Errorf("%s", located.Message))
	}
	// Until a resolver has its arguments, an error is about what the caller sent.
	if field := graphql.GetFieldContext(ctx); !ours && (field == nil || (field.Args == nil && len(field.Field.Arguments) > 0)) {
		return describe(located, fault.Invalid(inputAt(located.Path, field), "%s", located.Message))
	}
	if field := graphql.GetFieldContext(ctx); field != nil && field.Args == nil {
		err = fault.In(inputAt(located.Path, field), err)
	}
	return describe(located, session.Report(ctx, err))
}

func describe(located *gqlerror.Error, cause error) *gqlerror.Error {
	err := fault.Of(cause)
	extensions := map[string]any{"code": err.Code}
	if err.Code == fault.Forbidden && err.Reason != "" {
		extensions["reason"] = err.Reason
	}
	if err.Field != "" {
		extensions["field"] = err.Field
	}
	if err.Item != 0 {
		extensions["item"] = err.Item
	}
	return &gqlerror.Error{Message: err.Message, Path: located.Path, Locations: located.Locations, Extensions: extensions}
}

// inputAt is the argument, or the member of an input, at which the path of an error in reading them ends.
func inputAt(path ast.Path, field *graphql.FieldContext) string {
	if field != nil {
		path = path[min(len(field.Path()), len(path)):]
	}
	for _, step := range slices.Backward(path) {
		if name, ok := step.(ast.PathName); ok {
			return string(name)
		}
	}
	return ""
}
