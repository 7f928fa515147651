package simulate

import (
	"cmp"
	"context"
	"slices"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Capability is what one actor may do with one resource.
type Capability struct {
	Resource *Named
	Actions  []authz.Action
}

// PortalScopes is one live portal grant.
type PortalScopes struct {
	Account        *Named
	Scopes         []string
	AllEngagements bool
	AccountRecords bool
	ExpiresAt      *time.Time
}

// subject opens a world for a question about an actor and, if one is given, an account.
func subject(ctx context.Context, operation string, actor gid.ID, account *gid.ID, asked audit.Changes) (w *world, facts *authz.Facts, err error) {
	var about *authz.Resource
	defer func() { record(ctx, operation, actor, about, asked, err) }()
	if w, err = open(ctx, nil, nil); err == nil && account != nil {
		about, err = w.resource(ctx, gid.Account.ID(account.As(gid.Account)))
	}
	if err == nil {
		err = w.load(ctx, access.Wanted{Actors: []authz.ID{actor.As(gid.Actor)}}, nil)
	}
	if err != nil {
		return nil, nil, err
	}
	facts, err = w.actor(ctx, actor)
	return w, facts, err
}

// Capabilities lists the resources of one type in one account that an actor can see, with what they may do to each.
func Capabilities(ctx context.Context, actor, account gid.ID, t authz.ResourceType, args page.Args) (*page.Connection[*Capability], error) {
	w, _, err := subject(ctx, "capabilities", actor, &account, audit.Changes{"type": t})
	if err != nil {
		return nil, err
	}
	them := w.viewer(actor.Row)
	table, visible := them.RowsIn(ctx, t, account.As(gid.Account), w.user)
	if table == "" {
		return nil, fault.BadInput.Errorf("Privity stores no rows of that type")
	}
	kind := gid.Kind(t)
	return page.OfIDs(args, table, visible, door.Get, func(ctx context.Context, rows []authz.ID) ([]*Capability, error) {
		ids := make([]gid.ID, len(rows))
		for i, row := range rows {
			ids[i] = kind.ID(row)
		}
		resources, err := w.moment.Resources(ctx, kind, rows)
		n, nameErr := loadNames(ctx, ids)
		capabilities := make([]*Capability, len(ids))
		for i, id := range ids {
			capabilities[i] = &Capability{n.named(id), them.AllowedActions(resources[id.Row])}
		}
		return capabilities, cmp.Or(err, nameErr)
	})
}

// ScopesOf lists a portal actor's live grants across all their accounts.
func ScopesOf(ctx context.Context, actor gid.ID) ([]*PortalScopes, error) {
	w, facts, err := subject(ctx, "portalScopes", actor, nil, nil)
	if err != nil {
		return nil, err
	}
	grants := slices.DeleteFunc(slices.Clone(facts.PortalGrants), func(g authz.PortalGrant) bool {
		return !g.Expires.IsZero() && !g.Expires.After(w.now)
	})
	slices.SortFunc(grants, func(a, b authz.PortalGrant) int { return cmp.Compare(a.Account, b.Account) })
	var accounts []gid.ID
	for _, g := range grants {
		accounts = append(accounts, gid.Account.ID(g.Account))
	}
	n, err := loadNames(ctx, accounts)
	all := []*PortalScopes{}
	for i, g := range grants {
		scopes := &PortalScopes{Account: n.named(accounts[i]), Scopes: governance.ScopeNames(g.Scopes), AllEngagements: g.AllEngagements, AccountRecords: g.AccountRecords}
		if !g.Expires.IsZero() {
			scopes.ExpiresAt = &g.Expires
		}
		all = append(all, scopes)
	}
	return all, err
}
