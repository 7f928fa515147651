package governance

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/patch"
	"privity/internal/text"
)

var errSeatOutlasts = fault.Denied("the seat would outlast the grant that lets you take it")

// CreateTeam creates an empty team.
func CreateTeam(ctx context.Context, name string) (*ent.Team, error) {
	if err := text.Name.Require("name", name); err != nil {
		return nil, err
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.Team.ID(id)})
	return db.Client.Team.Create().SetID(id).SetName(name).Save(ctx)
}

// RenameTeam renames a team.
func RenameTeam(ctx context.Context, id gid.ID, name string) (*ent.Team, error) {
	team, err := db.One(ctx, db.Client.Team.Query(), id.As(gid.Team))
	if err != nil {
		return nil, err
	}
	update := team.Update()
	return patch.Save(ctx, patch.On(update.Mutation()).Name("name", text.Name, &name), update.Save, audit.Event{Target: id})
}

// seating is a change to one actor's seat that the caller has the standing to make.
type seating struct {
	team  *ent.Team
	actor *ent.Actor
	// held is nil if the actor has no seat.
	held     *ent.TeamMember
	bindings []*ent.Binding
	roles    *access.Roles
	// through is nil for a lead, who holds all that the team does.
	through *authz.Grant
}

func beginSeating(ctx context.Context, teamID, actorID gid.ID) (s seating, err error) {
	v := access.From(ctx)
	if s.team, err = db.One(ctx, db.Client.Team.Query(), teamID.As(gid.Team)); err != nil {
		return s, err
	}
	if s.actor, err = FindActor(ctx, actorID); err != nil {
		return s, err
	}
	if s.held, err = findSeat(ctx, s.team.ID, s.actor.ID); err != nil {
		return s, err
	}
	if s.roles, err = v.Present().Roles(ctx); err != nil {
		return s, err
	}
	s.bindings, err = db.Client.Binding.Query().
		Where(clause.And(clause.New("firm_id = ? AND team_id = ?", v.FirmID, s.team.ID), v.Live(live)).Where).All(access.Unfenced(ctx))
	if err != nil || v.Leads(s.team.ID) {
		return s, err
	}
	var conferred authz.ActionSet
	for _, b := range s.bindings {
		conferred = conferred.Union(pinnedRole(s.roles, b).Actions)
	}
	firm := authz.FirmResource(v.FirmID)
	authority := v.DecideWithin(authz.TeamManage, firm, conferred)
	s.through = authority.Grant
	return s, v.Permitted(authz.TeamManage, firm, authority)
}

func findSeat(ctx context.Context, team, actor authz.ID) (*ent.TeamMember, error) {
	seat, err := db.Client.TeamMember.Query().Where(clause.New("team_id = ? AND actor_id = ? AND revoked_at IS NULL", team, actor).Where).Only(ctx)
	return seat, ent.MaskNotFound(err)
}

// SetTeamMember seats a member of staff, or changes their seat.
func SetTeamMember(ctx context.Context, teamID, actorID gid.ID, seat authz.Seat) (*ent.TeamMember, error) {
	s, err := beginSeating(ctx, teamID, actorID)
	if err != nil {
		return nil, err
	}
	changes := audit.Changes{"team": teamID, "actor": actorID, "to": seat}
	gains := s.held == nil || s.held.Role == authz.SeatViewer
	own := (gains || seat == authz.SeatLead) && s.actor.ID == access.From(ctx).ActorID()
	switch {
	case s.actor.Kind != authz.Staff:
		return nil, fault.BadInput.Errorf("only staff sit in teams")
	case s.held != nil && s.held.Role == seat:
		return nil, fault.Conflict.Errorf("the actor already has that seat")
	case own && seat == authz.SeatLead && outlasts(nil, s.through):
		// A lead seats members for as long as the seat lasts, whatever the team holds today.
		return nil, errSeatOutlasts
	case gains:
		err = s.checkGain(access.From(ctx), own)
	}
	if err == nil && s.held != nil {
		changes["from"] = s.held.Role
		_, err = s.vacate(ctx, seat == authz.SeatViewer)
	}
	if err != nil {
		return nil, err
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.TeamMember.ID(id), Changes: changes, High: own})
	return db.Client.TeamMember.Create().SetID(id).SetTeamID(s.team.ID).SetActorID(s.actor.ID).SetRole(seat).Save(ctx)
}

// checkGain refuses a seat that would open a shielded engagement on which the
// caller could not bind, or that would give the caller more time than they have.
func (s seating) checkGain(v *access.Viewer, own bool) error {
	for _, b := range s.bindings {
		through := s.through
		if v.Firm().Tree.Shielded(b.EngagementID) || v.Walled(v.Place(b.Anchor())) {
			authority := v.Assign(b.Anchor(), pinnedRole(s.roles, b).Actions)
			if through = authority.Grant; !authority.Allowed {
				return fault.Denied("the team holds a role that you could not assign yourself")
			}
		}
		if own && through != nil && outlasts(b.ExpiresAt, through) {
			return errSeatOutlasts
		}
	}
	return nil
}

// vacate ends the held seat and, if its holder loses the team's roles, what they gave themselves through those.
func (s seating) vacate(ctx context.Context, loses bool) (*ent.TeamMember, error) {
	ended, err := s.held.Update().SetRevokedAt(access.From(ctx).Now).Save(ctx)
	if err != nil || !loses {
		return ended, err
	}
	return ended, endDerived(ctx, clause.New(
		"coalesce(actor_id, granted_by) = ? AND derived_from IN (SELECT id FROM bindings WHERE firm_id = ? AND team_id = ?)", s.actor.ID, s.team.FirmID, s.team.ID))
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
	audit.Record(ctx, audit.Event{Target: s.held.GlobalID(), Changes: audit.Changes{"team": teamID, "actor": actorID, "from": s.held.Role}})
	return s.vacate(ctx, true)
}
