// Package reviews is the campaigns in which each grant is kept or revoked.
package reviews

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// StartAccessReviewInput is a review to start.
type StartAccessReviewInput struct {
	TargetID *gid.ID
	Name     string
	DueAt    *time.Time
}

// Each review has a row for every grant.
const maxOpen = 100

// The items of review $3 in firm $1: what is live at $2, and at or beneath the place $4 if that is not 0.
// The role that comes with an invitation gives nothing to review.
const addItems = `
	INSERT INTO review_items (firm_id, id, review_id, binding_id, portal_grant_id, override_id, account_id, engagement_id, created_at)
	SELECT $1, 3::bigint << 61 | ('x' || left(md5(gen_random_uuid()::text), 15))::bit(60)::bigint, $3, binding, portal_grant, override, account_id, engagement_id, created_at FROM (
		SELECT id, NULL::bigint, NULL::bigint, account_id, engagement_id, scope, created_at, expires_at FROM bindings
		WHERE firm_id = $1 AND revoked_at IS NULL AND (role <> 'member' OR role_id IS NOT NULL)
		UNION ALL SELECT NULL, id, NULL, account_id, NULL, ARRAY[account_id], created_at, expires_at FROM portal_grants WHERE firm_id = $1 AND revoked_at IS NULL
		UNION ALL SELECT NULL, NULL, id, NULL, NULL, (SELECT scope FROM documents d WHERE d.firm_id = $1 AND d.id = document_id), created_at, expires_at
		FROM document_overrides WHERE firm_id = $1 AND revoked_at IS NULL AND effect = 'ALLOW'
	) live (binding, portal_grant, override, account_id, engagement_id, scope, created_at, expires_at)
	WHERE (expires_at IS NULL OR expires_at > $2) AND ($4::bigint = 0 OR $4 = ANY (scope))`

// Start opens a review. It takes in grants that the caller cannot see, for those who can, and tells the caller nothing of them.
func Start(ctx context.Context, in StartAccessReviewInput) (*ent.AccessReview, error) {
	v := access.From(ctx)
	var at authz.Anchor
	if in.TargetID != nil {
		place, err := v.Present().Resource(ctx, in.TargetID.IfPlace())
		if err != nil || !v.Sees(place) {
			return nil, cmp.Or(err, v.Require(place.Type.Read(), place))
		}
		at = place.Anchor
	}
	if err := text.Name.Require("name", in.Name); err != nil {
		return nil, err
	}
	if in.DueAt != nil && !in.DueAt.After(v.Now) {
		return nil, fault.Invalid("dueAt", "dueAt is in the past")
	}
	if open, err := orm.Client.AccessReview.Query().Where(clause.New("closed_at IS NULL").Where).Count(ctx); err != nil || open >= maxOpen {
		return nil, cmp.Or(err, fault.LimitExceeded.Errorf("at most %d reviews are open at once; close one", maxOpen))
	}
	review, err := edit.SaveEvent(ctx, orm.Client.AccessReview.Create().SetName(in.Name).SetAccountID(at.Account).SetEngagementID(at.Engagement).
		SetNillableDueAt(in.DueAt).SetStartedByID(v.ActorID()).Save, audit.Event{Changes: audit.Changes{"dueAt": in.DueAt}})
	if err != nil {
		return nil, err
	}
	_, err = door.Exec(ctx, clause.Raw(addItems, v.FirmID, v.Now, review.ID, at.Place()))
	return review, err
}

var errClosed = fault.Conflict.Errorf("the review has been closed")

// Close ends a review.
func Close(ctx context.Context, id gid.ID) (*ent.AccessReview, error) {
	v := access.From(ctx)
	review, err := orm.One(ctx, orm.Client.AccessReview.Query(), id.As(gid.AccessReview))
	if err != nil {
		return nil, err
	}
	if review.ClosedAt != nil {
		return nil, errClosed
	}
	return edit.SaveEvent(ctx, review.Update().SetClosedAt(v.Now).SetClosedByID(v.ActorID()).Save, audit.Event{Changes: audit.Changes{"closed": true}})
}
