package cli

import (
	"context"
	"fmt"
	"os"

	"privity/internal/caller/session"
	"privity/internal/firm/platform"
)

type restoreOwnerCommand struct {
	databaseFlags
	Firm   string `required:"" placeholder:"REF" help:"The firm's ref."`
	Email  string `required:"" placeholder:"ADDRESS" help:"The member of staff to make an owner. They are invited or enabled if need be."`
	Reason string `required:"" placeholder:"TEXT" help:"Why, for the firm's audit log."`
}

func (c *restoreOwnerCommand) Run(ctx context.Context) error {
	return c.operate(ctx, func(sessions *session.Manager) error {
		if err := platform.RestoreOwner(ctx, sessions, c.Firm, c.Email, c.Reason); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "%s is an owner of %s. If they have never signed in, they have 14 days to do so.\n", c.Email, c.Firm)
		return nil
	})
}
