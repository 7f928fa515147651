package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Walls shows the walls on the places where the viewer manages them.
var Walls = Anchored(authz.WallManage)

// Screens shows those whose target, and any engagement that is their source, are such places.
var Screens = AllOf(Walls, AnyOf(Where("source_team_id IS NOT NULL"), Through("screens.source_engagement_id", "engagements",
	func(_ context.Context, v *Viewer) clause.SQL { return engagementsIn(v.Reach(authz.WallManage)) })))

// Proposals shows each with the wall or the screen that it is about, and the others to those who assign roles.
var Proposals = AnyOf(
	Through("proposals.wall_id", "walls", Walls), Through("proposals.screen_id", "screens", Screens),
	AllOf(Where("wall_id IS NULL AND screen_id IS NULL"), WithFirmAction(authz.RoleAssign)))

// AccessRequests shows one's own, and those for a binding that the viewer could make, unless the asker is walled.
func AccessRequests(ctx context.Context, v *Viewer) clause.SQL {
	var conferrable []clause.SQL
	for _, c := range v.Conferrals() {
		within := clause.New("actions <@ to_jsonb(?::text[])", c.Actions.Keys())
		if c.Reach != nil {
			within = clause.And(within, anchoredIn(c.Reach))
		}
		conferrable = append(conferrable, within)
	}
	return clause.Or(Own("actor_id")(ctx, v), clause.And(clause.New("engagement_id IS NOT NULL"), clause.Or(conferrable...),
		Unwalled(ctx, v), noneOf("engagement_id = ANY (?)", v.AboveWalls()), clause.New("NOT is_walled(actor_id, scope)")))
}

// Reviews shows, to those who have a part in reviews, the firm's and those of the places that they see.
var Reviews = AllOf(
	AnyOf(WithFirmAction(authz.ReviewManage), WithFirmAction(authz.RoleAssign),
		HoldingAnywhere(authz.EngagementAssign), HoldingAnywhere(authz.AccountRevokePortalAccess), HoldingAnywhere(authz.DocumentOverride)),
	AnyOf(Where("account_id IS NULL"), AllOf(Where("engagement_id IS NULL"), OfAccount(authz.AccountRead)), AllOf(Where("engagement_id IS NOT NULL"), Anchored(authz.EngagementRead))))

// Overrides shows those of the documents on which the viewer could make them.
var Overrides = Through("document_overrides.document_id", "documents", DocumentsWith(authz.DocumentOverride))

// ReviewItems shows each to those who see its grant, and either run reviews or end such grants there.
var ReviewItems = AnyOf(
	Through("review_items.binding_id", "bindings",
		AllOf(Bindings, AnyOf(WithFirmAction(authz.ReviewManage), WithFirmAction(authz.RoleAssign), Anchored(authz.EngagementAssign)))),
	Through("review_items.portal_grant_id", "portal_grants", OfAccount(authz.AccountRevokePortalAccess)),
	Through("review_items.override_id", "document_overrides", Overrides))

// Holds shows those on the places and the documents where the viewer could place one.
var Holds = AnyOf(
	AllOf(Where("document_id IS NULL"), Anchored(authz.DocumentSetLegalHold)),
	Through("holds.document_id", "documents", AllOf(evenInTrash(Documents), func(_ context.Context, v *Viewer) clause.SQL { return v.Field(authz.DocumentSetLegalHold) })))

// HoldTarget locates the document or the place that a hold is on.
func HoldTarget(c *Change) *authz.Resource {
	if c.ID("document_id") != 0 {
		return EvenInTrash(Row(gid.Document, "document_id"))(c)
	}
	return ItsAnchor(c)
}
