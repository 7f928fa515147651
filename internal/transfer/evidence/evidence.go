// Package evidence writes what became of each grant in an access review.
package evidence

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/firm/reviews"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/gid"
)

var headings = []string{
	"Review", "Started", "Closed", "Grant", "Kind", "Holder", "Holder id", "Access", "Account", "Engagement", "Place id", "Document",
	"Granted", "Expires", "Last used", "Verdict", "Decided by", "Decided", "Own access", "Reason", "Revoked",
}

// Write gives, as CSV, the items of a review that the viewer sees, oldest grant first. It is partial where any grant could be hidden from them.
func Write(ctx context.Context, id gid.ID, out io.Writer) (partial bool, err error) {
	v, err := session.From(ctx).Actor()
	if err != nil {
		return false, err
	}
	op := audit.Operation{Name: "exportReview", Action: authz.ReviewManage}
	defer func() {
		event := audit.Event{Operation: op, Target: id}
		if err != nil {
			event.Refusal = session.Public(err)
		}
		audit.Record(ctx, event)
	}()
	firm := authz.FirmResource(v.FirmID)
	if err := cmp.Or(v.Require(authz.ReviewManage, firm), v.Require(authz.FirmExport, firm)); err != nil {
		return false, err
	}
	review, err := orm.One(ctx, orm.Client.AccessReview.Query(), id.As(gid.AccessReview))
	if err != nil {
		return false, err
	}
	items, err := orm.Client.ReviewItem.Query().Fetch(ctx, clause.New("review_id = ?", review.ID).Where, ent.Asc("created_at", "id"))
	if err != nil {
		return false, err
	}
	lines, err := linesOf(ctx, review, items)
	if err != nil {
		return false, err
	}
	w, err := sheet.NewWriter(out, slices.Clone(headings)...)
	for _, line := range lines {
		if err == nil {
			err = w.Write(line...)
		}
	}
	if err != nil {
		return false, err
	}
	return !v.SeesAllAccess(), w.Close()
}

func linesOf(ctx context.Context, review *ent.AccessReview, items []*ent.ReviewItem) (lines [][]string, err error) {
	grants, err := reviews.Grants(ctx, items)
	uses, usesErr := reviews.LastUses(ctx, items)
	if err := cmp.Or(err, usesErr); err != nil {
		return nil, err
	}
	var named []gid.ID
	for _, item := range items {
		grant := grants[reviews.GrantOf(item)]
		named = append(named, reviews.HolderOf(grant), gid.Account.ID(item.AccountID), gid.Engagement.ID(item.EngagementID), gid.Actor.ID(item.DecidedByID), describe(grant).document)
	}
	names, err := orm.Labels(ctx, named)
	for _, item := range items {
		grant := grants[reviews.GrantOf(item)]
		holder, g := reviews.HolderOf(grant), describe(grant)
		lines = append(lines, []string{
			review.Name, stamp(&review.CreatedAt), stamp(review.ClosedAt), reviews.GrantOf(item).String(), g.kind, names[holder], holder.String(), g.access,
			names[gid.Account.ID(item.AccountID)], names[gid.Engagement.ID(item.EngagementID)], gid.Place(item.Anchor()).String(), names[g.document],
			stamp(&item.CreatedAt), stamp(g.expires), stamp(new(uses[item.ID])), cmp.Or(string(item.Verdict), "UNDECIDED"),
			names[gid.Actor.ID(item.DecidedByID)], stamp(item.DecidedAt), strconv.FormatBool(item.SelfReviewed), audit.Text(reviews.ReasonOf(access.From(ctx), item)), stamp(g.revoked),
		})
	}
	return lines, err
}

type description struct {
	kind, access     string
	document         gid.ID
	expires, revoked *time.Time
}

func describe(grant page.Row) description {
	switch g := grant.(type) {
	case *ent.Binding:
		return description{"role", g.Role, gid.ID{}, g.ExpiresAt, g.RevokedAt}
	case *ent.PortalGrant:
		return description{"portal grant", strings.Join(governance.ScopeNames(g.Scopes), " "), gid.ID{}, g.ExpiresAt, g.RevokedAt}
	case *ent.DocumentOverride:
		return description{"override", string(g.Effect), gid.Document.ID(g.DocumentID), g.ExpiresAt, g.RevokedAt}
	}
	return description{}
}

func stamp(t *time.Time) string {
	if t == nil || t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}
