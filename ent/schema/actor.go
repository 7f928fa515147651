package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Actor is a person or a program inside one firm.
type Actor struct{ ent.Schema }

// Fields implements ent.Interface.
func (Actor) Fields() []ent.Field {
	return firmRow(
		field.Bool("digests").Default(true),
		edits(),
		ref(),
		field.String("kind").GoType(authz.Staff).Immutable(),
		optionalText("email"),
		field.String("name"),
		optionalText("job_title"),
		classification("clearance"),
		flag("disabled"),
		changingID("person_id"),
		optionalTime("invitation_expires_at"),
		flag("replaced"),
		derived("terms"), derived("sort_name"),
		optionalText("directory_name"),
		optionalText("directory_id"),
		optionalText("directory_profile"),
		flag("directory_disabled"),
		flag("directory_deleted"),
	)
}

// Policy implements ent.Interface.
func (Actor) Policy() ent.Policy {
	administer := access.CanInFirm(authz.ActorUpdate)
	self := access.Each(access.IsViewer("id"), access.CanInFirm(authz.ProfileUpdate))
	return access.Policy{
		Read:   access.Actors,
		Create: access.CanInFirm(authz.ActorInvite),
		Update: access.Fields(access.Either(self, administer), "name", "job_title").
			And(self, "digests").
			And(administer, "clearance", "disabled", "email", "person_id").
			And(administer, "directory_name", "directory_id", "directory_profile", "directory_disabled", "directory_deleted").
			And(access.CanInFirm(authz.ActorInvite), "invitation_expires_at", "replaced"),
	}
}

// Hooks implements ent.Interface.
func (Actor) Hooks() []ent.Hook { return []ent.Hook{access.Derive} }
