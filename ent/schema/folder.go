package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Folder arranges the links at one place. It grants nothing.
type Folder struct{ ent.Schema }

// Fields implements ent.Interface.
func (Folder) Fields() []ent.Field {
	return firmRow(edits(),
		ref(), id("account_id"), optionalID("engagement_id"), field.String("name"), field.String("sort_name"), changingID("parent_id"), optionalTime("deleted_at"))
}

// Policy implements ent.Interface.
func (Folder) Policy() ent.Policy {
	arrange := access.Can(authz.DocumentUpdate, access.ItsAnchor)
	return access.Policy{Read: access.Folders, Create: arrange, Update: access.Fields(arrange, "name", "sort_name", "parent_id", "deleted_at")}
}
