// Package app puts the server's parts together.
package app

import (
	"context"
	"net/http"

	"privity/graph"
	"privity/internal/identity"
	"privity/internal/playground"
	"privity/internal/server"
	"privity/internal/session"
	"privity/internal/store"
)

// Config is everything that differs between installs.
type Config struct {
	Database store.Options
	Verifier *identity.Verifier
	Origins  []string
	// DevIssuer and Playground are set by `privity dev` alone.
	DevIssuer  *identity.DevIssuer
	Playground playground.Config
}

// App is a running server, short of its listener.
type App struct {
	http.Handler
	pool *store.Pool
}

// Start connects to a migrated database, and refuses one that would not enforce row-level security.
func Start(ctx context.Context, config Config) (*App, error) {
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
	return &App{pool: pool, Handler: server.New(server.Config{
		Schema: graph.NewSchema(), Sessions: session.NewManager(pool), Verifier: config.Verifier, Ready: pool.Pgx().Ping,
		Playground: config.Playground, Origins: config.Origins, DevIssuer: config.DevIssuer,
	})}, nil
}

// Close stops what Start started.
func (a *App) Close() { a.pool.Close() }
