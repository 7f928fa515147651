package governance

import (
	"context"
	"crypto/rand"
	"strings"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/patch"
	"privity/internal/text"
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
	if err := text.First(err, text.Name.Require("name", in.Name), checkActions(in.Scope, actions), refusal); err != nil {
		return nil, err
	}
	role, err := db.Client.Role.Create().SetRef(ref).SetName(in.Name).SetRoleScope(in.Scope).SetForServices(in.ForServices).
		SetAccountID(home.Account).SetEngagementID(home.Engagement).Save(ctx)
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
		return "", fault.BadInput.Errorf("a role for services, or of one engagement, needs the scope ENGAGEMENT")
	case in.EngagementID != nil && in.Ref != nil:
		return "", fault.BadInput.Errorf("an engagement's role is given its ref; leave it out")
	case in.EngagementID != nil:
		return engagementRolePrefix + strings.ToLower(rand.Text()), nil
	case builtIn:
		return "", fault.Conflict.Errorf("%s is a built-in role", ref)
	case strings.HasPrefix(ref, engagementRolePrefix):
		return "", fault.BadInput.Errorf("refs that start with %s are kept for engagements' roles", engagementRolePrefix)
	}
	return ref, text.Ref.Require("ref", ref)
}

func checkActions(scope authz.RoleScope, actions authz.ActionSet) error {
	if actions == (authz.ActionSet{}) {
		return fault.BadInput.Errorf("a role lists at least one action")
	}
	if err := authz.CheckRoleActions(scope, actions); err != nil {
		return fault.BadInput.Errorf("%v", err)
	}
	return nil
}

func appendVersion(ctx context.Context, role *ent.Role, version int, actions authz.ActionSet, event audit.Event) error {
	if version > maxRoleVersions {
		return fault.LimitExceeded.Errorf("a role keeps at most %d versions", maxRoleVersions)
	}
	event.Target, event.Changes = role.GlobalID(), audit.Changes{"version": version, "actions": actions.Keys()}
	audit.Record(ctx, event)
	return db.Client.RoleVersion.Create().SetRoleID(role.ID).SetVersion(version).SetActions(actions.Keys()).Exec(ctx)
}

// governed is a live custom role with its versions.
type governed struct {
	*ent.Role
	versions []authz.ActionSet
}

func findRole(ctx context.Context, id gid.ID) (governed, error) {
	role, err := db.One(ctx, db.Client.Role.Query(), id.As(gid.Role))
	if err != nil {
		return governed{}, err
	}
	if _, err := mayGovern(access.From(ctx), role.Anchor(), authz.ActionSet{}); err != nil {
		return governed{}, err
	}
	if role.DeletedAt != nil {
		return governed{}, fault.Conflict.Errorf("the role has been deleted")
	}
	versions, err := db.Client.RoleVersion.Query().Fetch(ctx, clause.New("role_id = ?", role.ID).Where, ent.Asc("version"))
	g := governed{Role: role}
	for _, version := range versions {
		g.versions = append(g.versions, access.KnownActions(version.Actions))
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
		if err := text.First(checkActions(role.RoleScope, actions), refusal); err != nil {
			return nil, err
		}
		if err := appendVersion(ctx, role.Role, len(role.versions)+1, actions, event); err != nil || in.Name == nil {
			return role.Role, err
		}
	}
	update := role.Update()
	event.Target = id
	return patch.Save(ctx, patch.On(update.Mutation()).Name("name", text.Name, in.Name), update.Save, event)
}

// UpgradeRoleBindings moves the live bindings of one version to another.
func UpgradeRoleBindings(ctx context.Context, id gid.ID, from, to int, reason string) (*ent.Role, error) {
	v := access.From(ctx)
	role, err := findRole(ctx, id)
	if err := text.First(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if from == to || min(from, to) < 1 || max(from, to) > len(role.versions) {
		return nil, fault.BadInput.Errorf("from and to must be two of the versions 1 to %d", len(role.versions))
	}
	both := role.versions[from-1].Union(role.versions[to-1])
	event, err := mayGovern(v, role.Anchor(), both)
	if err != nil {
		return nil, err
	}
	unfenced := access.Unfenced(ctx)
	pinned := clause.And(clause.New("firm_id = ? AND role_id = ? AND role_version = ?", v.FirmID, role.ID, from), v.Live(live))
	bindings, err := db.Client.Binding.Query().Where(pinned.Where).All(unfenced)
	if err != nil {
		return nil, err
	}
	// Not the caller's grants, which leave out a role that is disabled for now.
	facts, err := factsOf(ctx, v.ActorID())
	if err != nil {
		return nil, err
	}
	mine := map[authz.ID]bool{}
	for _, b := range facts.Bindings {
		mine[b.ID] = true
	}
	for _, b := range bindings {
		authority := v.Assign(b.Anchor(), both)
		if !authority.Allowed {
			return nil, fault.Denied("the role is bound where you could not assign it yourself")
		}
		if mine[b.ID] && outlasts(b.ExpiresAt, authority.Grant) {
			return nil, fault.Denied("your own binding would outlast the grant that lets you upgrade it")
		}
		event.High = event.High || mine[b.ID]
		audit.Record(ctx, audit.Event{
			Target: b.GlobalID(), At: b.Anchor(), Reason: reason, High: mine[b.ID], Operation: event.Operation,
			Changes: audit.Changes{"role": role.Ref, "version": audit.Change(from, to)},
		})
	}
	event.Target, event.Reason, event.Changes = id, reason, audit.Changes{"version": audit.Change(from, to)}
	audit.Record(ctx, event)
	return role.Role, db.Client.Binding.Update().Where(pinned.Where).SetRoleVersion(to).Exec(unfenced)
}

// DeleteRole ends a role's grants for good.
func DeleteRole(ctx context.Context, id gid.ID, reason string) (*ent.Role, error) {
	role, event, err := findWholeRole(ctx, id)
	if err := text.First(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	event.Reason, event.Changes = reason, audit.Changes{"deleted": true}
	audit.Record(ctx, event)
	err = KeepingAnOwner(ctx, role.FirmID, func() error {
		if role.Role, err = role.Update().SetDeletedAt(access.From(ctx).Now).SetDeleteReason(reason).Save(ctx); err != nil {
			return err
		}
		return role.settleDerived(ctx)
	})
	return role.Role, err
}

// settleDerived treats what a deleted role's holders gave themselves as if their bindings had been revoked.
func (g governed) settleDerived(ctx context.Context) error {
	sources, err := db.Client.Binding.Query().Where(clause.New(
		"firm_id = ? AND role_id = ? AND id IN (SELECT derived_from FROM bindings WHERE firm_id = ? AND revoked_at IS NULL)",
		g.FirmID, g.ID, g.FirmID).Where).All(access.Unfenced(ctx))
	for _, b := range sources {
		if err == nil {
			err = passOnOrEnd(ctx, b, g.versions[*b.RoleVersion-1])
		}
	}
	return err
}
