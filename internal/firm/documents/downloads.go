package documents

import (
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Downloads is the condition that a row of audit_events is a file fetched.
var Downloads = clause.New("action = ? AND refusal = '' AND operation <> 'searchContent' AND changes LIKE '%\"version\"%'", authz.DocumentDownload.String())

// PriorDownload is a document that someone had downloaded before they were walled from it.
type PriorDownload struct {
	Document        *ent.Document
	Count           int
	FirstAt, LastAt time.Time

	id authz.ID
	// at is the document's first anchor when it was last downloaded.
	at authz.Anchor
}

// DownloadsBefore lists those for a wall that the viewer sees. It goes by the documents, and the links, that they may read.
func DownloadsBefore(ctx context.Context, wall *ent.Wall, args page.Args) (*page.Connection[*PriorDownload], error) {
	v, target := access.From(ctx), wall.Anchor()
	var all []*PriorDownload
	var row PriorDownload
	var batch door.Batch
	batch.Each(clause.New(`SELECT document_id, count(*), min(created_at), max(created_at),
			(array_agg(account_id ORDER BY created_at DESC))[1], (array_agg(engagement_id ORDER BY created_at DESC))[1]
		FROM audit_events WHERE firm_id = ? AND actor_id = ? AND created_at <= ? AND ? = ANY (scope) AND ? GROUP BY 1 ORDER BY 1`,
		v.FirmID, wall.ActorID, wall.CreatedAt, target.Place(), Downloads),
		[]any{&row.id, &row.Count, &row.FirstAt, &row.LastAt, &row.at.Account, &row.at.Engagement}, func() { all = append(all, new(row)) })
	if err := batch.Send(ctx); err != nil {
		return nil, err
	}
	idOf := func(d *PriorDownload) authz.ID { return d.id }
	found, err := v.Present().Resources(ctx, gid.Document, page.IDs(all, idOf))
	if err != nil {
		return nil, err
	}
	tree := v.Firm().Tree
	all = slices.DeleteFunc(all, func(d *PriorDownload) bool {
		about := v.AsShown(found[d.id])
		wasThere := tree.Beneath(d.at, target) && v.SeesLink(authz.Link{Anchor: d.at})
		return !v.Sees(about) || !wasThere && !tree.Touches(v.AsSeen(about), target)
	})
	return page.OfSorted(args, all, idOf, func(ctx context.Context, shown []*PriorDownload) ([]*PriorDownload, error) {
		ids := make([]gid.ID, len(shown))
		for i, d := range shown {
			ids[i] = gid.Document.ID(d.id)
		}
		rows, err := orm.RowsEvenInTrash(ctx, ids)
		for i, d := range shown {
			d.Document, _ = rows[ids[i]].(*ent.Document)
		}
		return shown, err
	})
}
