package schema

import (
	"entgo.io/ent"

	"privity/internal/authz"
	"privity/internal/fence/access"
)

// Screen walls whoever is in a team, or on an engagement, from an account or an engagement.
type Screen struct{ ent.Schema }

// Fields implements ent.Interface.
func (Screen) Fields() []ent.Field {
	return firmRow(ref(), optionalID("source_team_id"), optionalID("source_account_id"), optionalID("source_engagement_id"),
		id("account_id"), optionalID("engagement_id"), fixedText("reason"), optionalFixedText("notice"), optionalID("raised_by_id"),
		optionalTime("revoked_at"), changingID("lifted_by_id"), optionalText("lift_reason"))
}

// Policy implements ent.Interface.
func (Screen) Policy() ent.Policy {
	manage := access.Each(access.Can(authz.WallManage, access.ItsAnchor),
		access.Either(access.Names("source_team_id"), access.Can(authz.WallManage, access.PlaceIn("source_account_id", "source_engagement_id"))))
	return access.Policy{Read: access.Screens, Create: manage, Update: access.Fields(manage, "revoked_at", "lifted_by_id", "lift_reason")}
}
