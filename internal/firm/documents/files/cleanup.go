package files

import (
	"cmp"
	"context"
	"errors"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/caller/signedurl"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/blob"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// The most files that one clean-up removes; the next takes the rest.
const cleanUpSize = 1000

// NeedsCleanUp reports whether CleanUp may have work in a firm.
func NeedsCleanUp(ctx context.Context, firm authz.ID) (needs bool, err error) {
	err = door.Get(ctx, clause.Raw(`SELECT EXISTS (SELECT FROM orphaned_files WHERE firm_id = $1) OR EXISTS (SELECT FROM upload_batches WHERE firm_id = $1)
		OR EXISTS (SELECT FROM document_versions WHERE firm_id = $1 AND status IN ('AWAITED', 'ARRIVING', 'SCANNING'))`, firm), &needs)
	return needs, err
}

// CleanUp drops abandoned uploads, removes files that no row names, and queues any scan that a crash lost.
func (s *Service) CleanUp(ctx context.Context, firm authz.ID) error {
	agent := session.Agent{Firm: firm, Kind: session.System}
	var orphans []authz.ID
	var abandoned, waiting []*ent.DocumentVersion
	err := s.Sessions.Look(ctx, firm, func(ctx context.Context) (err error) {
		abandoned, err = door.Rows(ctx, orm.Client.DocumentVersion.Query().Limit(cleanUpSize), clause.New("firm_id = ?", firm).Where, isAbandoned.Where)
		return err
	})
	for _, upload := range abandoned {
		err = cmp.Or(err, s.Sessions.Act(ctx, session.Agent{Firm: firm, Kind: session.System, Document: upload.DocumentID}, "dropAbandonedUpload",
			func(ctx context.Context) error { return dropAbandoned(ctx, upload.ID) }))
	}
	if err := cmp.Or(err, s.dropBatches(ctx, firm, isAbandonedBatch)); err != nil {
		return err
	}
	err = s.Sessions.Look(ctx, firm, func(ctx context.Context) (err error) {
		if waiting, err = door.Rows(ctx, orm.Client.DocumentVersion.Query().Limit(cleanUpSize), clause.New("firm_id = ? AND status = 'SCANNING'", firm).Where); err != nil {
			return err
		}
		return door.Get(ctx, clause.Raw("SELECT ARRAY(SELECT id FROM orphaned_files WHERE firm_id = $1 LIMIT $2)", firm, cleanUpSize), &orphans)
	})
	if err != nil {
		return err
	}
	for _, file := range waiting {
		err = cmp.Or(err, s.QueueScan(ctx, Scan{firm, file.ID, file.UploadedBy}))
	}
	return errors.Join(err, s.remove(ctx, agent, orphans))
}

// remove records what it has done even if it fails or runs out of time, or the next clean-up would get no further.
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
		_, err := door.Exec(ctx, clause.Raw("DELETE FROM orphaned_files WHERE firm_id = $1 AND id = ANY ($2)", agent.Firm, removed))
		return err
	}))
}

var isAbandoned = clause.New("(status = 'AWAITED' AND created_at < now() - ?::interval OR status = 'ARRIVING' AND created_at < now() - ?::interval)",
	signedurl.Lifetime, signedurl.Lifetime+MaxUploadTime)

// dropAbandoned asks again, since the upload may have gone on before its document was locked.
func dropAbandoned(ctx context.Context, id authz.ID) error {
	uploads, err := door.Rows(ctx, orm.Client.DocumentVersion.Query(), clause.New("id = ?", id).Where, isAbandoned.Where)
	if len(uploads) == 0 {
		return err
	}
	document := gid.Document.ID(uploads[0].DocumentID)
	about, err := access.From(ctx).Present().Resource(ctx, document)
	if err != nil {
		return err
	}
	audit.Record(ctx, audit.Event{Target: document, About: about, Changes: audit.Changes{"documentRemoved": about.Pending}})
	if about.Pending {
		return door.Write(ctx, orm.Client.Document.DeleteOneID(document.Row))
	}
	return door.Write(ctx, orm.Client.DocumentVersion.DeleteOneID(id))
}
