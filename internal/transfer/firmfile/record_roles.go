package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

// Role is a custom role. Versions lists each version's actions, from version 1.
type Role struct {
	Ref               string            `json:"ref" is:"ref"`
	Name              string            `json:"name,omitzero" is:"name"`
	Scope             string            `json:"scope" oneOf:"FIRM ENGAGEMENT" column:"role_scope"`
	Engagement        string            `json:"engagement,omitzero" names:"engagement"`
	ForServices       bool              `json:"forServices,omitzero"`
	Versions          [][]string        `json:"versions" is:"action" column:"-"`
	VersionsCreatedAt []time.Time       `json:"versionsCreatedAt,omitzero" column:"-"`
	VersionsCreatedBy []string          `json:"versionsCreatedBy,omitzero" is:"ref" column:"-"`
	Disabled          bool              `json:"disabled,omitzero" column:"-"`
	DisabledAt        time.Time         `json:"disabledAt,omitzero" column:"-"`
	StopsAt           time.Time         `json:"stopsAt,omitzero" column:"-"`
	DisableReason     string            `json:"disableReason,omitzero" is:"reason" column:"-"`
	CreatedAt         time.Time         `json:"createdAt,omitzero"`
	CreatedBy         string            `json:"createdBy,omitzero" names:"actor" column:"created_by"`
	DeletedBy         string            `json:"deletedBy,omitzero" names:"actor" column:"deleted_by"`
	DeletedAt         time.Time         `json:"deletedAt,omitzero"`
	DeleteReason      string            `json:"deleteReason,omitzero" is:"reason"`
	Edits             []recordtype.Edit `json:"edits,omitzero"`
}

const (
	fromVersions  = " FROM role_versions WHERE firm_id = t.firm_id AND role_id = t.id"
	fromDisabling = " FROM role_disablings WHERE firm_id = t.firm_id AND role_id = t.id AND revoked_at IS NULL"
)

var roles = declare(declaration{
	name: "role", table: "roles", children: []string{"role_versions", "role_disablings"},
	selects: map[string]string{
		"versions":          "SELECT json_agg(actions ORDER BY version)" + fromVersions,
		"versionsCreatedAt": "SELECT json_agg(created_at ORDER BY version)" + fromVersions,
		"versionsCreatedBy": "SELECT json_agg(coalesce(" + selectRefOf("role_versions", "created_by", "actors", "actor") + ", '') ORDER BY version)" +
			fromVersions + " HAVING count(created_by) > 0",
		"disabled":      "SELECT true" + fromDisabling,
		"disabledAt":    "SELECT created_at" + fromDisabling,
		"stopsAt":       "SELECT stops_at" + fromDisabling,
		"disableReason": "SELECT reason" + fromDisabling,
	},
}, prepareRole)

// customRole is a role at its latest version, with the engagement that it belongs to, if any.
type customRole struct {
	latest     authz.Role
	engagement authz.ID
}

func builtInRole(name string) (authz.Role, bool) {
	return authz.BuiltInRole(strings.ToLower(strings.TrimSpace(name)))
}

func prepareRole(im *importer, role *Role, r row) error {
	scope := authz.RoleScope(role.Scope)
	_, builtIn := builtInRole(role.Ref)
	switch {
	case builtIn:
		return errors.New("a built-in role has this name")
	case role.Engagement != "" && scope != authz.EngagementScope:
		return errors.New("a role that belongs to an engagement must have the scope ENGAGEMENT")
	case !role.Disabled && (!role.DisabledAt.IsZero() || !role.StopsAt.IsZero() || role.DisableReason != ""):
		return errors.New("disabledAt, stopsAt and disableReason are only for a disabled role")
	}
	r["name"] = cmp.Or(role.Name, role.Ref)
	im.anchorAtEngagement(r)
	im.customRoles[role.Ref] = customRole{
		authz.Role{Name: role.Ref, ID: r.id("id"), Version: len(role.Versions), Scope: scope, ForServices: role.ForServices},
		r.id("engagement_id"),
	}
	if role.Disabled {
		disabling := im.newRow()
		disabling["role"], disabling["role_id"] = role.Ref, r.id("id")
		disabling["created_at"], disabling["stops_at"] = cmp.Or(role.DisabledAt, im.started), cmp.Or(role.StopsAt, im.started)
		setOptional(disabling, "reason", role.DisableReason)
		im.batches.add("role_disablings", disabling)
	}
	return im.addVersions(role, r)
}

func (im *importer) addVersions(role *Role, r row) error {
	switch {
	case len(role.Versions) == 0:
		return errors.New("versions must hold at least one list of actions")
	case role.VersionsCreatedAt != nil && len(role.VersionsCreatedAt) != len(role.Versions):
		return errors.New("versionsCreatedAt must hold one time for each version")
	case role.VersionsCreatedBy != nil && len(role.VersionsCreatedBy) != len(role.Versions):
		return errors.New(`versionsCreatedBy must hold an actor, or "", for each version`)
	}
	for i, keys := range role.Versions {
		actions, err := authz.ParseActions(keys)
		if err == nil {
			err = authz.CheckRoleActions(authz.RoleScope(role.Scope), actions)
		}
		if err != nil {
			return fmt.Errorf("version %d: %w", i+1, err)
		}
		version := im.newRow()
		version["role_id"], version["version"], version["actions"], version["created_at"] = r.id("id"), i+1, distinct(keys), r.createdAt()
		if role.VersionsCreatedAt != nil {
			version["created_at"] = role.VersionsCreatedAt[i]
		}
		if role.VersionsCreatedBy != nil && role.VersionsCreatedBy[i] != "" {
			if version["created_by"], err = im.resolve("actor", role.VersionsCreatedBy[i]); err != nil {
				return fmt.Errorf("version %d: %w", i+1, err)
			}
		}
		im.batches.add("role_versions", version)
	}
	return nil
}

// distinct drops repeats and keeps the order, so that a stored list comes back from an export as it was.
func distinct(list []string) []string {
	kept, seen := []string{}, map[string]bool{}
	for _, entry := range list {
		if !seen[entry] {
			kept, seen[entry] = append(kept, entry), true
		}
	}
	return kept
}

// DisabledRole says that a built-in role is disabled in this firm.
type DisabledRole struct {
	Role      string    `json:"role" is:"ref"`
	StopsAt   time.Time `json:"stopsAt,omitzero"`
	Reason    string    `json:"reason,omitzero" is:"reason"`
	CreatedAt time.Time `json:"createdAt,omitzero"`
}

var disabledRoles = declare(
	declaration{name: "disabledRole", table: "role_disablings", where: "t.role_id IS NULL AND t.revoked_at IS NULL"},
	func(im *importer, disabled *DisabledRole, r row) error {
		role, builtIn := builtInRole(disabled.Role)
		if !builtIn {
			return fmt.Errorf("%q is not a built-in role; a custom role is disabled on its own record", disabled.Role)
		}
		r["role"], r["stops_at"] = role.Name, cmp.Or(disabled.StopsAt, im.started)
		return im.claim(claim{rule: "the role is already disabled", text: role.Name})
	})
