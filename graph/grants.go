package graph

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/firm/search"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

type accessFact[T any] interface {
	page.Parent[T]
	Tenure() (revoked, expires *time.Time, grantedBy, revokedBy authz.ID)
	Subject() authz.ID
}

// tenured supplies the fields that all access facts have.
type tenured[T accessFact[T]] struct{}

func (root) Wall() generated.WallResolver               { return wall{} }
func (root) TeamMember() generated.TeamMemberResolver   { return teamMember{} }
func (root) Team() generated.TeamResolver               { return team{} }
func (root) RoleBinding() generated.RoleBindingResolver { return binding{} }
func (root) PortalGrant() generated.PortalGrantResolver { return portalGrant{} }

func (tenured[T]) Live(ctx context.Context, fact T) (bool, error) {
	revoked, expires, _, _ := fact.Tenure()
	v := access.From(ctx)
	return governance.IsLive(revoked, expires, v.Now), v.Err
}

func (tenured[T]) Actor(ctx context.Context, fact T) (*ent.Actor, error) {
	return relatedActor(ctx, fact, T.Subject)
}

func (tenured[T]) GrantedBy(ctx context.Context, fact T) (*ent.Actor, error) {
	return relatedActor(ctx, fact, func(f T) authz.ID {
		_, _, by, _ := f.Tenure()
		return by
	})
}

func (tenured[T]) RevokedBy(ctx context.Context, fact T) (*ent.Actor, error) {
	return relatedActor(ctx, fact, func(f T) authz.ID {
		_, _, _, by := f.Tenure()
		return by
	})
}

type (
	binding struct {
		tenured[*ent.Binding]
		anchored[*ent.Binding]
		edited[*ent.Binding]
	}
	portalGrant struct {
		tenured[*ent.PortalGrant]
		anchored[*ent.PortalGrant]
	}
	wall struct {
		tenured[*ent.Wall]
		anchored[*ent.Wall]
	}
	team struct {
		edited[*ent.Team]
	}
	teamMember struct{}
)

func (query) RoleBindings(ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *model.RoleBindingFilter) (*page.Connection[*ent.Binding], error) {
	f := cmp.Or(filter, &model.RoleBindingFilter{})
	if err := text.Ref.Optional("role", f.Role); err != nil {
		return nil, err
	}
	holder := clause.Or(naming("actor_id", gid.Actor, f.HolderID), naming("team_id", gid.Team, f.HolderID))
	return page.From(orm.Client.Binding.Query, holder, naming("engagement_id", gid.Engagement, f.EngagementID),
		clause.Given("role = ?", f.Role), access.From(ctx).Live(f.Live)).Page(page.Ask(first, after, last, before))
}

func (engagement) Participants(ctx context.Context, e *ent.Engagement, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.Binding], error) {
	return under(ctx, e, orm.Client.Binding.Query, "engagement_id", page.Ask(first, after, last, before), access.From(ctx).Live(live))
}

func (binding) HolderID(_ context.Context, b *ent.Binding) (*gid.ID, error) {
	return new(governance.Holder(b)), nil
}

func (binding) EngagementID(_ context.Context, b *ent.Binding) (*gid.ID, error) {
	return gid.Engagement.Optional(b.EngagementID), nil
}

func (binding) Team(ctx context.Context, b *ent.Binding) (*ent.Team, error) {
	return related(ctx, b, func(b *ent.Binding) authz.ID { return b.TeamID }, orm.Client.Team.Query)
}

func (binding) Reason(ctx context.Context, b *ent.Binding) (*string, error) {
	return noteOn(ctx, b, b.Reason)
}

func (binding) RevokeReason(ctx context.Context, b *ent.Binding) (*string, error) {
	return noteOn(ctx, b, b.RevokeReason)
}

func (binding) Participation(ctx context.Context, b *ent.Binding) (*string, error) {
	return ifReadsPart(ctx, b, b.Participation)
}

func (binding) NamedToClients(ctx context.Context, b *ent.Binding) (*bool, error) {
	return ifReadsPart(ctx, b, b.NamedToClients)
}

func ifReadsPart[T any](ctx context.Context, b *ent.Binding, said *T) (*T, error) {
	// Staff write it for staff, and a firm role's tells of no client.
	if v := access.From(ctx); v.ActorID() != 0 && v.Actor().Kind != authz.Portal && (b.EngagementID == 0 || b.ActorID == v.ActorID()) {
		return said, nil
	}
	return noteOn(ctx, b, said)
}

// noteOn withholds typed text, which may name what its reader knows by id alone.
func noteOn[T any](ctx context.Context, b *ent.Binding, note *T) (*T, error) {
	v := access.From(ctx)
	if v.Snapshot != nil && (b.EngagementID == 0 && v.CanInFirm(authz.RoleAssign) ||
		b.EngagementID != 0 && v.Can(authz.EngagementReadInternal, v.Place(b.Anchor()))) {
		return note, nil
	}
	return nil, v.Err
}

func (query) PortalGrants(ctx context.Context, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.PortalGrant], error) {
	return page.From(orm.Client.PortalGrant.Query, access.From(ctx).Live(live)).Page(page.Ask(first, after, last, before))
}

func (account) PortalGrants(ctx context.Context, a *ent.Account, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.PortalGrant], error) {
	return under(ctx, a, orm.Client.PortalGrant.Query, "account_id", page.Ask(first, after, last, before), access.From(ctx).Live(live))
}

func (portalGrant) Scopes(_ context.Context, g *ent.PortalGrant) ([]string, error) {
	return governance.ScopeNames(g.Scopes), nil
}

func (query) Walls(ctx context.Context, first *int, after *cursor, last *int, before *cursor, live *bool, actor, target *gid.ID) (*page.Connection[*ent.Wall], error) {
	v, at := access.From(ctx), clause.True
	if target != nil {
		at = v.IfSeen(target.Kind, target, "coalesce(engagement_id, account_id) = ?")
	}
	return page.From(orm.Client.Wall.Query, v.Live(live), naming("actor_id", gid.Actor, actor), at).Page(page.Ask(first, after, last, before))
}

func (query) Teams(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, words *string, order *model.Order, trashed bool,
) (*page.Connection[*ent.Team], error) {
	return search.List[*ent.Team, *ent.TeamQuery]{Kind: gid.Team, Query: orm.Client.Team.Query, Order: order.Order(), Search: words}.
		Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func (team) Members(ctx context.Context, t *ent.Team, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.TeamMember], error) {
	return under(ctx, t, orm.Client.TeamMember.Query, "team_id", page.Ask(first, after, last, before), access.From(ctx).Live(new(true)))
}

func (team) RoleBindings(ctx context.Context, t *ent.Team, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.Binding], error) {
	return under(ctx, t, orm.Client.Binding.Query, "team_id", page.Ask(first, after, last, before), access.From(ctx).Live(live))
}

func (teamMember) Team(ctx context.Context, m *ent.TeamMember) (*ent.Team, error) {
	return related(ctx, m, func(m *ent.TeamMember) authz.ID { return m.TeamID }, orm.Client.Team.Query)
}

func (teamMember) Actor(ctx context.Context, m *ent.TeamMember) (*ent.Actor, error) {
	return relatedActor(ctx, m, func(m *ent.TeamMember) authz.ID { return m.ActorID })
}

func (mutation) AssignRole(ctx context.Context, in governance.AssignRoleInput) (*ent.Binding, error) {
	return governance.AssignRole(ctx, in)
}

func (mutation) RevokeRole(ctx context.Context, id gid.ID, reason *string) (*ent.Binding, error) {
	return governance.RevokeRole(ctx, id, reason)
}

func (mutation) InvitePortalContact(ctx context.Context, in governance.InvitePortalContactInput) (*ent.PortalGrant, error) {
	return governance.InvitePortalContact(ctx, in)
}

func (mutation) GrantPortalAccess(ctx context.Context, in governance.GrantPortalAccessInput) (*ent.PortalGrant, error) {
	return governance.GrantPortalAccess(ctx, in)
}

func (mutation) RevokePortalAccess(ctx context.Context, id gid.ID, reason *string) (*ent.PortalGrant, error) {
	return governance.RevokePortalAccess(ctx, id, reason)
}

func (mutation) RaiseWall(ctx context.Context, in governance.RaiseWallInput) (*ent.Wall, error) {
	return governance.RaiseWall(ctx, in)
}

func (mutation) LiftWall(ctx context.Context, id gid.ID, reason string) (*ent.Wall, error) {
	return governance.LiftWall(ctx, id, reason)
}

func (mutation) CreateTeam(ctx context.Context, name string) (*ent.Team, error) {
	return governance.CreateTeam(ctx, name)
}

func (mutation) RenameTeam(ctx context.Context, id gid.ID, name string, _ *string) (*ent.Team, error) {
	return governance.RenameTeam(ctx, id, name)
}

func (mutation) SetTeamMember(ctx context.Context, team, actor gid.ID, seat authz.Seat) (*ent.TeamMember, error) {
	return governance.SetTeamMember(ctx, team, actor, seat)
}

func (mutation) RemoveTeamMember(ctx context.Context, team, actor gid.ID) (*ent.TeamMember, error) {
	return governance.RemoveTeamMember(ctx, team, actor)
}

func (mutation) UpdateParticipation(ctx context.Context, id gid.ID, in governance.UpdateParticipationInput, _ *string) (*ent.Binding, error) {
	return governance.UpdateParticipation(ctx, id, in)
}

func (engagement) Advisers(ctx context.Context, e *ent.Engagement) ([]*access.Adviser, error) {
	v, err := session.From(ctx).Actor()
	if err != nil {
		return nil, err
	}
	found, err := ent.LoadWithPeers(e, asked(ctx), func(peers []*ent.Engagement) (map[authz.ID][]*access.Adviser, error) {
		var anchors []authz.Anchor
		for _, peer := range peers {
			// A mutation can return one that it has put out of the caller's sight.
			if v.Sees(v.Place(peer.Anchor())) {
				anchors = append(anchors, peer.Anchor())
			}
		}
		return v.Advisers(ctx, anchors)
	})
	return append([]*access.Adviser{}, found[e.ID]...), err
}
