package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
)

// Account is a client of the firm.
type Account struct{ ent.Schema }

// Fields implements ent.Interface.
func (Account) Fields() []ent.Field {
	return firmRow(
		edits(), optionalTime("deleted_at"),
		laterRef(),
		derived("terms"), derived("body_terms"), derived("sort_name"), derived("sort_ref"), derived("match_keys"),
		field.String("name"),
		field.String("visibility").GoType(authz.VisibilityFirm),
		optionalText("internal_notes"),
		optionalText("tax_id"),
		optionalID("created_by"),
		optionalTime("archived_at"),
	)
}

// Policy implements ent.Interface.
func (Account) Policy() ent.Policy {
	itself := access.Row(gid.Account, "id")
	update := access.Can(authz.AccountUpdate, itself)
	return access.Policy{
		Read:   access.Accounts,
		Create: access.Each(access.CanInFirm(authz.AccountCreate), access.IsViewer("created_by")),
		Update: access.Fields(update, "name", "ref", "archived_at").
			And(access.Deletes(gid.Account), "deleted_at").
			And(access.Can(authz.AccountSetVisibility, itself), "visibility").
			And(access.Each(update, access.Can(authz.AccountReadInternal, itself)), "internal_notes").
			And(access.Each(update, access.Can(authz.AccountReadSensitive, itself)), "tax_id"),
	}
}

// Hooks implements ent.Interface.
func (Account) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
