// Package records holds what every client record's changes have in common.
package records

import (
	"context"
	"strings"

	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/governance"
	"privity/internal/page"
	"privity/internal/patch"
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
	return db.One(ctx, query, id.Row)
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

// Edit saves a patch of a row.
func Edit[T Row](ctx context.Context, row T, p *patch.Patch, save func(context.Context) (T, error)) (T, error) {
	return patch.Save(ctx, p, save, audit.Event{Target: row.GlobalID(), At: row.Anchor()})
}

// Involve finds an actor of one kind who is to have a part in a record, and who could see it.
// One refusal serves for every cause, so that it does not tell of their walls.
func Involve(ctx context.Context, id gid.ID, kind authz.ActorKind, record *authz.Resource) (authz.ID, error) {
	v := access.From(ctx)
	actor, err := governance.FindActor(ctx, id)
	if err != nil {
		return 0, err
	}
	facts, _, err := v.Present().FactsOf(ctx, access.Wanted{Actors: []authz.ID{actor.ID}, About: record})
	if err != nil {
		return 0, err
	}
	if actor.Kind != kind || !authz.NewSnapshot(v.Firm(), *facts[actor.ID], v.Now).Sees(record) {
		return 0, fault.BadInput.Errorf("%s is not a %s actor who may see the %s; the simulator can say why", id, strings.ToLower(string(kind)), record.Type)
	}
	return actor.ID, nil
}
