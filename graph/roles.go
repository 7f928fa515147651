package graph

import (
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/value/gid"
)

type (
	role struct {
		anchored[*ent.Role]
		edited[*ent.Role]
	}
	roleVersion struct{}
	firm        struct{ edited[*ent.Firm] }
)

func (root) RoleVersion() generated.RoleVersionResolver { return roleVersion{} }
func (root) Firm() generated.FirmResolver               { return firm{} }
func (root) Role() generated.RoleResolver               { return role{} }

func (query) Firm(ctx context.Context) (*ent.Firm, error) {
	return orm.One(ctx, orm.Client.Firm.Query(), access.From(ctx).FirmID)
}

func (query) BuiltInRoles(ctx context.Context) ([]*model.BuiltInRole, error) {
	stored, err := access.From(ctx).Present().Roles(ctx)
	var roles []*model.BuiltInRole
	for _, r := range authz.BuiltInRoles() {
		r, _ = stored.Version(r.Name, 0)
		roles = append(roles, &model.BuiltInRole{Name: r.Name, Scope: r.Scope, Actions: r.Actions.List(), ForServices: r.ForServices, StopsAt: unlessEmpty(r.Stops)})
	}
	return roles, err
}

func (query) Roles(_ context.Context, first *int, after *cursor, last *int, before *cursor, engagement *gid.ID) (*page.Connection[*ent.Role], error) {
	return page.From(orm.Client.Role.Query, naming("engagement_id", gid.Engagement, engagement)).Page(page.Ask(first, after, last, before))
}

func (role) Versions(ctx context.Context, r *ent.Role) ([]*ent.RoleVersion, error) {
	versions, err := all(ctx, r, orm.Client.RoleVersion.Query, "role_id", func(v *ent.RoleVersion) authz.ID { return v.RoleID })
	slices.SortFunc(versions, func(a, b *ent.RoleVersion) int { return a.Version - b.Version })
	return versions, err
}

func (role) StopsAt(ctx context.Context, r *ent.Role) (*time.Time, error) {
	periods, err := all(ctx, r, orm.Client.RoleDisabling.Query, "role_id", func(d *ent.RoleDisabling) authz.ID { return d.RoleID })
	for _, period := range periods {
		if period.RevokedAt == nil {
			return &period.StopsAt, nil
		}
	}
	return nil, err
}

func (role) CreatedBy(ctx context.Context, r *ent.Role) (*ent.Actor, error) {
	return relatedActor(ctx, r, func(r *ent.Role) authz.ID { return r.CreatedBy })
}

func (role) DeletedBy(ctx context.Context, r *ent.Role) (*ent.Actor, error) {
	return relatedActor(ctx, r, func(r *ent.Role) authz.ID { return r.DeletedBy })
}

func (roleVersion) CreatedBy(ctx context.Context, v *ent.RoleVersion) (*ent.Actor, error) {
	return relatedActor(ctx, v, func(v *ent.RoleVersion) authz.ID { return v.CreatedBy })
}

func (roleVersion) Actions(_ context.Context, v *ent.RoleVersion) ([]authz.Action, error) {
	return access.KnownActions(v.Actions).List(), nil
}

func (mutation) UpdateFirm(ctx context.Context, in governance.UpdateFirmInput, _ *string) (*ent.Firm, error) {
	return governance.UpdateFirm(ctx, in)
}

func (mutation) CreateRole(ctx context.Context, in governance.CreateRoleInput) (*ent.Role, error) {
	return governance.CreateRole(ctx, in)
}

func (mutation) UpdateRole(ctx context.Context, id gid.ID, in governance.UpdateRoleInput, _ *string) (*ent.Role, error) {
	return governance.UpdateRole(ctx, id, in)
}

func (mutation) UpgradeRoleBindings(ctx context.Context, id gid.ID, from, to int, reason string) (*ent.Role, error) {
	return governance.UpgradeRoleBindings(ctx, id, from, to, reason)
}

func (mutation) DisableRole(ctx context.Context, id gid.ID, mode governance.Disabling, reason *string) (*ent.Role, error) {
	return governance.DisableRole(ctx, id, mode, reason)
}

func (mutation) EnableRole(ctx context.Context, id gid.ID, reason string) (*ent.Role, error) {
	return governance.EnableRole(ctx, id, reason)
}

func (mutation) DeleteRole(ctx context.Context, id gid.ID, reason string) (*ent.Role, error) {
	return governance.DeleteRole(ctx, id, reason)
}
