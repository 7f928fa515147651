package cli

import (
	"context"
	"fmt"
	"os"

	"privity/internal/caller/session"
	"privity/internal/firm/platform"
	"privity/internal/storage/postgres"
)

type nameSuperadminCommand struct {
	databaseFlags
	Email  string `required:"" placeholder:"ADDRESS" help:"The address of a member of staff who has signed in."`
	Reason string `required:"" placeholder:"TEXT" help:"Why, for the platform's audit log."`
}

func (c *nameSuperadminCommand) Run(ctx context.Context) error {
	return c.operate(ctx, func(sessions *session.Manager) error {
		if err := platform.NameSuperadmin(ctx, sessions, c.Email, c.Reason); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "%s is a platform superadmin.\n", c.Email)
		return nil
	})
}

// operate runs an operator's audited command.
func (f *databaseFlags) operate(ctx context.Context, command func(*session.Manager) error) error {
	return f.use(ctx, func(d *database) error {
		pool, err := postgres.Open(ctx, postgres.Options{URL: d.ownerURL})
		if err != nil {
			return err
		}
		defer pool.Close()
		return command(session.NewManager(pool))
	})
}
