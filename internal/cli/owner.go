package cli

import (
	"context"
	"fmt"
	"os"

	"privity/internal/platform"
	"privity/internal/session"
	"privity/internal/store"
)

type restoreOwnerCommand struct {
	databaseFlags
	Firm   string `required:"" placeholder:"REF" help:"The firm's ref."`
	Email  string `required:"" placeholder:"ADDRESS" help:"The member of staff to make an owner. They are invited or enabled if need be."`
	Reason string `required:"" placeholder:"TEXT" help:"Why, for the firm's audit log."`
}

func (c *restoreOwnerCommand) Run(ctx context.Context) error {
	return c.use(ctx, func(d *database) error {
		pool, err := store.Open(ctx, store.Options{URL: d.ownerURL})
		if err != nil {
			return err
		}
		defer pool.Close()
		if err := platform.RestoreOwner(ctx, session.NewManager(pool), c.Firm, c.Email, c.Reason); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "%s is an owner of %s. If they have never signed in, they have 14 days to do so.\n", c.Email, c.Firm)
		return nil
	})
}
