package governance

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// TrashTeam moves a team to the trash, which ends its seats, or back, which fills them again.
// Its bindings stay, and give nothing meanwhile. Each seat needs what changing it alone would.
func TrashTeam(ctx context.Context, t edit.Trashing) (*ent.Team, error) {
	id := gid.Team.ID(t.ID.As(gid.Team))
	found, err := orm.RowsEvenInTrash(ctx, []gid.ID{id})
	team, seen := found[id].(*ent.Team)
	if err != nil || !seen {
		return nil, cmp.Or(err, fault.Missing(authz.ScopeMismatch))
	}
	if err := t.Check(team.DeletedAt != nil); err != nil {
		return nil, err
	}
	if team.DirectoryID != nil && !team.DirectoryDeleted {
		return nil, fault.Conflict.Errorf("the team follows a group of the firm's directory; delete it there")
	}
	// A seat that was on loan is not given back.
	seats, err := orm.Client.TeamMember.Query().Fetch(ctx, clause.And(clause.New("team_id = ?", team.ID), clause.If(t.Delete, access.From(ctx).Live(live)),
		clause.Given("revoked_at = ? AND derived_from IS NULL AND expires_at IS NULL", team.DeletedAt)).Where, ent.Asc("created_at", "id"))
	for i := 0; err == nil && t.Delete && i < len(seats); i++ {
		_, err = RemoveTeamMember(ctx, id, gid.Actor.ID(seats[i].ActorID))
	}
	if err != nil {
		return nil, err
	}
	update := team.Update()
	team, err = edit.Apply(ctx, t.Patch(ctx, update.Mutation()), update.Save, t.Event())
	for i := 0; err == nil && !t.Delete && i < len(seats); i++ {
		_, err = SetTeamMember(ctx, id, gid.Actor.ID(seats[i].ActorID), seats[i].Role)
	}
	return team, err
}
