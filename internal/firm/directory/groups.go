package directory

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Groups is the condition on the teams that a directory sees.
var Groups = clause.New("NOT directory_deleted")

// Having is the condition that a team has a member.
func Having(ctx context.Context, member gid.ID) clause.SQL {
	return clause.New("id IN (SELECT team_id FROM team_members WHERE actor_id = ? AND ?)", member.As(gid.Actor), access.From(ctx).Live(new(true)))
}

// FindGroup returns a group by id.
func FindGroup(ctx context.Context, id gid.ID) (*ent.Team, error) {
	return orm.One(ctx, orm.Client.Team.Query().Where(Groups.Where), id.As(gid.Team))
}

// Members gives those who sit in each of some teams, in the order in which they were seated.
func Members(ctx context.Context, teams ...*ent.Team) (map[authz.ID][]gid.ID, error) {
	seats, err := orm.Client.TeamMember.Query().Order(ent.Asc("created_at", "id")).Where(access.From(ctx).Live(new(true)).Where,
		clause.New("EXISTS (SELECT FROM actors WHERE firm_id = team_members.firm_id AND id = actor_id AND ? OFFSET 0)", Users).Where,
		clause.New("team_id = ANY (?)", page.IDs(teams, func(t *ent.Team) authz.ID { return t.ID })).Where).All(ctx)
	members := map[authz.ID][]gid.ID{}
	for _, seat := range seats {
		members[seat.TeamID] = append(members[seat.TeamID], gid.Actor.ID(seat.ActorID))
	}
	return members, err
}

// SaveGroup names a team, or creates one for the zero id.
func SaveGroup(ctx context.Context, id gid.ID, name, externalID string) (team *ent.Team, err error) {
	if err := cmp.Or(text.Name.Require("displayName", name), text.Name.Optional("externalId", &externalID)); err != nil {
		return nil, err
	}
	if id.Row != 0 {
		if team, err = FindGroup(ctx, id); err != nil {
			return nil, err
		}
		audit.Record(ctx, audit.Event{Target: id, Changes: audit.Changes{"renamed": team.Name != name}})
	}
	if team == nil || team.Name != name {
		// The directory finds its group again by name.
		taken, err := orm.Client.Team.Query().Where(Groups.Where, clause.New("lower(name) = lower(?) AND id <> ?", name, id.Row).Where).Exist(ctx)
		if err != nil || taken {
			return nil, cmp.Or(err, fault.Conflict.Errorf("another group has the displayName %q", name))
		}
	}
	if team == nil {
		if team, err = governance.CreateTeam(ctx, name); err != nil {
			return nil, err
		}
	}
	if externalID == "" {
		return team.Update().SetName(name).ClearDirectoryID().Save(ctx)
	}
	return team.Update().SetName(name).SetDirectoryID(externalID).Save(ctx)
}

// Reseat gives some users a member's seat, or takes their seats away. Whoever is as asked already is left alone, leads and viewers too.
func Reseat(ctx context.Context, id gid.ID, users []gid.ID, seated bool) error {
	team, err := FindGroup(ctx, id)
	if err != nil {
		return err
	}
	members, err := Members(ctx, team)
	changed := false
	for _, user := range users {
		if err != nil || slices.Contains(members[team.ID], user) == seated {
			continue
		}
		if changed = true; !seated {
			_, err = governance.RemoveTeamMember(ctx, id, user)
		} else if _, err = FindUser(ctx, user); fault.CodeOf(err) == fault.NotFound && err != nil {
			err = fault.BadInput.Errorf("a member is the id of no user")
		} else if err == nil {
			_, err = governance.SetTeamMember(ctx, id, user, authz.SeatMember)
		}
	}
	if !changed {
		audit.Record(ctx, audit.Event{Target: id})
	}
	return err
}

// DeleteGroup takes a team, which has been emptied, out of the directory's sight. It keeps its roles, for whoever the firm seats in it.
func DeleteGroup(ctx context.Context, id gid.ID) error {
	team, err := FindGroup(ctx, id)
	if err != nil {
		return err
	}
	audit.Record(ctx, audit.Event{Target: id, Changes: audit.Changes{"directoryDeleted": true}})
	return team.Update().SetDirectoryDeleted(true).ClearDirectoryID().Exec(ctx)
}
