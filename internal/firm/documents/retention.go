package documents

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/edit"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Retention is how long one engagement is kept.
type Retention struct {
	ClosedAt, KeptUntil, EndsAt, DisposedAt *time.Time
	Held                                    bool
}

// RetainEngagementInput is what to change of that.
type RetainEngagementInput struct {
	KeptUntil graphql.Omittable[*time.Time]
	ClosedAt  *time.Time
	Reason    string
}

// retentionEnd is when a row of engagements may be disposed of, or null.
func retentionEnd(firm *ent.Firm) clause.SQL {
	return clause.New("CASE WHEN closed_at IS NOT NULL THEN greatest((closed_at AT TIME ZONE 'UTC' + make_interval(months => ?::integer)) AT TIME ZONE 'UTC', kept_until) END", firm.RetentionMonths)
}

// Retentions gives that of each of some engagements which the viewer sees.
func Retentions(ctx context.Context, engagements []*ent.Engagement) (map[authz.ID]*Retention, error) {
	v := access.From(ctx)
	places := make([]*authz.Resource, len(engagements))
	for i, e := range engagements {
		places[i] = v.Place(e.Anchor())
	}
	firm, err := governance.Settings(ctx)
	holds, holdsErr := v.Holds(ctx, places...)
	if err := cmp.Or(err, holdsErr); err != nil {
		return nil, err
	}
	all := map[authz.ID]*Retention{}
	for i, e := range engagements {
		all[e.ID] = &Retention{ClosedAt: e.ClosedAt, KeptUntil: e.KeptUntil, DisposedAt: e.DisposedAt, Held: len(holds.On(places[i])) > 0}
	}
	var id authz.ID
	var ends *time.Time
	var batch door.Batch
	batch.Each(clause.New("SELECT id, ? FROM engagements WHERE firm_id = ? AND id = ANY (?)", retentionEnd(firm), v.FirmID, slices.Collect(maps.Keys(all))),
		[]any{&id, &ends}, func() { all[id].EndsAt, ends = ends, nil })
	return all, batch.Send(ctx)
}

// RetentionDue is the condition that an engagement is on the list to review.
func RetentionDue(ctx context.Context, by *time.Time) (clause.SQL, error) {
	v := access.From(ctx)
	firm, err := governance.Settings(ctx)
	if err != nil {
		return clause.False, err
	}
	// Disposal passes over what is beyond its approver, so the engagement stays for whoever sees more.
	leftOver := clause.New("EXISTS (SELECT FROM document_links WHERE firm_id = ? AND place = engagements.id AND ? OFFSET 0)", v.FirmID, access.Links(ctx, v))
	return clause.And(clause.New("closed_at IS NOT NULL AND ? <= ?", retentionEnd(firm), cmp.Or(by, &v.Now)), v.Field(authz.EngagementRetain),
		clause.Or(clause.New("disposed_at IS NULL"), leftOver)), nil
}

// Retain keeps an engagement beyond the firm's period, or corrects when it closed.
func Retain(ctx context.Context, id gid.ID, in RetainEngagementInput) (*ent.Engagement, error) {
	now := access.From(ctx).Now
	e, err := edit.Find(ctx, authz.EngagementRetain, id, orm.Client.Engagement.Query())
	switch err := cmp.Or(err, text.Reason.Require("reason", in.Reason)); {
	case err != nil:
		return nil, err
	case in.KeptUntil.Value() != nil && !in.KeptUntil.Value().After(now):
		return nil, fault.Invalid("keptUntil", "keptUntil is in the past")
	case in.ClosedAt != nil && in.ClosedAt.After(now):
		return nil, fault.Invalid("closedAt", "closedAt is in the future")
	case in.ClosedAt != nil && e.ClosedAt == nil:
		return nil, fault.Conflict.Errorf("the engagement has not been completed or cancelled")
	}
	update, changes := e.Update(), audit.Changes{}
	if in.ClosedAt != nil {
		changes["closedAt"] = audit.Change(e.ClosedAt, in.ClosedAt)
	}
	if in.KeptUntil.IsSet() {
		changes["keptUntil"] = audit.Change(e.KeptUntil, in.KeptUntil.Value())
	}
	p := edit.Nullable(edit.Value(edit.On(update.Mutation()), "closed_at", in.ClosedAt), "kept_until", in.KeptUntil)
	return edit.Apply(ctx, p, update.Save, audit.Event{Target: id, Reason: in.Reason, Changes: changes})
}

// Dispose destroys some of the documents of an engagement whose retention has ended, and notes when none is left that the caller could.
func Dispose(ctx context.Context, id gid.ID, reason string) (*ent.Engagement, error) {
	v := access.From(ctx)
	e, err := edit.Find(ctx, authz.EngagementDispose, id, orm.Client.Engagement.Query())
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	retentions, err := Retentions(ctx, []*ent.Engagement{e})
	if err != nil {
		return nil, err
	}
	switch kept := retentions[e.ID]; {
	case kept.Held:
		return nil, fault.Conflict.Errorf("the engagement is under legal hold")
	case kept.EndsAt == nil || kept.EndsAt.After(v.Now):
		return nil, fault.Conflict.Errorf("the engagement's retention has not ended; it must be closed, and the firm's period and any keptUntil must have passed")
	}
	disposable, err := disposableAt(ctx, e.Anchor())
	for _, about := range disposable[:min(len(disposable), page.MaxSize)] {
		if err == nil {
			err = dispose(ctx, about, e.Anchor(), reason)
		}
	}
	if err != nil {
		return nil, err
	}
	finished := len(disposable) <= page.MaxSize
	audit.Record(ctx, audit.Event{Target: id, At: e.Anchor(), Reason: reason, High: true, Changes: audit.Changes{"finished": finished}})
	if !finished {
		return e.Update().ClearDisposedAt().Save(ctx)
	}
	return e.Update().SetDisposedAt(v.Now).Save(ctx)
}

// disposableAt lists, oldest first, the documents at an engagement that the viewer could take from it now: one more than a batch, if there are so many.
func disposableAt(ctx context.Context, at authz.Anchor) (disposable []*authz.Resource, err error) {
	v := access.From(ctx)
	var ids []authz.ID
	err = door.Get(ctx, clause.Raw(`SELECT ARRAY(SELECT id FROM documents WHERE firm_id = $1 AND NOT pending AND coalesce(checked_out_by, $3) = $3 AND id = ANY (ARRAY(
			SELECT document_id FROM document_links WHERE firm_id = $1 AND place = $2 AND revoked_at IS NULL AND NOT document_deleted
			UNION SELECT id FROM documents WHERE firm_id = $1 AND triage AND places[1] = $2
			UNION SELECT id FROM documents WHERE firm_id = $1 AND deleted_at IS NOT NULL AND $2 = ANY (places)))
		ORDER BY created_at, id)`, v.FirmID, at.Engagement, v.ActorID()), &ids)
	for some := range slices.Chunk(ids, page.MaxSize+1) {
		if err != nil || len(disposable) > page.MaxSize {
			break
		}
		found, loadErr := v.Present().Resources(ctx, gid.Document, some)
		holds, holdsErr := v.Holds(ctx, slices.Collect(maps.Values(found))...)
		err = cmp.Or(loadErr, holdsErr)
		for _, id := range some {
			if about := found[id]; len(holds.On(about)) == 0 && mayDispose(v, about, at) {
				disposable = append(disposable, about)
			}
		}
	}
	return disposable, err
}

func isElsewhereToo(about *authz.Resource, at authz.Anchor) bool {
	return slices.ContainsFunc(about.Links, func(l authz.Link) bool { return l.Anchor != at })
}

// One in the trash that is also filed elsewhere is left, since nobody can change its links.
func mayDispose(v *access.Viewer, about *authz.Resource, at authz.Anchor) bool {
	if !isElsewhereToo(about, at) {
		return v.Can(authz.DocumentDelete, about.Restored()) && v.Can(authz.DocumentPurge, about.Restored())
	}
	return v.Can(authz.DocumentShare, about) && !slices.ContainsFunc(about.Links, func(l authz.Link) bool { return l.Anchor == at && !v.SharesThrough(l) })
}

func dispose(ctx context.Context, about *authz.Resource, at authz.Anchor, reason string) (err error) {
	if isElsewhereToo(about, at) {
		for _, link := range about.Links {
			if link.Anchor == at && err == nil {
				_, err = Unlink(ctx, gid.DocumentLink.ID(link.ID), &reason)
			}
		}
		return err
	}
	if !about.Deleted {
		if _, err := Delete(ctx, gid.Of(about), &reason); err != nil {
			return err
		}
	}
	_, err = Purge(ctx, gid.Of(about), reason)
	return err
}
