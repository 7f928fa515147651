package lists

import (
	"cmp"
	"context"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/text"
)

var teams = list{
	columns: []sheet.Column{{Name: "team", Also: each("team name, group, group name, department")}, personColumn, {Name: "seat", Guards: true, Also: each("role, team role")}},
	needs:   [][]string{{"team"}},
	titles:  each("teams, groups"), wary: waryOfAccess, plan: planTeams,
}

var seats = wordsOf("VIEWER: read only", "MEMBER", "LEAD: leader, team lead")

// seat is someone's place in a team. A team that is still to be made is known by its holder.
type seat struct {
	team  *holder
	actor authz.ID
}

// planTeams makes each team that is not there yet, and seats its people.
func planTeams(ctx context.Context, run *run) error {
	staff, err := loadStaff(ctx)
	if err != nil {
		return err
	}
	known, err := loadTeams(ctx)
	if err != nil {
		return err
	}
	members, err := orm.Client.TeamMember.Query().Fetch(ctx, access.From(ctx).Live(new(true)).Where)
	present, seen := map[[2]authz.ID]authz.Seat{}, firstRows[seat]{}
	for _, m := range members {
		present[[2]authz.ID{m.TeamID, m.ActorID}] = m.Role
	}
	for _, r := range open(run.rows) {
		role := authz.Seat(r.word("seat", seats))
		var who *holder
		if r.Cells["person"] != "" || role != "" {
			who = staff.lookUp(r, "person")
		}
		team, isNew := teamOf(r, known)
		switch {
		case !r.sound():
		case who == nil && !isNew:
			r.passOver("the team is there already")
		case who == nil || !seen.isFirst(r, seat{team, who.id.Row}):
		default:
			if was, seated := present[[2]authz.ID{team.id.Row, who.id.Row}]; seated {
				r.settle(map[string]string{"seat": string(was)}, "the seat")
			}
			if r.outcome == created || r.outcome == updated {
				seatIn(r, team, who, cmp.Or(role, authz.SeatMember))
			}
		}
	}
	return err
}

func teamOf(r *row, known holders) (team *holder, isNew bool) {
	name := r.Cells["team"]
	if len(known[nameKey(name)]) > 0 {
		return known.lookUp(r, "team"), false
	}
	if !r.note("team", text.Name.Require("team", name)) {
		return nil, false
	}
	team = &holder{label: "the team " + name}
	known.add(team, nameKey(name))
	r.show("team", team.label)
	r.remark("a new team is made")
	r.thenAlone("team", func(ctx context.Context) error {
		if err := mayUse(ctx, authz.TeamManage); err != nil {
			return err
		}
		made, err := governance.CreateTeam(ctx, name)
		if err == nil {
			team.id = made.GlobalID()
		}
		return err
	})
	return team, true
}

func seatIn(r *row, team, who *holder, role authz.Seat) {
	r.show("seat", string(role))
	r.run.confer(who.label, "a seat as "+string(role), team.label, nil)
	r.thenAlone("", func(ctx context.Context) error {
		// The row that was to make the team has the problem.
		if team.id.Row == 0 {
			return nil
		}
		return errOf(governance.SetTeamMember(ctx, team.id, who.id, role))
	})
}
