package server

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/felixge/httpsnoop"
	"github.com/vektah/gqlparser/v2/ast"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/telemetry"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// observe logs, counts and traces each request. It names the route and never the path, since a signed URL is a secret.
func (c *Config) observe(routes *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, route := routes.Handler(r)
		ctx, level := r.Context(), slog.LevelDebug
		if route = route[strings.IndexByte(route, ' ')+1:]; route == "" {
			route = "unknown"
		}
		if c.Traces != nil {
			var span trace.Span
			ctx, span = c.Traces.Start(propagation.TraceContext{}.Extract(ctx, propagation.HeaderCarrier(r.Header)), route,
				trace.WithSpanKind(trace.SpanKindServer), trace.WithAttributes(
					attribute.String("http.route", route), attribute.String("http.request.method", r.Method), attribute.String("url.scheme", "http"),
					attribute.String("privity.correlation_id", telemetry.CorrelationID(ctx))))
			defer span.End()
		}
		answer := httpsnoop.CaptureMetrics(routes, w, r.WithContext(ctx))
		trace.SpanFromContext(ctx).SetAttributes(attribute.Int("http.response.status_code", answer.Code))
		if answer.Code >= http.StatusInternalServerError {
			trace.SpanFromContext(ctx).SetStatus(codes.Error, "")
		}
		c.Metrics.Request(route, answer.Code, answer.Duration)
		if answer.Code >= http.StatusBadRequest {
			level = slog.LevelInfo
		}
		slog.Log(ctx, level, "request", "method", r.Method, "route", route, "status", answer.Code, "ms", answer.Duration.Milliseconds())
	})
}

// observeAnswer notes an operation's root fields and its errors. Its text and variables stay out, since they hold clients' data.
func (c *Config) observeAnswer(ctx context.Context, operation *graphql.OperationContext, response *graphql.Response) {
	for _, err := range response.Errors {
		c.Metrics.Error(fmt.Sprint(err.Extensions["code"]))
	}
	if span := trace.SpanFromContext(ctx); span.IsRecording() {
		var fields []string
		for _, field := range graphql.CollectFields(operation, operation.Operation.SelectionSet, []string{"Query", "Mutation"}) {
			fields = append(fields, field.Name)
		}
		span.SetAttributes(attribute.String("graphql.operation.type", string(operation.Operation.Operation)), attribute.StringSlice("graphql.fields", fields))
	}
	logRefusals(ctx, operation, response)
}

// logRefusals writes one line for all the fields and lists that a query was refused. Mutations are audited instead.
func logRefusals(ctx context.Context, operation *graphql.OperationContext, response *graphql.Response) {
	refused := map[string]any{}
	for _, err := range response.Errors {
		if last := len(err.Path) - 1; err.Extensions["code"] == fault.Forbidden && last >= 0 && (last > 0 || operation.Operation.Operation != ast.Mutation) {
			refused[fmt.Sprint(err.Path[last])] = err.Message
		}
	}
	if len(refused) > 0 {
		v := access.From(ctx)
		kind := authz.ActorKind("")
		if v.Snapshot != nil {
			kind = v.Actor().Kind
		}
		slog.InfoContext(ctx, "refused", "fields", refused, "firm", gid.Firm.ID(v.FirmID).String(),
			"actor", gid.Actor.ID(v.ActorID()).String(), "actor_kind", kind, "platform_role", v.Platform)
	}
}
