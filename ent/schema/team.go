package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Team holds engagement roles for its members.
type Team struct{ ent.Schema }

// Fields implements ent.Interface.
func (Team) Fields() []ent.Field {
	return firmRow(edits(), optionalTime("deleted_at"),
		ref(), field.String("name"), optionalText("directory_id"), flag("directory_deleted"), derived("terms"), derived("sort_name"))
}

// Policy implements ent.Interface.
func (Team) Policy() ent.Policy {
	manage := access.CanInFirm(authz.TeamManage)
	return access.Policy{Read: access.Teams, Create: manage, Update: access.Fields(manage, "name", "directory_id", "directory_deleted", "deleted_at")}
}

// Hooks implements ent.Interface.
func (Team) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
