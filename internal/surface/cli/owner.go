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

	ResetSignIn bool `help:"Also untie them from the account that they signed in with, as when it is gone, and invite the address afresh."`
}

func (c *restoreOwnerCommand) Run(ctx context.Context) error {
	return c.operate(ctx, func(sessions *session.Manager) error {
		before, err := platform.RestoreOwner(ctx, sessions, c.Firm, c.Email, c.Reason, c.ResetSignIn)
		if err != nil {
			return err
		}
		next := "They have 14 days to sign in."
		switch tied := before != nil && before.PersonID != 0; {
		case tied && c.ResetSignIn:
			next += " Their old account keeps any platform role: once they are in, run name-superadmin, and end the old one with revokePlatformRole."
		case tied:
			next = "They sign in with the account that they used before; if that is gone, run this again with --reset-sign-in."
		}
		if before != nil && before.Disabled {
			next += " They were DISABLED, and are enabled again; if that is a leaver, disable them at once."
		}
		fmt.Fprintf(os.Stderr, "%s is an owner of %s. %s\n", c.Email, c.Firm, next)
		return nil
	})
}
