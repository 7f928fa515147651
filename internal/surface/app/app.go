// Package app puts the server's parts together.
package app

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"
	"time"

	"privity/graph"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/opa"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/feed"
	"privity/internal/firm/mail"
	"privity/internal/firm/webhooks"
	"privity/internal/storage/postgres"
	"privity/internal/surface/explorer"
	"privity/internal/surface/jobs"
	"privity/internal/surface/playground"
	"privity/internal/surface/server"
	"privity/internal/telemetry"
	"privity/internal/value/text"
)

// Config is everything that differs between installs.
type Config struct {
	Database postgres.Options
	Verifier *identity.Verifier
	Origins  []string
	// BootstrapEmails are the verified addresses that may create the first firm.
	BootstrapEmails []string
	// ExpiryInterval is how often expiries are recorded and leftovers removed; a minute if zero.
	ExpiryInterval time.Duration
	// NewsInterval is that of jobs.Config.
	NewsInterval time.Duration
	Destinations webhooks.Destinations
	Mail         mail.Config
	Files        files.Config
	// PublicURL is where callers reach this server, if the Host header does not say.
	PublicURL string
	// Limits is server.DefaultLimits, where it is zero.
	Limits server.Limits
	// TrustedProxies are those whose X-Forwarded-For is believed.
	TrustedProxies []netip.Prefix
	// OPA is nil where there is none.
	OPA     *opa.Config
	Version string
	// Metrics is made anew if it is nil, and Traces is nil where none are sent.
	Metrics *telemetry.Metrics
	Traces  *telemetry.Traces
	// Explorer says how the Access Explorer signs in.
	Explorer explorer.Config
	// DevIssuer and Playground are set by `privity dev` alone.
	DevIssuer  *identity.DevIssuer
	Playground playground.Config
}

// App is a running server, short of its listener.
type App struct {
	http.Handler
	Metrics *telemetry.Metrics
	Files   *files.Service
	News    *jobs.News
	pool    *postgres.Pool
	queue   *jobs.Queue
	stopOPA func()
	// EndStreams ends the subscriptions, which would otherwise hold up a shutdown.
	EndStreams context.CancelFunc
}

// Start connects to a migrated database, and refuses one that would not enforce row-level security.
func Start(ctx context.Context, config Config) (*App, error) {
	resolvers := graph.Config{Destinations: config.Destinations}
	for _, address := range config.BootstrapEmails {
		email, err := text.Email(address)
		if err != nil {
			return nil, err
		}
		resolvers.BootstrapEmails = append(resolvers.BootstrapEmails, email)
	}
	if config.Traces != nil {
		config.Database.Tracer = config.Traces
	}
	pool, err := postgres.Open(ctx, config.Database)
	if err != nil {
		return nil, err
	}
	for _, check := range []func(context.Context) error{pool.CheckMigrated, pool.CheckFenced} {
		if err := check(ctx); err != nil {
			pool.Close()
			return nil, err
		}
	}
	if config.Metrics == nil {
		config.Metrics = telemetry.NewMetrics()
	}
	config.Metrics.Watch(pool)
	count := func(_ context.Context, _ *access.Viewer, decisions []authz.Asked) error {
		config.Metrics.Decisions(decisions)
		return nil
	}
	hooks, stopOPA := []access.DecisionHook{count}, func() {}
	if config.OPA != nil {
		checker := opa.Start(ctx, *config.OPA, config.Metrics)
		hooks, stopOPA = append(hooks, checker.Check), checker.Close
	}
	sessions := session.NewManager(pool, hooks...)
	resolvers.Files = &files.Service{Config: config.Files, Sessions: sessions}
	queue, err := jobs.Start(ctx, jobs.Config{
		Pool: pool, Sessions: sessions, Files: resolvers.Files, Metrics: config.Metrics, ExpiryInterval: config.ExpiryInterval,
		NewsInterval: config.NewsInterval, Destinations: config.Destinations, Mail: config.Mail,
	})
	if err != nil {
		stopOPA()
		pool.Close()
		return nil, err
	}
	stopping, endStreams := context.WithCancel(context.WithoutCancel(ctx))
	return &App{Metrics: config.Metrics, Files: resolvers.Files, News: queue.News, pool: pool, queue: queue, stopOPA: stopOPA, EndStreams: endStreams, Handler: server.New(server.Config{
		Schema: graph.NewSchema(resolvers), Sessions: sessions, Verifier: config.Verifier, Ready: pool.CheckWritable,
		Feed: feed.NewFeed(sessions), Limits: cmp.Or(config.Limits, server.DefaultLimits), Stopping: stopping, TrustedProxies: config.TrustedProxies,
		Metrics: config.Metrics, Traces: config.Traces, Version: config.Version,
		Files: resolvers.Files, PublicURL: config.PublicURL, Playground: config.Playground, Origins: config.Origins, DevIssuer: config.DevIssuer,
		Explorer: config.Explorer,
	})}, nil
}

// Close stops what Start started.
func (a *App) Close() {
	a.EndStreams()
	a.queue.Stop()
	a.stopOPA()
	a.pool.Close()
}
