package governance

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/patch"
	"privity/internal/text"
)

const maxGraceHours = 365 * 24

// UpdateFirmInput is what to change of the firm.
type UpdateFirmInput struct {
	Name           *string
	Reach          *authz.FirmReach
	AdminReach     *bool
	RoleGraceHours graphql.Omittable[*int]
}

// UpdateFirm changes the firm's name or settings.
func UpdateFirm(ctx context.Context, in UpdateFirmInput) (*ent.Firm, error) {
	firm := access.From(ctx).Firm()
	update := db.Client.Firm.UpdateOneID(firm.ID)
	p := patch.On(update.Mutation()).Name("name", text.Name, in.Name)
	patch.Value(p, "reach", in.Reach)
	patch.Value(p, "admin_reach", in.AdminReach)
	patch.Nullable(p, "role_grace_hours", in.RoleGraceHours)
	if hours := in.RoleGraceHours.Value(); hours != nil && (*hours < 1 || *hours > maxGraceHours) {
		return nil, fault.BadInput.Errorf("roleGraceHours must be from 1 to %d", maxGraceHours)
	}
	changes := audit.Changes{}
	if in.Reach != nil {
		changes["reach"] = audit.Change(firm.Reach, *in.Reach)
	}
	if in.AdminReach != nil {
		changes["adminReach"] = audit.Change(firm.AdminReach, *in.AdminReach)
	}
	if in.RoleGraceHours.IsSet() {
		changes["roleGraceHours"] = in.RoleGraceHours.Value()
	}
	return patch.Save(ctx, p, update.Save, audit.Event{Target: gid.Firm.ID(firm.ID), Changes: changes})
}
