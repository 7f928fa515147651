package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"privity/internal/storage/postgres"
	"privity/internal/surface/explorer"
)

// serveFlags are what serve and doctor share.
type serveFlags struct {
	serverFlags
	issuerFlags
	DatabaseURL     string   `name:"database-url" placeholder:"URL" help:"Required. A PostgreSQL URL for a role that is a member of privity_app and owns nothing."`
	ReadDatabaseURL []string `name:"read-database-url" sep:" " placeholder:"URL" help:"A hot standby of that database, for reads; repeat it for several. One that lags or is away is passed over."`
	Data            string   `placeholder:"DIR" type:"path" help:"Where the server keeps files, unless --files says otherwise (default: privity in the user's data folder)."`
	Listen          string   `default:"127.0.0.1:8080" placeholder:"HOST:PORT" help:"Where to serve plain HTTP, behind a proxy that ends TLS (default: ${default})."`

	ExplorerClientID string `name:"explorer-client-id" placeholder:"ID" help:"The public client with which /explorer signs in, at an issuer of staff. Without it, nobody can."`
}

type serveCommand struct{ serveFlags }

var errNoDatabase = errors.New("set --database-url or PRIVITY_DATABASE_URL to the PostgreSQL URL of the server's role")

// Validate names all that is missing at once.
func (c *serveCommand) Validate() error {
	if c.DatabaseURL == "" {
		return errors.Join(errNoDatabase, c.check())
	}
	return c.check()
}

func (c *serveCommand) Run(ctx context.Context) error {
	config, err := c.config(ctx, postgres.Options{URL: c.DatabaseURL, ReadURLs: c.ReadDatabaseURL})
	if err != nil {
		return err
	}
	l, err := listen(ctx, c.Listen)
	if err != nil {
		return err
	}
	defer l.close()
	if config.Verifier, err = c.verifier(ctx); err != nil {
		return err
	}
	if c.ExplorerClientID != "" {
		if config.Explorer.Issuer, err = explorer.NewIssuer(config.Verifier, c.ExplorerClientID); err != nil {
			return fmt.Errorf("--explorer-client-id: %w", err)
		}
	}
	if config.Files.Store, err = c.store(ctx, c.Data); err != nil {
		return err
	}
	return c.run(ctx, config, l, func(url string) {
		slog.InfoContext(ctx, "Privity is ready", "url", url, "issuer", config.Verifier.Issuers[0].URL, "version", release)
	})
}
