package reviews

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/edit"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// Filter narrows a list of items.
type Filter struct {
	ReviewID, EngagementID *gid.ID
	Waiting                *bool
	Mine                   bool
}

// Where renders a filter; a nil one matches everything.
func (f *Filter) Where(ctx context.Context) (clause.SQL, error) {
	if f == nil {
		return clause.True, nil
	}
	v := access.From(ctx)
	ofReview, err := orm.Naming(ctx, "review_id", gid.AccessReview, f.ReviewID)
	tests := []clause.SQL{ofReview, v.IfSeen(gid.Engagement, f.EngagementID, "engagement_id = ?")}
	if f.Waiting != nil && err == nil {
		// An item may show to someone from whom its review is hidden.
		var open []authz.ID
		err = door.Get(ctx, clause.New("SELECT ARRAY(SELECT id FROM access_reviews WHERE firm_id = ? AND closed_at IS NULL)", v.FirmID), &open)
		tests = append(tests, clause.New("(verdict IS NULL AND review_id = ANY (?)) = ?", open, f.Waiting))
	}
	if f.Mine {
		run := []authz.ID{}
		for _, g := range v.Grants() {
			if g.At.Engagement != 0 && v.Runs(g.At) {
				run = append(run, v.Firm().Tree.Covered(g.At)...)
			}
		}
		tests = append(tests, clause.New("engagement_id = ANY (?)", run))
	}
	return clause.And(tests...), err
}

// GrantOf is the id of the binding, the portal grant or the override that an item is about.
func GrantOf(item *ent.ReviewItem) gid.ID {
	return *cmp.Or(gid.Binding.Optional(item.BindingID), gid.PortalGrant.Optional(item.PortalGrantID), gid.DocumentOverride.Optional(item.OverrideID))
}

// Grants fetches those of some items.
func Grants(ctx context.Context, items []*ent.ReviewItem) (map[gid.ID]page.Row, error) {
	ids := make([]gid.ID, len(items))
	for i, item := range items {
		ids[i] = GrantOf(item)
	}
	return orm.Rows(ctx, ids)
}

// HolderOf is the actor or the team that holds one of those.
func HolderOf(grant page.Row) gid.ID {
	switch grant := grant.(type) {
	case *ent.Binding:
		return governance.Holder(grant)
	case *ent.PortalGrant:
		return gid.Actor.ID(grant.ActorID)
	case *ent.DocumentOverride:
		return gid.Actor.ID(grant.ActorID)
	}
	return gid.ID{}
}

// Decide keeps or revokes some grants. All are weighed before any is revoked.
func Decide(ctx context.Context, ids []*gid.ID, verdict lifecycle.Verdict, reason *string) ([]*ent.ReviewItem, error) {
	if err := text.Reason.Optional("reason", reason); err != nil {
		return nil, err
	}
	items, err := documents.Each(ids, func(id *gid.ID) (*ent.ReviewItem, error) { return decide(ctx, *id, verdict, reason) })
	if err != nil || verdict == lifecycle.Keep {
		return items, err
	}
	_, err = documents.Each(items, func(item *ent.ReviewItem) (any, error) {
		return nil, revoke(ctx, GrantOf(item), cmp.Or(reason, new("It was refused in a review.")))
	})
	return items, err
}

func decide(ctx context.Context, id gid.ID, verdict lifecycle.Verdict, reason *string) (*ent.ReviewItem, error) {
	v := access.From(ctx)
	item, err := orm.One(ctx, orm.Client.ReviewItem.Query(), id.As(gid.ReviewItem))
	if err != nil {
		return nil, err
	}
	grants, err := Grants(ctx, []*ent.ReviewItem{item})
	if err != nil {
		return nil, err
	}
	grant := grants[GrantOf(item)]
	own, err := isOwn(ctx, HolderOf(grant))
	review, reviewErr := door.Row(ctx, orm.Client.AccessReview.Query(), item.ReviewID)
	switch err := cmp.Or(err, reviewErr, checkRevocable(ctx, grant)); {
	case err != nil:
		return nil, err
	case review.ClosedAt != nil:
		return nil, errClosed
	case item.Verdict == verdict || item.Verdict == lifecycle.Revoke:
		return nil, fault.Conflict.Errorf("its verdict is %s already", item.Verdict)
	}
	update := item.Update().SetVerdict(verdict).SetDecidedAt(v.Now).SetDecidedByID(v.ActorID()).SetSelfReviewed(own).SetNillableReason(reason)
	if reason == nil {
		update.ClearReason()
	}
	return edit.SaveEvent(ctx, update.Save, audit.Event{
		Reason: audit.Text(reason), High: own && verdict == lifecycle.Keep, Changes: audit.Changes{"grant": GrantOf(item), "holder": HolderOf(grant), "verdict": verdict},
	})
}

func isOwn(ctx context.Context, holder gid.ID) (bool, error) {
	if holder.Kind == gid.Team {
		return slices.Contains(access.From(ctx).Teams(), holder.Row), nil
	}
	return governance.IsOwnPerson(ctx, holder.Row)
}

// checkRevocable asks for a verdict what revoking asks, since to keep a grant is to vouch for it.
func checkRevocable(ctx context.Context, grant page.Row) error {
	switch grant := grant.(type) {
	case *ent.Binding:
		return governance.CheckRevocable(ctx, grant)
	case *ent.PortalGrant:
		return governance.CheckPortalRevocable(ctx, grant)
	case *ent.DocumentOverride:
		_, err := documents.MayOverride(ctx, gid.Document.ID(grant.DocumentID))
		return err
	}
	return fault.Missing(authz.ScopeMismatch)
}

// revoke leaves alone a grant that has ended since the review began, or along with another of the batch.
func revoke(ctx context.Context, grant gid.ID, reason *string) (err error) {
	switch grant.Kind {
	case gid.Binding:
		_, err = governance.RevokeRole(ctx, grant, reason)
	case gid.PortalGrant:
		_, err = governance.RevokePortalAccess(ctx, grant, reason)
	default:
		_, err = documents.RevokeOverride(ctx, grant, reason)
	}
	if errors.Is(err, fault.ErrRevoked) {
		return nil
	}
	return err
}

// ReasonOf withholds typed text from someone who knows its engagement by id alone.
func ReasonOf(v *access.Viewer, item *ent.ReviewItem) *string {
	if item.EngagementID != 0 && !v.Can(authz.EngagementReadInternal, v.Place(item.Anchor())) {
		return nil
	}
	return item.Reason
}
