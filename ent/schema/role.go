package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Role is a custom role, of the firm or of one engagement.
type Role struct{ ent.Schema }

// Fields implements ent.Interface.
func (Role) Fields() []ent.Field {
	return firmRow(
		edits(),
		field.String("ref").Immutable(),
		field.String("name"),
		field.String("role_scope").GoType(authz.FirmScope).Immutable(),
		optionalID("account_id"),
		optionalID("engagement_id"),
		field.Bool("for_services").Default(false).Immutable(),
		optionalID("created_by"),
		changingID("deleted_by"),
		optionalTime("deleted_at"),
		optionalText("delete_reason"),
	)
}

// Policy implements ent.Interface.
func (Role) Policy() ent.Policy {
	govern := access.GovernsRole("id")
	return access.Policy{
		Read:   visibleRoles,
		Create: access.Either(access.CanInFirm(authz.FirmManageRoles), access.Can(authz.EngagementManageRoles, access.ItsAnchor)),
		Update: access.Fields(govern, "name", "deleted_at", "deleted_by", "delete_reason"),
	}
}

var visibleRoles = access.AnyOf(
	access.AllOf(access.Where("engagement_id IS NULL"),
		access.AnyOf(
			access.WithFirmAction(authz.RoleRead), access.WithFirmAction(authz.FirmManageRoles), access.HoldingAnywhere(authz.EngagementAssign))),
	access.AllOf(access.Where("engagement_id IS NOT NULL"), access.Anchored(authz.EngagementReadInternal)),
)
