package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/lifecycle"
)

// WorkItem is a piece of work with an owner and an assignee.
type WorkItem struct{ ent.Schema }

// Fields implements ent.Interface.
func (WorkItem) Fields() []ent.Field {
	return record(edits(), optionalTime("deleted_at"),
		field.String("title"), optionalText("notes"), field.String("state").GoType(lifecycle.WorkOpen), optionalTime("due_at"),
		field.Bool("client_visible"), field.Bool("needs_approval").Default(true), derived("terms"), derived("body_terms"), derived("sort_name"),
		changingID("owner_id"), changingID("assignee_id"), changingID("approved_by"))
}

// Policy implements ent.Interface.
func (WorkItem) Policy() ent.Policy {
	can := func(a authz.Action) access.Check { return access.CanOn(recordtype.WorkItems, a) }
	return access.Policy{
		Read:   access.Visible(recordtype.WorkItems),
		Create: access.Each(access.IsViewer("owner_id"), access.Can(authz.WorkItemCreate, access.ItsAnchor)),
		Update: access.Fields(can(authz.WorkItemUpdate), "title", "ref", "due_at", "client_visible").
			And(access.Each(can(authz.WorkItemUpdate), can(authz.WorkItemReadInternal)), "notes").
			And(access.Deletes(recordtype.WorkItems.Kind), "deleted_at").
			And(can(authz.WorkItemUpdate), "needs_approval").
			And(can(authz.WorkItemAssign), "owner_id", "assignee_id").
			And(access.Either(can(authz.WorkItemTransition), can(authz.WorkItemApprove)), "state").
			And(can(authz.WorkItemApprove), "approved_by"),
	}
}

// Hooks implements ent.Interface.
func (WorkItem) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
