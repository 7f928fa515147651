package authz

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// RoleScope says where a role is bound.
type RoleScope string

// The scopes of a role.
const (
	FirmScope       RoleScope = "FIRM"
	EngagementScope RoleScope = "ENGAGEMENT"
)

// The built-in roles.
const (
	RoleMember        = "member"
	RoleReadOnly      = "read_only"
	RoleStaff         = "staff"
	RoleManager       = "manager"
	RolePartner       = "partner"
	RoleAdmin         = "admin"
	RoleOwner         = "owner"
	RoleBillingViewer = "billing_viewer"
	RoleBilling       = "billing"
	RoleIntegrations  = "integrations"

	RoleClient          = "engagement_client"
	RoleViewer          = "engagement_viewer"
	RoleContributor     = "engagement_contributor"
	RoleMaintainer      = "engagement_maintainer"
	RoleEngagementOwner = "engagement_owner"
)

// Role is one version of a built-in or custom role.
type Role struct {
	// Name is a built-in role's name or a custom role's ref.
	Name string
	// ID and Version are zero for a built-in role.
	ID          ID
	Version     int
	Scope       RoleScope
	Actions     ActionSet
	ForServices bool
	// Stops is when a disabled role's grants end; zero while it is enabled.
	Stops time.Time
}

// Each role comes after those it includes.
var ladder = []struct {
	name     string
	scope    RoleScope
	includes []string
}{
	{RoleMember, FirmScope, nil},
	{RoleIntegrations, FirmScope, from(RoleMember)},
	{RoleBillingViewer, FirmScope, from(RoleMember)},
	{RoleBilling, FirmScope, from(RoleBillingViewer)},
	{RoleReadOnly, FirmScope, from(RoleMember)},
	{RoleStaff, FirmScope, from(RoleReadOnly)},
	{RoleManager, FirmScope, from(RoleStaff)},
	{RolePartner, FirmScope, from(RoleManager, RoleBilling)},
	{RoleAdmin, FirmScope, from(RolePartner, RoleIntegrations)},
	{RoleOwner, FirmScope, from(RoleAdmin)},
	{RoleClient, EngagementScope, nil},
	{RoleViewer, EngagementScope, nil},
	{RoleContributor, EngagementScope, from(RoleViewer)},
	{RoleMaintainer, EngagementScope, from(RoleContributor)},
	{RoleEngagementOwner, EngagementScope, from(RoleMaintainer)},
}

var (
	builtIn                                  []Role
	writingActions, accessChanges, firmWides ActionSet
)

// These read the registry, which is whole only once every variable is set.
func init() {
	for _, rung := range ladder {
		role := Role{Name: rung.name, Scope: rung.scope, ForServices: rung.name == RoleViewer || rung.name == RoleContributor}
		role.Actions = actionsWhere(func(spec *Spec) bool {
			return spec.Engagement == rung.name || slices.Contains(spec.Firm, rung.name)
		})
		for _, name := range rung.includes {
			included, _ := BuiltInRole(name)
			role.Actions = role.Actions.Union(included.Actions)
		}
		builtIn = append(builtIn, role)
	}
	writingActions = actionsWhere(func(spec *Spec) bool { return !spec.Reads })
	accessChanges = actionsWhere(func(spec *Spec) bool { return spec.ChangesAccess })
	firmWides = actionsWhere(func(spec *Spec) bool { return slices.Contains(spec.On, TypeFirm) })
}

// BuiltInRoles lists the built-in roles, each after those it includes.
func BuiltInRoles() []Role { return slices.Clone(builtIn) }

// BuiltInRole finds a built-in role by name.
func BuiltInRole(name string) (Role, bool) {
	for _, role := range builtIn {
		if role.Name == name {
			return role, true
		}
	}
	return Role{}, false
}

// CheckRoleActions says why a custom role may not list these actions.
func CheckRoleActions(scope RoleScope, actions ActionSet) error {
	for _, a := range actions.List() {
		switch {
		case a.Spec().Firm == nil:
			return fmt.Errorf("%s is not given by a role", a)
		case scope == EngagementScope && firmWides.Has(a):
			return fmt.Errorf("%s works on the whole firm, so an engagement role cannot list it", a)
		}
	}
	return CheckReadsListed(actions)
}

// CheckReadsListed refuses a set that acts on a type of client record without reading it.
func CheckReadsListed(actions ActionSet) error {
	for _, a := range actions.List() {
		t := a.Spec().Type
		if read := t.Read(); read != 0 && t != TypeAccount && !actions.Has(read) {
			return fmt.Errorf("%s needs %s beside it", a, read)
		}
	}
	return nil
}

// IsClient reports whether this is the built-in role that only portal actors hold.
func (r Role) IsClient() bool { return r.ID == 0 && r.Name == RoleClient }

// CheckHolder says why an actor of this kind may not hold the role.
func (r Role) CheckHolder(kind ActorKind) error {
	switch client := r.IsClient(); {
	case kind == Portal && !client:
		return errors.New("a portal actor can hold only " + RoleClient)
	case kind != Portal && client:
		return errors.New(RoleClient + " is for portal actors only")
	case kind == Service && (r.Scope != EngagementScope || !r.ForServices):
		return fmt.Errorf("a service cannot hold %s", r.Name)
	}
	return nil
}

// Includes names the built-in roles directly beneath this one.
func (r Role) Includes() []string {
	for _, rung := range ladder {
		if rung.name == r.Name {
			return slices.Clone(rung.includes)
		}
	}
	return nil
}
