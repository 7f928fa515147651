// Package edit holds the steps that most mutations share: finding a row under an action, patching it, and saving it with its event.
package edit

import (
	"cmp"
	"context"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/news"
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
func Save[T Row](ctx context.Context, verb news.Verb, save func(context.Context) (T, error), changes audit.Changes) (T, error) {
	return SaveEvent(ctx, save, audit.Event{Changes: changes, News: audit.News{Verb: verb}})
}

// SaveEvent is Save for an event that says more. The row completes it.
func SaveEvent[T page.Row](ctx context.Context, save func(context.Context) (T, error), event audit.Event) (T, error) {
	row, err := save(ctx)
	if err != nil {
		return row, err
	}
	event.Target = cmp.Or(event.Target, row.GlobalID())
	if placed, ok := any(row).(Row); ok {
		event.At = cmp.Or(event.At, placed.Anchor())
	}
	// An engagement's flag does not keep it from its guests.
	if flagged, ok := any(row).(interface{ IsInternal() bool }); ok && event.Target.Kind != gid.Engagement {
		event.News.Internal = flagged.IsInternal()
	}
	event.News.Fields = JustChanged(ctx, row)
	audit.Record(ctx, event)
	return row, nil
}

// JustChanged lists the fields of a saved row to which this transaction gave another value. A form sends the others too.
func JustChanged(ctx context.Context, row any) (fields []string) {
	if edited, ok := row.(recordtype.Edited); ok {
		for _, edit := range edited.Edited() {
			if edit.At.After(access.From(ctx).Now) {
				fields = append(fields, edit.Field)
			}
		}
	}
	return fields
}

// Update saves a patch of a row.
func Update[T Row](ctx context.Context, p *Patch, save func(context.Context) (T, error)) (T, error) {
	return Apply(ctx, p, save, audit.Event{})
}
