package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"

	"privity/internal/caller/identity"
	"privity/internal/firm/webhooks"
	"privity/internal/storage/blob"
	"privity/internal/storage/postgres"
	"privity/internal/surface/app"
	"privity/internal/surface/demo"
	"privity/internal/surface/explorer"
	"privity/internal/surface/playground"
	"privity/internal/surface/server"
	"privity/internal/transfer/firmfile"
)

type devCommand struct {
	databaseFlags
	serverFlags
	Listen string   `default:"127.0.0.1:8080" placeholder:"HOST:PORT" help:"A loopback address to serve on (default: ${default})."`
	Import []string `placeholder:"FILE" sep:"none" help:"A firm file to load instead of the demo firm; repeat it for several. It is skipped if the database has its firm."`
}

func (c *devCommand) Run(ctx context.Context) (err error) {
	if !server.IsLoopback(c.Listen) {
		return fmt.Errorf("--listen %s is not a loopback address; anyone who can reach privity dev can sign in as anyone", c.Listen)
	}
	l, err := listen(ctx, c.Listen)
	if err != nil {
		return err
	}
	defer l.close()
	d, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.close()) }()
	config, err := c.prepare(ctx, d)
	if err != nil {
		return err
	}

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if d.cluster != nil {
		go func() {
			<-d.cluster.Done()
			stop()
		}()
	}
	return c.run(ctx, config, l, func(url string) {
		fmt.Fprintf(os.Stderr, "\nPrivity is ready. Open %s/playground or %[1]s/explorer, and press Ctrl-C to stop.\n\n", url)
	})
}

// prepare loads the firms and settles the server's configuration.
func (c *devCommand) prepare(ctx context.Context, d *database) (app.Config, error) {
	c.WebhookAllow, c.MailFrom = append(c.WebhookAllow, webhooks.Loopback...), cmp.Or(c.MailFrom, "privity@firm.example")
	config, err := c.config(ctx, d.server)
	if err != nil {
		return config, err
	}
	dir, err := c.dataDir()
	if err != nil {
		return config, err
	}
	if config.Files.Store, err = c.store(ctx, dir); err != nil {
		return config, err
	}
	secret, err := devSecret(dir)
	if err != nil {
		return config, err
	}
	config.DevIssuer = identity.NewDevIssuer(secret)
	config.Verifier = config.DevIssuer.Verifier()
	if d.cluster == nil {
		if err := d.adopt(ctx); err != nil {
			return config, err
		}
	}
	if err := c.load(ctx, d, config.Files.Store); err != nil {
		return config, err
	}
	config.Playground = playground.Config{Personas: demo.Personas(), Examples: demo.Examples()}
	if c.showsDemo() {
		// Two grants, two links and several remedies: most of what the page can draw.
		config.Explorer.Opening = &explorer.Opening{Actor: "Theo", Action: "document.update", Resource: "supply agreement"}
	} else {
		config.Playground.Personas, err = d.personas(ctx)
	}
	config.Explorer.Personas = config.Playground.Personas
	return config, err
}

// Bootstrap works only on an empty install, which the demo firm would spoil.
func (c *devCommand) showsDemo() bool { return len(c.Import) == 0 && len(c.BootstrapEmail) == 0 }

// adopt readies a database given by URL, whose one role must both own the tables and stand in for the server's.
func (d *database) adopt(ctx context.Context) error {
	if err := postgres.Migrate(ctx, d.ownerURL); err != nil {
		return err
	}
	return d.asOwner(ctx, func(conn *pgx.Conn) error {
		if _, err := conn.Exec(ctx, "SET ROLE "+postgres.AppRole); err == nil {
			return nil
		}
		if _, err := conn.Exec(ctx, "GRANT "+postgres.AppRole+" TO CURRENT_USER"); err != nil {
			return fmt.Errorf("the role in --database-url must be a member of %s; as an administrator, run GRANT %[1]s TO <that role>: %w", postgres.AppRole, err)
		}
		return nil
	})
}

func (c *devCommand) load(ctx context.Context, d *database, files blob.Store) error {
	options := firmfile.ImportOptions{OnlyIssuer: identity.DevIssuerName, Store: func() (blob.Store, error) { return files, nil }}
	unlessThere := func(err error) error {
		if errors.Is(err, firmfile.ErrFirmExists) {
			fmt.Fprintf(os.Stderr, "%v; leaving it as it is.\n", err)
			return nil
		}
		return err
	}
	if c.showsDemo() {
		options.Files = demo.Files
		return unlessThere(d.importFirm(ctx, "the demo firm", demo.Firm(), options))
	}
	for _, path := range c.Import {
		if err := unlessThere(d.importFile(ctx, path, options)); err != nil {
			return err
		}
	}
	return nil
}

// personas offers the first few staff and clients of each imported firm.
func (d *database) personas(ctx context.Context) (personas []playground.Persona, err error) {
	err = d.asOwner(ctx, func(conn *pgx.Conn) error {
		rows, _ := conn.Query(ctx, `
			SELECT a.name, concat_ws(', ', a.job_title, f.name), a.email, f.ref, lower(k.kind)
			FROM firms f, unnest(ARRAY['STAFF', 'PORTAL']) k (kind), LATERAL (
				SELECT * FROM actors WHERE firm_id = f.id AND kind = k.kind AND NOT disabled ORDER BY created_at LIMIT 20) a
			ORDER BY f.created_at, k.kind DESC, a.created_at LIMIT 80`)
		personas, err = pgx.CollectRows(rows, pgx.RowToStructByPos[playground.Persona])
		return err
	})
	return personas, err
}

// devSecret is kept with the data, so that tokens outlive a restart.
func devSecret(dir string) (secret [32]byte, err error) {
	path := filepath.Join(dir, "secret")
	kept, err := os.ReadFile(path)
	if err == nil && len(kept) == len(secret) {
		return [32]byte(kept), nil
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return secret, err
	}
	_, _ = rand.Read(secret[:]) // It never fails.
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return secret, err
	}
	return secret, os.WriteFile(path, secret[:], 0o600)
}
