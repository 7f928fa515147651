// Package edit holds the steps that most mutations share: finding a row under an action, patching it, and saving it with its event.
package edit

import (
	"context"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/gid"
)

// Row is a record that sits at an anchor.
type Row interface {
	page.Row
	Anchor() authz.Anchor
}

// Find requires an action on a record, and fetches it.
func Find[T Row, Q page.Query[T]](ctx context.Context, a authz.Action, id gid.ID, query Q) (row T, err error) {
	if _, err = access.Authorize(ctx, a, id); err != nil {
		return row, err
	}
	return orm.One(ctx, query, id.Row)
}

// Save runs a creation or an update, and records its event at the row's anchor.
func Save[T Row](ctx context.Context, save func(context.Context) (T, error), changes audit.Changes) (T, error) {
	return SaveWithReason(ctx, save, changes, "")
}

// SaveWithReason is Save for a change that was given a reason.
func SaveWithReason[T Row](ctx context.Context, save func(context.Context) (T, error), changes audit.Changes, reason string) (T, error) {
	row, err := save(ctx)
	if err == nil {
		audit.Record(ctx, audit.Event{Target: row.GlobalID(), At: row.Anchor(), Changes: changes, Reason: reason})
	}
	return row, err
}

// Update saves a patch of a row.
func Update[T Row](ctx context.Context, row T, p *Patch, save func(context.Context) (T, error)) (T, error) {
	return Apply(ctx, p, save, audit.Event{Target: row.GlobalID(), At: row.Anchor()})
}
