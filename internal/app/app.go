// Package app puts the server's parts together.
package app

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"
	"time"

	"privity/graph"
	"privity/internal/access"
	"privity/internal/explorer"
	"privity/internal/files"
	"privity/internal/identity"
	"privity/internal/jobs"
	"privity/internal/limits"
	"privity/internal/live"
	"privity/internal/metrics"
	"privity/internal/opa"
	"privity/internal/playground"
	"privity/internal/server"
	"privity/internal/session"
	"privity/internal/store"
	"privity/internal/telemetry"
	"privity/internal/text"
)

// Config is everything that differs between installs.
type Config struct {
	Database store.Options
	Verifier *identity.Verifier
	Origins  []string
	// BootstrapEmails are the verified addresses that may create the first firm.
	BootstrapEmails []string
	// ExpiryInterval is how often expiries are recorded and leftovers removed; a minute if zero.
	ExpiryInterval time.Duration
	Files          files.Config
	// PublicURL is where callers reach this server, if the Host header does not say.
	PublicURL string
	// Limits is limits.Default, where it is zero.
	Limits limits.Config
	// TrustedProxies are those whose X-Forwarded-For is believed.
	TrustedProxies []netip.Prefix
	// OPA is nil where there is none.
	OPA     *opa.Config
	Version string
	// Metrics is made anew if it is nil, and Traces is nil where none are sent.
	Metrics *metrics.Metrics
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
	Metrics *metrics.Metrics
	pool    *store.Pool
	queue   *jobs.Queue
	dismiss func()
	// EndStreams ends the subscriptions, which would otherwise hold up a shutdown.
	EndStreams context.CancelFunc
}

// Start connects to a migrated database, and refuses one that would not enforce row-level security.
func Start(ctx context.Context, config Config) (*App, error) {
	var resolvers graph.Config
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
	pool, err := store.Open(ctx, config.Database)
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
		config.Metrics = metrics.New()
	}
	config.Metrics.Watch(pool)
	witnesses, dismiss := []access.Witness{config.Metrics}, func() {}
	if config.OPA != nil {
		witness := opa.Start(ctx, *config.OPA, config.Metrics)
		witnesses, dismiss = append(witnesses, witness), witness.Close
	}
	sessions := session.NewManager(pool, witnesses...)
	resolvers.Files = &files.Service{Config: config.Files, Sessions: sessions}
	queue, err := jobs.Start(ctx, jobs.Config{Pool: pool, Sessions: sessions, Files: resolvers.Files, ExpiryInterval: config.ExpiryInterval})
	if err != nil {
		dismiss()
		pool.Close()
		return nil, err
	}
	stopping, endStreams := context.WithCancel(context.WithoutCancel(ctx))
	return &App{Metrics: config.Metrics, pool: pool, queue: queue, dismiss: dismiss, EndStreams: endStreams, Handler: server.New(server.Config{
		Schema: graph.NewSchema(resolvers), Sessions: sessions, Verifier: config.Verifier, Ready: pool.Pgx().Ping,
		Feed: live.NewFeed(sessions), Limits: cmp.Or(config.Limits, limits.Default), Stopping: stopping, TrustedProxies: config.TrustedProxies,
		Metrics: config.Metrics, Traces: config.Traces, Version: config.Version,
		Files: resolvers.Files, PublicURL: config.PublicURL, Playground: config.Playground, Origins: config.Origins, DevIssuer: config.DevIssuer,
		Explorer: config.Explorer,
	})}, nil
}

// Close stops what Start started.
func (a *App) Close() {
	a.EndStreams()
	a.queue.Stop()
	a.dismiss()
	a.pool.Close()
}
