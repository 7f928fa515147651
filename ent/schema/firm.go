package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

// Firm is the tenant.
type Firm struct{ ent.Schema }

// Fields implements ent.Interface.
func (Firm) Fields() []ent.Field {
	return row(
		edits(),
		field.String("ref").Immutable(),
		field.String("name"),
		field.String("reach").GoType(authz.ReachFirm).Default(string(authz.ReachFirm)),
		field.Bool("admin_reach").Default(true),
		field.Bool("share_by_default").Default(true),
		field.Int("client_booking_count").Default(recordtype.DefaultClientBookings),
		field.Int("client_booking_hours").Default(recordtype.DefaultClientBookingHours),
		field.Int("role_grace_hours").Optional().Nillable(),
		optionalText("account_pattern"),
		optionalText("engagement_pattern"),
		optionalText("invoice_pattern"),
		optionalText("staff_url"),
		optionalText("portal_url"),
		field.JSON("field_clearances", []recordtype.FieldClearance{}).Optional(),
		flag("second_person_for_walls"),
		flag("second_person_for_owners"),
		field.Int("retention_months").Optional().Nillable(),
		flag("suspended"),
	)
}

// Policy implements ent.Interface.
func (Firm) Policy() ent.Policy {
	return access.Policy{
		FirmColumn: "id",
		Read:       access.WithFirmAction(authz.FirmRead),
		Update: access.Fields(access.Can(authz.FirmUpdate, access.Row(gid.Firm, "id")),
			"name", "reach", "admin_reach", "role_grace_hours", "share_by_default", "client_booking_count", "client_booking_hours",
			"account_pattern", "engagement_pattern", "invoice_pattern", "staff_url", "portal_url",
			"field_clearances", "second_person_for_walls", "second_person_for_owners", "retention_months"),
	}
}
