package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

// Engagement is a matter: work for one account, which may nest.
type Engagement struct{ ent.Schema }

// Fields implements ent.Interface.
func (Engagement) Fields() []ent.Field {
	return firmRow(
		edits(), optionalTime("deleted_at"),
		laterRef(),
		derived("terms"), derived("body_terms"), derived("sort_name"), derived("sort_ref"),
		id("account_id"),
		optionalID("parent_id"),
		field.String("name"),
		field.String("visibility").GoType(authz.VisibilityFirm),
		field.Bool("client_visible"),
		field.String("state").GoType(lifecycle.EngagementDraft),
		optionalText("internal_notes"),
		optionalTime("starts_at"),
		optionalTime("due_at"),
		optionalTime("archived_at"),
		optionalTime("closed_at"),
		optionalTime("kept_until"),
		optionalTime("disposed_at"),
	)
}

// Policy implements ent.Interface.
func (Engagement) Policy() ent.Policy {
	can := func(a authz.Action) access.Check { return access.Can(a, access.PlaceIn("account_id", "id")) }
	return access.Policy{
		Read:   access.Engagements,
		Create: access.Can(authz.EngagementCreate, access.PlaceIn("account_id", "parent_id")),
		Update: access.Fields(can(authz.EngagementUpdate), "name", "ref", "starts_at", "due_at", "archived_at", "client_visible").
			And(access.Each(can(authz.EngagementUpdate), can(authz.EngagementReadInternal)), "internal_notes").
			And(access.Deletes(gid.Engagement), "deleted_at").
			And(can(authz.EngagementRetain), "closed_at", "kept_until").
			And(can(authz.EngagementDispose), "disposed_at").
			And(can(authz.EngagementSetVisibility), "visibility").
			And(access.Either(can(authz.EngagementTransition), can(authz.EngagementOverride)), "state"),
	}
}

// Hooks implements ent.Interface.
func (Engagement) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
