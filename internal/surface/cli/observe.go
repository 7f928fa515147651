package cli

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"runtime"

	"privity/internal/surface/app"
	"privity/internal/telemetry"
)

type observeFlags struct {
	MetricsListen string `group:"Monitoring" placeholder:"HOST:PORT" help:"Where to serve Prometheus metrics, at /metrics. Nowhere by default."`
	TracesURL     string `group:"Monitoring" name:"traces-url" placeholder:"URL" help:"An OpenTelemetry collector's OTLP/HTTP URL, such as http://localhost:4318/v1/traces."`
}

// run starts the server with its metrics and traces, and serves until the context ends.
func (f observeFlags) run(ctx context.Context, config app.Config, l *listener, announce func(url string)) (err error) {
	if f.TracesURL != "" || telemetry.TracesAreAskedFor() {
		if u, err := url.Parse(f.TracesURL); f.TracesURL != "" && (err != nil || u.Host == "") {
			return fmt.Errorf("--traces-url %q must be a URL such as http://localhost:4318/v1/traces", f.TracesURL)
		}
		if config.Traces, err = telemetry.StartTraces(ctx, f.TracesURL, release); err != nil {
			return err
		}
		defer config.Traces.Close()
	}
	// Never touched, so it only delays the collector, which on a small heap took a sixth of a page's time.
	defer runtime.KeepAlive(make([]byte, 32<<20))
	running, err := app.Start(ctx, config)
	if err != nil {
		return err
	}
	defer running.Close()
	if f.MetricsListen != "" {
		metrics, err := listen(ctx, f.MetricsListen)
		if err != nil {
			return fmt.Errorf("--metrics-listen: %w", err)
		}
		defer metrics.close()
		routes := http.NewServeMux()
		routes.Handle("GET /metrics", running.Metrics.Handler())
		metrics.handler.Store(new(http.Handler(routes)))
	}
	return l.serve(ctx, running, announce)
}
