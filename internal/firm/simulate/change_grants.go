package simulate

import (
	"cmp"
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/firm/governance"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func (w *world) addRole(ctx context.Context, c *RoleChange) (err error) {
	b := authz.Binding{ID: w.imagine()}
	if c.EngagementID != nil {
		at, err := w.engagement(*c.EngagementID)
		if err != nil {
			return err
		}
		b.Engagement = at.Engagement
	}
	if b.Role, err = governance.Bindable(w.roles, c.Role, w.firm.Tree.Lineage(b.Engagement)); err != nil {
		return err
	}
	if c.HolderID.Kind == gid.Team {
		return w.bindTeam(c.HolderID.Row, b)
	}
	facts, err := w.actor(ctx, c.HolderID)
	if err != nil {
		return err
	}
	if err := b.Role.CheckHolder(facts.Actor.Kind); err != nil {
		return fault.BadInput.Errorf("%v", err)
	}
	facts = w.edit(facts.Actor.ID)
	facts.Bindings = append(facts.Bindings, b)
	return nil
}

// alreadyBound reports whether really making a binding would be a duplicate. One can be live and yet give
// nothing: break-glass, or one given through a role since disabled.
func (w *world) alreadyBound(c *RoleChange) bool {
	return c != nil && slices.ContainsFunc(w.facts[c.HolderID.Row].Bindings, func(b authz.Binding) bool {
		return b.Team == 0 && b.Role.Name == c.Role && b.Engagement == cmp.Or(c.EngagementID, &gid.ID{}).Row && (b.Expires.IsZero() || b.Expires.After(w.now))
	})
}

func (w *world) bindTeam(team authz.ID, b authz.Binding) error {
	held, known := w.teams[team]
	if !known {
		return errMissing
	}
	if b.Engagement == 0 || b.Role.CheckHolder(authz.Staff) != nil {
		return fault.Invalid("holderId", "a team holds only staff's engagement roles")
	}
	b.Team = team
	w.teams[team] = append(slices.Clip(held), b)
	for actor, facts := range w.facts {
		if seat, seated := facts.Seats[team]; seated {
			facts = w.edit(actor)
			facts.Bindings = append(facts.Bindings, seat.Holding(b))
		}
	}
	return nil
}

func (w *world) removeRole(id authz.ID) error {
	removed := w.unbind(func(b authz.Binding) bool { return b.ID == id })
	if len(removed) == 0 {
		return errMissing
	}
	return authz.Settle(loanBook{w}, authz.Loss{Was: removed[0]})
}

func (w *world) unbind(matches func(authz.Binding) bool) (removed []authz.Binding) {
	w.eachBinding(matches, func(list []authz.Binding, i int) []authz.Binding {
		if !slices.ContainsFunc(removed, func(b authz.Binding) bool { return b.ID == list[i].ID }) {
			removed = append(removed, list[i])
		}
		return slices.Delete(list, i, i+1)
	})
	return removed
}

// eachBinding changes every copy of the matching bindings, last first. A list is this world's own by then.
func (w *world) eachBinding(matches func(authz.Binding) bool, change func(list []authz.Binding, i int) []authz.Binding) {
	changed := func(list []authz.Binding) []authz.Binding {
		for i := len(list) - 1; i >= 0; i-- {
			if matches(list[i]) {
				list = change(list, i)
			}
		}
		return list
	}
	for actor, facts := range w.facts {
		if slices.ContainsFunc(facts.Bindings, matches) {
			facts = w.edit(actor)
			facts.Bindings = changed(facts.Bindings)
		}
	}
	for team, held := range w.teams {
		if slices.ContainsFunc(held, matches) {
			w.teams[team] = changed(slices.Clone(held))
		}
	}
}

func (w *world) setSeat(ctx context.Context, c *SeatChange) error {
	facts, err := w.actor(ctx, c.ActorID)
	if err != nil {
		return err
	}
	team := c.TeamID.As(gid.Team)
	if _, known := w.teams[team]; !known {
		return errMissing
	}
	if facts.Actor.Kind != authz.Staff {
		return fault.Invalid("actorId", "only staff sit in teams")
	}
	return authz.Settle(loanBook{w}, w.reseat(facts.Actor.ID, team, *cmp.Or(c.Role, new(authz.Seat)))...)
}

// reseat gives an actor a seat or, for "", none, and says what they lose.
func (w *world) reseat(actor, team authz.ID, to authz.Seat) []authz.Loss {
	facts := w.edit(actor)
	facts.Bindings = slices.DeleteFunc(facts.Bindings, func(b authz.Binding) bool { return b.Team == team })
	seat := facts.Seats[team]
	if seat.Role.RisesTo(to) {
		seat = authz.Seating{}
	}
	if delete(facts.Seats, team); to != "" {
		seat.Role = to
		facts.Seats[team] = seat
		for _, b := range w.teams[team] {
			facts.Bindings = append(facts.Bindings, facts.Seats[team].Holding(b))
		}
	}
	return authz.Reseated(actor, to, w.teams[team])
}

func (w *world) setPortalScopes(ctx context.Context, c *PortalChange) error {
	at, err := w.place(ctx, gid.Account.ID(c.AccountID.As(gid.Account)))
	facts, actorErr := w.actor(ctx, c.ActorID)
	scopes, scopeErr := governance.ParseScopes(c.Scopes)
	if err := cmp.Or(err, actorErr, scopeErr); err != nil {
		return err
	}
	if facts.Actor.Kind != authz.Portal {
		return fault.Invalid("actorId", "only a portal actor can have a portal grant")
	}
	facts = w.edit(facts.Actor.ID)
	facts.PortalGrants = slices.DeleteFunc(facts.PortalGrants, func(g authz.PortalGrant) bool { return g.Account == at.Account })
	if c.Scopes != nil {
		facts.PortalGrants = append(facts.PortalGrants, authz.PortalGrant{
			ID: w.imagine(), Account: at.Account, Scopes: scopes, AllEngagements: c.AllEngagements, AccountRecords: c.AccountRecords,
		})
	}
	return nil
}

func (w *world) addWall(ctx context.Context, c *WallChange) error {
	at, err := w.place(ctx, c.TargetID)
	if err != nil {
		return err
	}
	return w.changeActor(ctx, c.ActorID, func(f *authz.Facts) { f.Walls = append(f.Walls, authz.Wall{ID: w.imagine(), Target: at}) })
}

func (w *world) removeWall(id authz.ID) error {
	for actor, facts := range w.facts {
		if i := slices.IndexFunc(facts.Walls, func(wall authz.Wall) bool { return wall.ID == id }); i >= 0 {
			w.letOff(facts.Walls[i].Screen, actor)
			facts = w.edit(actor)
			facts.Walls = slices.Delete(facts.Walls, i, i+1)
			return nil
		}
	}
	return errMissing
}
