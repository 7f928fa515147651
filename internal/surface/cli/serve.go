package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"privity/internal/caller/identity"
	"privity/internal/storage/postgres"
	"privity/internal/surface/explorer"
)

type serveCommand struct {
	serverFlags
	DatabaseURL     string   `name:"database-url" placeholder:"URL" help:"Required. A PostgreSQL URL for a role that is a member of privity_app and owns nothing."`
	ReadDatabaseURL []string `name:"read-database-url" sep:" " placeholder:"URL" help:"A hot standby of that database, for reads; repeat it for several. One that lags or is away is passed over."`
	Issuer          string   `name:"oidc-issuer" placeholder:"URL" help:"Required. The OIDC issuer, exactly as its tokens spell it in iss."`
	Audience        string   `name:"oidc-audience" placeholder:"AUDIENCE" help:"Required. What the issuer's tokens for Privity hold in aud."`
	Data            string   `placeholder:"DIR" type:"path" help:"Where the server keeps files, unless --files says otherwise (default: privity in the user's data folder)."`
	Listen          string   `default:"127.0.0.1:8080" placeholder:"HOST:PORT" help:"Where to serve plain HTTP, behind a proxy that ends TLS (default: ${default})."`

	ExplorerClientID string `name:"explorer-client-id" placeholder:"ID" help:"The issuer's public client with which /explorer signs in. Without it, nobody can."`
}

// Validate stands in for kong's own check, which takes an empty variable as given and does not name it.
func (c *serveCommand) Validate() error {
	var missing []error
	for _, setting := range []struct{ value, advice string }{
		{c.DatabaseURL, "set --database-url or PRIVITY_DATABASE_URL to the PostgreSQL URL of the server's role"},
		{c.Issuer, "set --oidc-issuer or PRIVITY_OIDC_ISSUER to the URL of the issuer that signs people in"},
		{c.Audience, "set --oidc-audience or PRIVITY_OIDC_AUDIENCE to the aud of that issuer's tokens for Privity"},
	} {
		if setting.value == "" {
			missing = append(missing, errors.New(setting.advice))
		}
	}
	return errors.Join(missing...)
}

func (c *serveCommand) Run(ctx context.Context) error {
	config, err := c.config(postgres.Options{URL: c.DatabaseURL, ReadURLs: c.ReadDatabaseURL})
	if err != nil {
		return err
	}
	l, err := listen(ctx, c.Listen)
	if err != nil {
		return err
	}
	defer l.close()
	if config.Verifier, err = identity.Discover(ctx, c.Issuer, c.Audience); err != nil {
		return fmt.Errorf("--oidc-issuer %s: %w", c.Issuer, err)
	}
	if c.ExplorerClientID != "" {
		if config.Explorer.Issuer, err = explorer.NewIssuer(c.Issuer, c.ExplorerClientID, c.Audience, config.Verifier.Endpoints); err != nil {
			return fmt.Errorf("--explorer-client-id: %w", err)
		}
	}
	if config.Files.Store, err = c.store(ctx, c.Data); err != nil {
		return err
	}
	return c.run(ctx, config, l, func(url string) {
		slog.InfoContext(ctx, "Privity is ready", "url", url, "issuer", c.Issuer, "version", release)
	})
}
