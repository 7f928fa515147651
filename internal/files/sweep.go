package files

import (
	"cmp"
	"context"
	"errors"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/blob"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/gid"
	"privity/internal/session"
	"privity/internal/signedurl"
	"privity/internal/store"
)

// The most files that one sweep removes; the next takes the rest.
const sweepSize = 1000

// NeedsSweep reports whether Sweep may have work in a firm.
func NeedsSweep(ctx context.Context, firm authz.ID) (needs bool, err error) {
	err = store.From(ctx).Get(ctx, `SELECT EXISTS (SELECT FROM orphaned_files WHERE firm_id = $1)
		OR EXISTS (SELECT FROM document_versions WHERE firm_id = $1 AND status IN ('AWAITED', 'ARRIVING', 'SCANNING'))`, []any{firm}, &needs)
	return needs, err
}

// Sweep drops abandoned uploads, removes files that no row names, and queues any scan that a crash lost.
func (s *Service) Sweep(ctx context.Context, firm authz.ID) error {
	agent := session.Agent{Firm: firm, Kind: session.System}
	var orphans []authz.ID
	var waiting []*ent.DocumentVersion
	err := s.Sessions.Act(ctx, agent, "dropAbandonedUpload", func(ctx context.Context) (err error) {
		if err := dropAbandoned(ctx); err != nil {
			return err
		}
		if waiting, err = db.Client.DocumentVersion.Query().Where(clause.New("firm_id = ? AND status = 'SCANNING'", firm).Where).Limit(sweepSize).All(ctx); err != nil {
			return err
		}
		return store.From(ctx).Get(ctx, "SELECT ARRAY(SELECT id FROM orphaned_files WHERE firm_id = $1 LIMIT $2)", []any{firm, sweepSize}, &orphans)
	})
	if err != nil {
		return err
	}
	for _, file := range waiting {
		err = cmp.Or(err, s.QueueScan(ctx, Scan{firm, file.ID, file.UploadedBy}))
	}
	return errors.Join(err, s.remove(ctx, agent, orphans))
}

// remove records what it has done even if it fails or runs out of time, or the next sweep would get no further.
func (s *Service) remove(ctx context.Context, agent session.Agent, orphans []authz.ID) (failure error) {
	var removed []authz.ID
	for _, id := range orphans {
		err := ctx.Err()
		if err == nil {
			err = s.Store.Delete(ctx, blob.Key(agent.Firm, id))
		}
		if failure = cmp.Or(failure, err); err == nil {
			removed = append(removed, id)
		}
	}
	if len(removed) == 0 {
		return failure
	}
	return errors.Join(failure, s.Sessions.Act(context.WithoutCancel(ctx), agent, "removeFiles", func(ctx context.Context) error {
		_, err := store.From(ctx).Exec(ctx, "DELETE FROM orphaned_files WHERE firm_id = $1 AND id = ANY ($2)", agent.Firm, removed)
		return err
	}))
}

func dropAbandoned(ctx context.Context) error {
	v := access.From(ctx)
	lapsed := v.Now.Add(-signedurl.Lifetime)
	uploads, err := db.Client.DocumentVersion.Query().Where(clause.New(
		"firm_id = ? AND (status = 'AWAITED' AND created_at < ? OR status = 'ARRIVING' AND created_at < ?)",
		v.FirmID, lapsed, lapsed.Add(-MaxUploadTime)).Where).Limit(sweepSize).All(ctx)
	if err != nil {
		return err
	}
	for _, upload := range uploads {
		id := gid.Document.ID(upload.DocumentID)
		about, err := v.Present().Resource(ctx, id)
		if err != nil {
			return err
		}
		audit.Record(ctx, audit.Event{Target: id, About: about, Changes: audit.Changes{"documentRemoved": about.Pending}})
		if about.Pending {
			err = db.Client.Document.DeleteOneID(id.Row).Exec(ctx)
		} else {
			err = db.Client.DocumentVersion.DeleteOneID(upload.ID).Exec(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
