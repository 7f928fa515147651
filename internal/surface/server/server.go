// Package server is the HTTP surface.
package server

import (
	"context"
	"net/http"
	"net/netip"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/rs/cors"

	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/caller/signedurl"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/feed"
	"privity/internal/surface/explorer"
	"privity/internal/surface/playground"
	"privity/internal/surface/scim"
	"privity/internal/telemetry"
)

// Config is what the routes need.
type Config struct {
	Schema   graphql.ExecutableSchema
	Sessions *session.Manager
	Verifier *identity.Verifier
	// Ready reports whether the database can be reached and written to.
	Ready      func(context.Context) error
	Playground playground.Config
	Explorer   explorer.Config
	Files      *files.Service
	Version    string
	// PublicURL is where callers reach this server, if the Host header does not say.
	PublicURL string
	Feed      *feed.Feed
	Limits    Limits
	// Stopping ends when the server begins to shut down, and with it every stream.
	Stopping context.Context
	// TrustedProxies are those whose X-Forwarded-For is believed.
	TrustedProxies []netip.Prefix
	Metrics        *telemetry.Metrics
	// Traces is nil where none are sent.
	Traces *telemetry.Traces
	// Origins lists the exact origins whose pages may call the API.
	Origins []string
	// DevIssuer is set by `privity dev` alone.
	DevIssuer *identity.DevIssuer

	rates *throttle
}

// New returns the handler of every route.
func New(config Config) http.Handler {
	config.rates = newThrottle(config.Limits.Rate)
	mux := http.NewServeMux()
	api := newGraphQL(&config)
	mux.Handle("/graphql", api)
	api.routeMCP(mux)
	mux.HandleFunc(scim.Path, config.signedIn(refuseInSCIM, config.serveSCIM))
	config.routeAuthZEN(mux)
	mux.HandleFunc("GET "+signedurl.Path+"{token}", config.download)
	mux.HandleFunc("PUT "+signedurl.Path+"{token}", config.upload)
	mux.HandleFunc("POST /imports/{list}", config.signedIn(refuse, importSheet))
	mux.HandleFunc("GET /exports/reviews/{id}", config.signedIn(refuse, exportEvidence))
	mux.HandleFunc("GET /exports/{list}", config.signedIn(refuse, exportSheet))
	mux.HandleFunc("GET /healthz", healthy)
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if config.Ready(r.Context()) != nil {
			http.Error(w, "the database cannot be reached, or is read-only", http.StatusServiceUnavailable)
			return
		}
		healthy(w, r)
	})
	pages := playground.Handler(config.Playground)
	mux.Handle("/playground", pages)
	mux.Handle("/playground/", pages)
	exploring := explorer.Handler(config.Explorer)
	mux.Handle("/explorer", exploring)
	mux.Handle("/explorer/", exploring)
	mux.Handle("GET /{$}", http.RedirectHandler("/playground", http.StatusFound))
	handler := config.observe(mux)
	if config.DevIssuer != nil {
		mux.Handle("POST /dev/token", devToken(config.DevIssuer))
		handler = loopbackHostsOnly(handler)
	}
	return correlate(allowOrigins(config.Origins, handler))
}

// Starting answers while migrations and imports run.
func Starting() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", healthy)
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "1")
		http.Error(w, "starting", http.StatusServiceUnavailable)
	})
	return mux
}

func healthy(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("ok\n")) }

func allowOrigins(origins []string, next http.Handler) http.Handler {
	// To rs/cors an empty list means every origin.
	if len(origins) == 0 {
		return next
	}
	return cors.New(cors.Options{
		AllowedOrigins: origins,
		AllowedMethods: []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodDelete},
		AllowedHeaders: append(strings.Fields(`Authorization Content-Type Range If-Range Last-Event-ID Traceparent Tracestate Baggage Sentry-Trace
			MCP-Protocol-Version MCP-Session-ID MCP-Method MCP-Name ApolloGraphQL-Client-Name ApolloGraphQL-Client-Version Apollo-Require-Preflight`),
			identity.FirmHeader, identity.ActingAsHeader, correlationHeader, requestIDHeader, idempotencyHeader),
		ExposedHeaders: []string{correlationHeader, requestIDHeader, partialHeader, replayedHeader, "Retry-After", "Content-Disposition", "Content-Range", "WWW-Authenticate"},
		MaxAge:         600,
	}).Handler(next)
}
