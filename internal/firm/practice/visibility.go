package practice

import (
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

var errOpensMore = fault.Denied("that would open more than you could give access to yourself")

// SetAccountVisibility makes an account, and with it all of its engagements, private; or firm-wide again.
func SetAccountVisibility(ctx context.Context, id gid.ID, visibility authz.Visibility) (*ent.Account, error) {
	account, err := edit.Find(ctx, authz.AccountSetVisibility, id, orm.Client.Account.Query())
	if err != nil {
		return nil, err
	}
	return setVisibility(ctx, account, account.Visibility, visibility, door.ReadingBack(account.Update().SetVisibility(visibility)))
}

// SetEngagementVisibility makes an engagement private or firm-wide.
func SetEngagementVisibility(ctx context.Context, id gid.ID, visibility authz.Visibility) (*ent.Engagement, error) {
	engagement, err := edit.Find(ctx, authz.EngagementSetVisibility, id, orm.Client.Engagement.Query())
	if err != nil {
		return nil, err
	}
	return setVisibility(ctx, engagement, engagement.Visibility, visibility, door.ReadingBack(engagement.Update().SetVisibility(visibility)))
}

func setVisibility[T edit.Row](ctx context.Context, place T, from, to authz.Visibility, save func(context.Context) (T, error)) (none T, err error) {
	if from != to && to == authz.VisibilityFirm && !access.From(ctx).MayUnshield(place.Anchor()) {
		return none, errOpensMore
	}
	return edit.Save(ctx, news.Updated, save, audit.Changes{"visibility": audit.Change(from, to)})
}

// setClientVisible adds to a patch whether clients see something at a place.
func setClientVisible(v *access.Viewer, p *edit.Patch, event *audit.Event, from bool, to *bool) {
	if edit.Value(p, "client_visible", to); to == nil || *to == from {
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
