package governance

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

const maxRoleVersions = 100

// CreateRoleInput is a role to define.
type CreateRoleInput struct {
	EngagementID *gid.ID
	Ref          *string
	Name         string
	Scope        authz.RoleScope
	Actions      []authz.Action
	ForServices  bool
}

// UpdateRoleInput is what to change of a role.
type UpdateRoleInput struct {
	Name    *string
	Actions []authz.Action
}

// mayGovern requires authority over a role of this home that lists these actions, and returns the event to record.
func mayGovern(v *access.Viewer, home authz.Anchor, actions authz.ActionSet) (audit.Event, error) {
	action, resource := authz.FirmManageRoles, authz.FirmResource(v.FirmID)
	if home.Engagement != 0 {
		action, resource = authz.EngagementManageRoles, v.Place(home)
	}
	authority := v.GovernRole(home, actions)
	return audit.Event{At: home, Operation: audit.Operation{Action: action}, High: authority.Step == authz.StepPlatform},
		v.Permitted(action, resource, authority)
}

// CreateRole defines a custom role.
func CreateRole(ctx context.Context, in CreateRoleInput) (*ent.Role, error) {
	v := access.From(ctx)
	var home authz.Anchor
	if in.EngagementID != nil {
		var err error
		if home, err = access.AuthorizeAt(ctx, authz.EngagementManageRoles, *in.EngagementID); err != nil {
			return nil, err
		}
	}
	actions := authz.SetOf(in.Actions...)
	ref, err := in.ref()
	event, refusal := mayGovern(v, home, actions)
	if err := cmp.Or(err, text.Name.Require("name", in.Name), checkActions(in.Scope, actions), refusal); err != nil {
		return nil, err
	}
	role, err := orm.Client.Role.Create().SetRef(ref).SetName(in.Name).SetRoleScope(in.Scope).SetForServices(in.ForServices).
		SetAccountID(home.Account).SetEngagementID(home.Engagement).SetCreatedBy(v.ActorID()).Save(ctx)
	if err != nil {
		return nil, err
	}
	return role, appendVersion(ctx, role, 1, actions, event)
}

// The refs of engagements' roles are random and have a prefix of their own, so that a clash cannot tell of a hidden one.
const engagementRolePrefix = "own_"

func (in CreateRoleInput) ref() (string, error) {
	ref := audit.Text(in.Ref)
	_, builtIn := authz.BuiltInRole(strings.ToLower(ref))
	switch {
	case in.Scope == authz.FirmScope && (in.ForServices || in.EngagementID != nil):
		return "", fault.Invalid("scope", "a role for services, or of one engagement, needs the scope ENGAGEMENT")
	case in.EngagementID != nil && in.Ref != nil:
		return "", fault.Invalid("ref", "an engagement's role is given its ref; leave it out")
	case in.EngagementID != nil:
		return engagementRolePrefix + strings.ToLower(rand.Text()), nil
	case builtIn:
		return "", fault.Conflict.Errorf("%s is a built-in role", ref)
	case strings.HasPrefix(ref, engagementRolePrefix):
		return "", fault.Invalid("ref", "refs that start with %s are kept for engagements' roles", engagementRolePrefix)
	}
	return ref, text.Ref.Require("ref", ref)
}

func checkActions(scope authz.RoleScope, actions authz.ActionSet) error {
	if actions == (authz.ActionSet{}) {
		return fault.Invalid("actions", "a role lists at least one action")
	}
	if err := authz.CheckRoleActions(scope, actions); err != nil {
		return fault.Invalid("actions", "%v", err)
	}
	return nil
}

func appendVersion(ctx context.Context, role *ent.Role, version int, actions authz.ActionSet, event audit.Event) error {
	if version > maxRoleVersions {
		return fault.LimitExceeded.Errorf("a role keeps at most %d versions", maxRoleVersions)
	}
	event.Target, event.Changes = role.GlobalID(), audit.Changes{"version": version, "actions": actions.Keys()}
	audit.Record(ctx, event)
	return orm.Client.RoleVersion.Create().SetRoleID(role.ID).SetVersion(version).SetActions(actions.Keys()).SetCreatedBy(access.From(ctx).ActorID()).Exec(ctx)
}

// governed is a live custom role with its versions.
type governed struct {
	*ent.Role
	versions []authz.ActionSet
}

func findRole(ctx context.Context, id gid.ID) (governed, error) {
	role, err := orm.One(ctx, orm.Client.Role.Query(), id.As(gid.Role))
	if err != nil {
		return governed{}, err
	}
	if _, err := mayGovern(access.From(ctx), role.Anchor(), authz.ActionSet{}); err != nil {
		return governed{}, err
	}
	if role.DeletedAt != nil {
		return governed{}, fault.Conflict.Errorf("the role has been deleted")
	}
	versions, err := orm.Client.RoleVersion.Query().Fetch(ctx, clause.New("role_id = ?", role.ID).Where, ent.Asc("version"))
	g := governed{Role: role}
	for _, version := range versions {
		g.versions = append(g.versions, access.KnownActions(version.Actions).Granting())
	}
	return g, err
}

// findWholeRole is findRole for a change that touches every version.
func findWholeRole(ctx context.Context, id gid.ID) (governed, audit.Event, error) {
	role, err := findRole(ctx, id)
	if err != nil {
		return role, audit.Event{}, err
	}
	var all authz.ActionSet
	for _, actions := range role.versions {
		all = all.Union(actions)
	}
	event, err := mayGovern(access.From(ctx), role.Anchor(), all)
	event.Target = id
	return role, event, err
}

// UpdateRole renames a role, or appends a version.
func UpdateRole(ctx context.Context, id gid.ID, in UpdateRoleInput) (*ent.Role, error) {
	role, err := findRole(ctx, id)
	if err != nil {
		return nil, err
	}
	actions := authz.SetOf(in.Actions...)
	event, refusal := mayGovern(access.From(ctx), role.Anchor(), actions)
	if in.Actions != nil {
		if err := cmp.Or(checkActions(role.RoleScope, actions), refusal); err != nil {
			return nil, err
		}
		if err := appendVersion(ctx, role.Role, len(role.versions)+1, actions, event); err != nil || in.Name == nil {
			return role.Role, err
		}
	}
	update := role.Update()
	event.Target = id
	return edit.Apply(ctx, edit.On(update.Mutation()).Name("name", text.Name, in.Name), update.Save, event)
}

// DeleteRole ends a role's grants for good.
func DeleteRole(ctx context.Context, id gid.ID, reason string) (*ent.Role, error) {
	v := access.From(ctx)
	role, event, err := findWholeRole(ctx, id)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	event.Reason, event.Changes = reason, audit.Changes{"deleted": true}
	audit.Record(ctx, event)
	deleted, err := role.Update().SetDeletedAt(v.Now).SetDeletedBy(v.ActorID()).SetDeleteReason(reason).Save(ctx)
	if err != nil {
		return nil, err
	}
	bindings, err := liveBindings(ctx, v.Present(), clause.New("b.role_id = ?", role.ID))
	if err != nil {
		return nil, err
	}
	losses := make([]authz.Loss, len(bindings))
	for i, b := range bindings {
		losses[i].Was = b
	}
	return deleted, settleLoans(ctx, losses...)
}
