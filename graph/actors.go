package graph

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/firm/platform"
	"privity/internal/firm/search"
	"privity/internal/firm/simulate"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

type (
	me    struct{}
	actor struct {
		edited[*ent.Actor]
	}
	apiKey struct{}
)

func (root) ApiKey() generated.ApiKeyResolver { return apiKey{} }
func (root) Actor() generated.ActorResolver   { return actor{} }
func (root) Me() generated.MeResolver         { return me{} }

func (query) Me(ctx context.Context) (*model.Me, error) {
	s := session.From(ctx)
	me := &model.Me{PlatformRole: s.Principal().Platform, Memberships: []*model.Membership{}, Notices: s.Notices()}
	if s.Token != nil {
		me.Email, me.Subject, me.SignInMethods = unlessEmpty(s.Token.Email), &s.Token.Subject, s.Token.Methods
	}
	for _, m := range s.Principal().Actors {
		me.Memberships = append(me.Memberships, &model.Membership{
			ActorID: gid.Actor.ID(m.Actor), Kind: m.Kind, FirmRef: m.FirmRef, FirmName: m.FirmName, Disabled: m.Disabled,
		})
	}
	return me, nil
}

func unlessEmpty[T comparable](value T) *T {
	var empty T
	if value == empty {
		return nil
	}
	return &value
}

func (me) Actor(ctx context.Context, _ *model.Me) (*ent.Actor, error) {
	member, err := session.From(ctx).Member()
	if member == nil {
		return nil, err
	}
	return orm.One(ctx, orm.Client.Actor.Query(), member.Actor)
}

func (me) Clearance(ctx context.Context, _ *model.Me) (*authz.Classification, error) {
	member, err := session.From(ctx).Member()
	if member == nil {
		return nil, err
	}
	return new(access.From(ctx).Actor().Clearance), nil
}

func (me) Roles(ctx context.Context, _ *model.Me) ([]string, error) {
	member, err := session.From(ctx).Member()
	if v := access.From(ctx); member != nil && v.Enabled() {
		return v.FirmRoles(), nil
	}
	return []string{}, err
}

func (me) AllowedActions(ctx context.Context, _ *model.Me) ([]authz.Action, error) {
	member, err := session.From(ctx).Member()
	if member == nil {
		return []authz.Action{}, err
	}
	return access.From(ctx).AllowedActions(authz.FirmResource(member.Firm.ID)), nil
}

func (query) Actors(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	kind *authz.ActorKind, disabled *bool, role, words *string, order *model.Order,
) (*page.Connection[*ent.Actor], error) {
	v := access.From(ctx)
	list, err := search.Actors(ctx, search.List[*ent.Actor, *ent.ActorQuery]{
		Kind: gid.Actor, Query: orm.Client.Actor.Query, Order: order.Order(), Search: words,
		Where: clause.And(clause.Given("kind = ?", kind), clause.Given("disabled = ?", disabled), clause.If(role != nil, clause.New(
			"EXISTS (SELECT FROM bindings WHERE firm_id = ? AND actor_id = actors.id AND role = ? AND ? OFFSET 0)", v.FirmID, role, clause.And(v.Live(new(true)), access.Bindings(ctx, v))))),
	})
	if err := cmp.Or(err, text.Ref.Optional("role", role)); err != nil {
		return nil, err
	}
	return list.Page(ctx, page.Ask(first, after, last, before))
}

func (actor) IsLastOwner(ctx context.Context, a *ent.Actor) (*bool, error) {
	last, err := ent.LoadWithPeers(a, asked(ctx), func([]*ent.Actor) (authz.ID, error) { return governance.LastOwner(ctx) })
	return new(last == a.ID), err
}

func (actor) Claimed(_ context.Context, a *ent.Actor) (bool, error) { return a.PersonID != 0, nil }

func (actor) Clearance(_ context.Context, a *ent.Actor) (*authz.Classification, error) {
	if simulate.ByIDAlone(a) {
		return nil, nil
	}
	return &a.Clearance, nil
}

func (actor) RoleBindings(ctx context.Context, a *ent.Actor, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.Binding], error) {
	return under(ctx, a, orm.Client.Binding.Query, "actor_id", page.Ask(first, after, last, before), access.From(ctx).Live(live))
}

func (actor) PortalGrants(ctx context.Context, a *ent.Actor, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.PortalGrant], error) {
	return under(ctx, a, orm.Client.PortalGrant.Query, "actor_id", page.Ask(first, after, last, before), access.From(ctx).Live(live))
}

func (actor) Seats(ctx context.Context, a *ent.Actor, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.TeamMember], error) {
	return under(ctx, a, orm.Client.TeamMember.Query, "actor_id", page.Ask(first, after, last, before), access.From(ctx).Live(new(true)))
}

func (query) APIKeys(_ context.Context, first *int, after *cursor, last *int, before *cursor, actor *gid.ID) (*page.Connection[*ent.APIKey], error) {
	return page.From(orm.Client.APIKey.Query, naming("actor_id", gid.Actor, actor)).Page(page.Ask(first, after, last, before))
}

func (apiKey) Actor(ctx context.Context, k *ent.APIKey) (*ent.Actor, error) {
	return relatedActor(ctx, k, func(k *ent.APIKey) authz.ID { return k.ActorID })
}

func (apiKey) Sponsor(ctx context.Context, k *ent.APIKey) (*ent.Actor, error) {
	sponsor, err := relatedActor(ctx, k, func(k *ent.APIKey) authz.ID { return cmp.Or(k.SponsorID, k.ActorID) })
	if sponsor != nil && sponsor.Kind == authz.Service {
		return nil, err // Nobody has adopted it.
	}
	return sponsor, err
}

func (apiKey) Working(ctx context.Context, k *ent.APIKey) (bool, error) {
	if _, err := session.From(ctx).Actor(); err != nil {
		return false, err
	}
	working, err := ent.LoadWithPeers(k, asked(ctx), func(keys []*ent.APIKey) (map[authz.ID]bool, error) { return governance.Working(ctx, keys) })
	return working[k.ID], err
}

func (apiKey) Scopes(_ context.Context, k *ent.APIKey) ([]authz.Action, error) {
	return access.KnownActions(k.Scopes).List(), nil
}

func (mutation) SignOutEverywhere(ctx context.Context) (*bool, error) {
	return new(true), platform.SignOutEverywhere(ctx)
}

func (mutation) UpdateProfile(ctx context.Context, in governance.UpdateProfileInput, _ *string) (*ent.Actor, error) {
	return governance.UpdateProfile(ctx, gid.Actor.ID(access.From(ctx).ActorID()), in)
}

func (mutation) UpdateActor(ctx context.Context, id gid.ID, in governance.UpdateProfileInput, _ *string) (*ent.Actor, error) {
	return governance.UpdateProfile(ctx, id, in)
}

func (mutation) InviteStaff(ctx context.Context, in governance.InviteStaffInput) (*ent.Actor, error) {
	return governance.InviteStaff(ctx, in)
}

func (mutation) RenewInvitation(ctx context.Context, id gid.ID) (*ent.Actor, error) {
	return governance.RenewInvitation(ctx, id)
}

func (mutation) ResetSignIn(ctx context.Context, id gid.ID, email *string, reason string) (*ent.Actor, error) {
	return governance.ResetSignIn(ctx, id, email, reason)
}

func (mutation) CreateServiceAccount(ctx context.Context, name string) (*ent.Actor, error) {
	return governance.CreateServiceAccount(ctx, name)
}

func (mutation) DisableActor(ctx context.Context, id gid.ID, reason *string) (*ent.Actor, error) {
	return governance.SetDisabled(ctx, id, true, reason)
}

func (mutation) EnableActor(ctx context.Context, id gid.ID, reason *string) (*ent.Actor, error) {
	return governance.SetDisabled(ctx, id, false, reason)
}

func (mutation) SetClearance(ctx context.Context, id gid.ID, clearance authz.Classification, reason *string) (*ent.Actor, error) {
	return governance.SetClearance(ctx, id, clearance, reason)
}

func (mutation) CreateAPIKey(ctx context.Context, in governance.CreateAPIKeyInput) (*governance.IssuedAPIKey, error) {
	return governance.CreateAPIKey(ctx, in)
}

func (mutation) RotateAPIKey(ctx context.Context, id gid.ID) (*governance.IssuedAPIKey, error) {
	return governance.RotateAPIKey(ctx, id)
}

func (mutation) AdoptAPIKey(ctx context.Context, id gid.ID) (*ent.APIKey, error) {
	return governance.AdoptAPIKey(ctx, id)
}

func (mutation) RevokeAPIKey(ctx context.Context, id gid.ID, reason *string) (*ent.APIKey, error) {
	return governance.RevokeAPIKey(ctx, id, reason)
}

func (r me) Digests(ctx context.Context, m *model.Me) (*bool, error) {
	own, err := r.Actor(ctx, m)
	if own == nil {
		return nil, err
	}
	return &own.Digests, nil
}

func (mutation) SetDigests(ctx context.Context, enabled bool) (*ent.Actor, error) {
	return governance.SetDigests(ctx, enabled)
}
