package practice

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/patch"
	"privity/internal/records"
)

var errOpensMore = fault.Denied("that would open more than you could give access to yourself")

// SetAccountVisibility makes an account, and with it all of its engagements, private; or firm-wide again.
func SetAccountVisibility(ctx context.Context, id gid.ID, visibility authz.Visibility) (*ent.Account, error) {
	account, err := records.Find(ctx, authz.AccountSetVisibility, id, db.Client.Account.Query())
	if err != nil {
		return nil, err
	}
	return setVisibility(ctx, account, account.Visibility, visibility, account.Update().SetVisibility(visibility).Save)
}

// SetEngagementVisibility makes an engagement private or firm-wide.
func SetEngagementVisibility(ctx context.Context, id gid.ID, visibility authz.Visibility) (*ent.Engagement, error) {
	engagement, err := records.Find(ctx, authz.EngagementSetVisibility, id, db.Client.Engagement.Query())
	if err != nil {
		return nil, err
	}
	return setVisibility(ctx, engagement, engagement.Visibility, visibility, engagement.Update().SetVisibility(visibility).Save)
}

func setVisibility[T records.Row](ctx context.Context, place T, from, to authz.Visibility, save func(context.Context) (T, error)) (none T, err error) {
	if from != to && to == authz.VisibilityFirm && !access.From(ctx).MayUnshield(place.Anchor()) {
		return none, errOpensMore
	}
	return records.Save(access.ReadingBack(ctx), save, audit.Changes{"visibility": audit.Change(from, to)})
}

// setClientVisible adds to a patch whether clients see something at a place.
func setClientVisible(v *access.Viewer, p *patch.Patch, event *audit.Event, from bool, to *bool) {
	if patch.Value(p, "client_visible", to); to == nil || *to == from {
		return
	}
	event.Changes = audit.Changes{"clientVisible": audit.Change(from, *to)}
	if d := v.ShowToClients(event.At); *to && !d.Allowed {
		p.Check(fault.Refused(authz.EngagementUpdate, d.Reason))
	}
	if *to && event.Target.Kind == gid.Engagement && v.WalledWithin(event.At) {
		p.Check(errOpensMore)
	}
}
