package telemetry

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

// Traces sends spans to an OpenTelemetry collector. Sampling follows the usual OTEL_ variables.
type Traces struct {
	trace.Tracer
	provider *sdktrace.TracerProvider
}

// TracesAreAskedFor reports whether OpenTelemetry's own variables name a collector that speaks HTTP, and do not turn traces off.
func TracesAreAskedFor() bool {
	setting := func(name string) string {
		return strings.ToLower(cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_TRACES_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name)))
	}
	return setting("ENDPOINT") != "" && setting("PROTOCOL") != "grpc" &&
		!strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true") && cmp.Or(os.Getenv("OTEL_TRACES_EXPORTER"), "otlp") == "otlp"
}

// StartTraces sends to an OTLP/HTTP URL, such as http://localhost:4318/v1/traces, or else to where the variables say.
func StartTraces(ctx context.Context, url, version string) (*Traces, error) {
	var options []otlptracehttp.Option
	if url != "" {
		options = append(options, otlptracehttp.WithEndpointURL(url))
	}
	exporter, err := otlptracehttp.New(ctx, options...)
	if err != nil {
		return nil, err
	}
	service, err := resource.Merge(resource.NewSchemaless(attribute.String("service.name", "privity"), attribute.String("service.version", version)), resource.Environment())
	if err != nil {
		return nil, err
	}
	provider := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(service))
	return &Traces{provider.Tracer("privity"), provider}, nil
}

// Close sends the spans that are still queued.
func (t *Traces) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	if err := t.provider.Shutdown(ctx); err != nil {
		slog.Warn("some spans were not sent", "error", err)
	}
}

// TraceBatchStart gives each round trip of a request a span. It holds the last statement's text, and never its arguments.
func (t *Traces) TraceBatchStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceBatchStartData) context.Context {
	if queries := data.Batch.QueuedQueries; trace.SpanFromContext(ctx).IsRecording() && len(queries) > 0 {
		ctx, _ = t.Start(ctx, "postgresql", trace.WithSpanKind(trace.SpanKindClient),
			trace.WithAttributes(attribute.String("db.system.name", "postgresql"), attribute.String("db.query.text", queries[len(queries)-1].SQL)))
	}
	return ctx
}

// TraceBatchEnd implements pgx.BatchTracer.
func (*Traces) TraceBatchEnd(ctx context.Context, _ *pgx.Conn, data pgx.TraceBatchEndData) {
	span := trace.SpanFromContext(ctx)
	if data.Err != nil {
		span.SetStatus(codes.Error, "the statement failed")
	}
	span.End()
}

// TraceBatchQuery implements pgx.BatchTracer.
func (*Traces) TraceBatchQuery(context.Context, *pgx.Conn, pgx.TraceBatchQueryData) {}

// TraceQueryStart leaves alone what is not in a batch, which is the job queue's polling.
func (*Traces) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	return ctx
}

// TraceQueryEnd implements pgx.QueryTracer.
func (*Traces) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}
