package governance

import (
	"context"
	"fmt"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Every way of writing these rows goes through ent, so none can leave a screen behind.
func init() {
	orm.Client.Binding.Use(noteJoining)
	orm.Client.TeamMember.Use(noteJoining)
	orm.Client.Wall.Use(noteJoining)
	orm.Client.Engagement.Use(noteJoining)
	orm.Client.Screen.Use(noteJoining)
}

// joining is all that one change has done that could bring someone into a screen's source.
type joining struct {
	authz.Joining
	firm authz.ID
	// holders are the actors and teams with a new binding or seat, or a lifted wall, and accounts are where those bindings and walls are.
	holders, accounts []authz.ID
	// opened are the accounts in which anyone may have come to be in a source, and screens are new.
	opened, screens []authz.ID
}

func noteJoining(next ent.Mutator) ent.Mutator {
	return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
		_, lifts := m.Field("revoked_at")
		visibility, _ := m.Field("visibility")
		_, placed := m.Field("engagement_id")
		var bears bool
		switch m.(type) {
		case *ent.WallMutation:
			bears = lifts
		case *ent.EngagementMutation:
			bears = !m.Op().Is(ent.OpCreate) && visibility == authz.VisibilityFirm
		case *ent.BindingMutation:
			bears = m.Op().Is(ent.OpCreate) && placed
		default:
			bears = m.Op().Is(ent.OpCreate)
		}
		row, err := next.Mutate(ctx, m)
		if err != nil || !bears {
			return row, err
		}
		j, err := session.Gather(ctx, raiseDueWalls)
		if err != nil {
			return nil, err
		}
		return row, j.note(row)
	})
}

func (j *joining) note(row ent.Value) error {
	if j.Bindings == nil {
		j.Joining = authz.Joining{Bindings: map[authz.ID]bool{}, Seats: map[authz.ID][]authz.ID{}}
	}
	switch row := row.(type) {
	case *ent.Binding:
		j.firm, j.Bindings[row.ID], j.holders, j.accounts = row.FirmID, true, append(j.holders, Holder(row).Row), append(j.accounts, row.AccountID)
	case *ent.TeamMember:
		j.firm, j.Seats[row.ActorID], j.holders = row.FirmID, append(j.Seats[row.ActorID], row.TeamID), append(j.holders, row.ActorID)
	case *ent.Wall:
		j.firm, j.holders, j.accounts = row.FirmID, append(j.holders, row.ActorID), append(j.accounts, row.AccountID)
	case *ent.Engagement:
		j.firm, j.opened = row.FirmID, append(j.opened, row.AccountID)
	case *ent.Screen:
		j.firm, j.screens, j.holders, j.opened = row.FirmID, append(j.screens, row.ID), append(j.holders, row.SourceTeamID), append(j.opened, row.SourceAccountID)
	default:
		return fmt.Errorf("governance: screens cannot follow a change that gives a %T", row)
	}
	return nil
}

// dueWall is a wall that a screen is to raise.
type dueWall struct {
	authz.Screen
	actor authz.ID
}

// raiseDueWalls runs as the change commits. It follows from what has been allowed, so it reaches what the caller cannot see.
func raiseDueWalls(ctx context.Context, j *joining) error {
	present := access.Moment{Firm: j.firm}
	near := clause.New("(source_account_id = ANY (?) OR id = ANY (?))", append(distinct(j.accounts), j.opened...), append([]authz.ID{}, j.screens...))
	screens, err := present.Screens(ctx, clause.And(clause.If(len(j.Seats) == 0, near)))
	if err != nil || len(screens) == 0 {
		return err
	}
	// Who is in a source may be changing beside a transaction that does not hold the lock alone.
	if err := access.RequireOrdered(ctx); err != nil {
		return err
	}
	var actors []authz.ID
	err = door.Get(ctx, clause.Raw(`WITH holders (id) AS (
			SELECT unnest($2::bigint[]) UNION SELECT coalesce(actor_id, team_id) FROM bindings WHERE firm_id = $1 AND account_id = ANY ($3) AND revoked_at IS NULL)
		SELECT ARRAY(SELECT id FROM actors WHERE firm_id = $1 AND id = ANY (ARRAY(
			SELECT id FROM holders UNION SELECT actor_id FROM team_members WHERE firm_id = $1 AND team_id = ANY (ARRAY(SELECT id FROM holders)) AND revoked_at IS NULL))
		ORDER BY created_at, id)`, j.firm, distinct(j.holders), distinct(j.opened)), &actors)
	if err != nil || len(actors) == 0 {
		return err
	}
	facts, err := present.Facts(ctx, actors)
	if err != nil {
		return err
	}
	tree, err := present.TreeOf(ctx, page.IDs(screens, func(s access.Screen) authz.ID { return s.Source.Account }))
	if err != nil {
		return err
	}
	// The older screen goes first. Its wall may keep someone out of a later one's source, and so on the side where they were.
	for _, s := range screens {
		for _, actor := range actors {
			if s.Due(facts[actor], tree, access.From(ctx).Now, slices.Contains(s.LetOff, actor), j.IsNew(actor)) {
				id, err := dueWall{s.Screen, actor}.raise(ctx, j.firm)
				if err != nil {
					return err
				}
				facts[actor].Walls = append(facts[actor].Walls, authz.Wall{ID: id, Target: s.Target, Screen: s.ID})
			}
		}
	}
	return nil
}

func distinct(ids []authz.ID) []authz.ID {
	return page.IDs(ids, func(id authz.ID) authz.ID { return id })
}

// raise copies the screen's words inside the database, since the caller may not read them.
func (w dueWall) raise(ctx context.Context, firm authz.ID) (authz.ID, error) {
	v, id := access.From(ctx), gid.New()
	if err := checkOwnerRemains(ctx, firm, w.actor, w.Target); err != nil {
		return 0, err
	}
	event := audit.Event{Target: gid.Wall.ID(id), At: w.Target, Changes: audit.Changes{"actor": gid.Actor.ID(w.actor), "screen": gid.Screen.ID(w.ID)}}
	if event.Operation.Name = "screen"; door.PlatformDecision(ctx, "Wall") == nil {
		event.Operation.Action = authz.WallManage
	} else {
		event.Firm = firm
	}
	audit.Record(ctx, event)
	_, err := door.Exec(ctx, clause.Raw(`WITH screen AS (SELECT * FROM screens WHERE firm_id = $1 AND id = $2), wall AS (
			INSERT INTO walls (firm_id, id, actor_id, account_id, engagement_id, reason, granted_by, created_at, screen_id)
			SELECT firm_id, $3, $4, account_id, engagement_id, reason, raised_by_id, $5, id FROM screen)
		INSERT INTO wall_notices (firm_id, id, wall_id, actor_id, text, created_at) SELECT firm_id, $6, $3, $4, notice, $5 FROM screen WHERE notice IS NOT NULL`,
		firm, w.ID, id, w.actor, v.Now, gid.New()))
	return id, err
}
