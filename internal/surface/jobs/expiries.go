package jobs

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
)

type findExpiries struct{}

func (findExpiries) Kind() string { return "find_expiries" }

type recordExpiries struct {
	Firm authz.ID `json:"firm"`
}

func (recordExpiries) Kind() string { return "record_expiries" }

func (c Config) findExpiries(ctx context.Context, _ *river.Job[findExpiries]) error {
	return c.forFirmsThat(ctx, governance.HasUnrecordedExpiries, func(firm authz.ID) river.JobArgs { return recordExpiries{firm} })
}

func (c Config) recordExpiries(ctx context.Context, job *river.Job[recordExpiries]) error {
	return c.Sessions.Act(ctx, session.Agent{Firm: job.Args.Firm, Kind: session.System, Ordered: true}, "recordExpiries", governance.RecordExpiries)
}

// forFirmsThat queues a job for each firm that has work, so that one firm's failure holds up no other.
func (c Config) forFirmsThat(ctx context.Context, hasWork func(context.Context, authz.ID) (bool, error), job func(authz.ID) river.JobArgs) error {
	var firms []*ent.Firm
	err := c.Sessions.Look(ctx, audit.PlatformChain, func(ctx context.Context) (err error) {
		firms, err = door.Rows(ctx, orm.Client.Firm.Query())
		return err
	})
	for _, firm := range firms {
		var due bool
		failure := c.Sessions.Look(ctx, firm.ID, func(ctx context.Context) (err error) {
			due, err = hasWork(ctx, firm.ID)
			return err
		})
		if failure == nil && due {
			_, failure = river.ClientFromContext[pgx.Tx](ctx).Insert(ctx, job(firm.ID), nil)
		}
		err = cmp.Or(err, failure)
	}
	return err
}
