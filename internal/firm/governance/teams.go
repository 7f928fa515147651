package governance

import (
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// CreateTeam creates an empty team.
func CreateTeam(ctx context.Context, name string) (*ent.Team, error) {
	if err := text.Name.Require("name", name); err != nil {
		return nil, err
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.Team.ID(id)})
	return orm.Client.Team.Create().SetID(id).SetName(name).Save(ctx)
}

// RenameTeam renames a team.
func RenameTeam(ctx context.Context, id gid.ID, name string) (*ent.Team, error) {
	team, err := orm.One(ctx, orm.Client.Team.Query(), id.As(gid.Team))
	if err != nil {
		return nil, err
	}
	update := team.Update()
	return edit.Apply(ctx, edit.On(update.Mutation()).Name("name", text.Name, &name), update.Save, audit.Event{Target: id})
}

// seating is a change to one actor's seat that the caller has the authority to make.
type seating struct {
	team  *ent.Team
	actor *ent.Actor
	// held is nil if the actor has no seat. An expired one still takes the place of the next.
	held, expired *ent.TeamMember
	bindings      []authz.Binding
	// through is nil for a lead, who holds all that the team does.
	through *authz.Grant
}

func beginSeating(ctx context.Context, teamID, actorID gid.ID) (s seating, err error) {
	v := access.From(ctx)
	if s.team, err = orm.One(ctx, orm.Client.Team.Query(), teamID.As(gid.Team)); err != nil {
		return s, err
	}
	if s.actor, err = FindActor(ctx, actorID); err != nil {
		return s, err
	}
	if s.held, err = findSeat(ctx, s.team.ID, s.actor.ID); err != nil {
		return s, err
	}
	if s.held != nil && !IsLive(nil, s.held.ExpiresAt, v.Now) {
		s.expired, s.held = s.held, nil
	}
	s.bindings, err = teamBindings(ctx, v.Present(), s.team.ID)
	if err != nil || v.Leads(s.team.ID) {
		return s, err
	}
	var conferred authz.ActionSet
	for _, b := range s.bindings {
		conferred = conferred.Union(b.Role.Actions)
	}
	firm := authz.FirmResource(v.FirmID)
	authority := v.DecideWithin(authz.TeamManage, firm, conferred)
	s.through = authority.Grant
	return s, v.Permitted(authz.TeamManage, firm, authority)
}

func findSeat(ctx context.Context, team, actor authz.ID) (*ent.TeamMember, error) {
	seat, err := orm.Client.TeamMember.Query().Where(clause.New("team_id = ? AND actor_id = ? AND revoked_at IS NULL", team, actor).Where).Only(ctx)
	return seat, ent.MaskNotFound(err)
}

// SetTeamMember seats a member of staff, or changes their seat. What the caller takes themselves is on loan.
func SetTeamMember(ctx context.Context, teamID, actorID gid.ID, seat authz.Seat) (*ent.TeamMember, error) {
	v := access.From(ctx)
	s, err := beginSeating(ctx, teamID, actorID)
	switch {
	case err != nil:
		return nil, err
	case s.actor.Kind != authz.Staff:
		return nil, fault.Invalid("actorId", "only staff sit in teams")
	case s.held != nil && s.held.Role == seat:
		return nil, fault.Conflict.Errorf("the actor already has that seat")
	}
	rises := s.held == nil || s.held.Role.RisesTo(seat)
	own := rises && s.actor.ID == v.ActorID()
	if rises {
		if err := s.checkGain(v, own); err != nil {
			return nil, err
		}
	}
	id, changes := gid.New(), audit.Changes{"team": teamID, "actor": actorID, "to": seat}
	create := orm.Client.TeamMember.Create().SetID(id).SetTeamID(s.team.ID).SetActorID(s.actor.ID).SetRole(seat)
	if own {
		create.SetDerivedFrom(s.through.ID).SetNillableExpiresAt(CutTo(nil, s.through))
	} else if !rises {
		create.SetDerivedFrom(s.held.DerivedFrom).SetNillableExpiresAt(s.held.ExpiresAt)
	}
	if s.held != nil {
		changes["from"] = s.held.Role
		_, err = s.vacate(ctx, seat)
	} else if s.expired != nil {
		err = s.expired.Update().SetRevokedAt(v.Now).Exec(ctx)
	}
	if err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{Target: gid.TeamMember.ID(id), Changes: changes, High: own})
	return create.Save(ctx)
}

// checkGain refuses a seat that would open what the caller could not. Their own rests on one grant, which must do alone.
func (s seating) checkGain(v *access.Viewer, own bool) error {
	giver := v.Snapshot
	if own {
		giver = v.Only(s.through.ID, v.Now)
	} else if s.held != nil && s.held.Role == authz.SeatMember && s.held.DerivedFrom == 0 && s.held.ExpiresAt == nil {
		return nil // A lead holds no more of the team's roles than a member does.
	}
	if !giver.MaySeat(s.bindings) {
		return fault.Denied("the team holds a role that you could not assign yourself")
	}
	return nil
}

// vacate ends the held seat, for another or for none, and what its holder took through the roles that they lose.
func (s seating) vacate(ctx context.Context, next authz.Seat) (*ent.TeamMember, error) {
	ended, err := s.held.Update().SetRevokedAt(access.From(ctx).Now).Save(ctx)
	if err != nil {
		return nil, err
	}
	return ended, settleLoans(ctx, authz.Reseated(s.actor.ID, next, s.bindings)...)
}

// RemoveTeamMember ends a seat.
func RemoveTeamMember(ctx context.Context, teamID, actorID gid.ID) (*ent.TeamMember, error) {
	s, err := beginSeating(ctx, teamID, actorID)
	if err != nil {
		return nil, err
	}
	if s.held == nil {
		return nil, fault.Conflict.Errorf("the actor has no seat in that team")
	}
	audit.Record(ctx, audit.Event{Target: s.held.GlobalID(), Changes: seatFacts(s.held)})
	return s.vacate(ctx, "")
}

func seatFacts(seat *ent.TeamMember) audit.Changes {
	return audit.Changes{"team": gid.Team.ID(seat.TeamID), "actor": gid.Actor.ID(seat.ActorID), "from": seat.Role}
}
