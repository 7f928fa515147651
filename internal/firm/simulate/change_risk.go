package simulate

import (
	"context"
	"maps"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// The arguments of the risk team's changes.
type (
	ScreenChange         struct{ SourceID, TargetID gid.ID }
	FieldClearanceChange struct {
		Action         *authz.Action
		FieldID        *gid.ID
		Classification authz.Classification
	}
)

// loadScreens reads the screens, unless that has been done. One that touches a wall of the user's does not exist.
func (w *world) loadScreens(ctx context.Context) error {
	if w.screens != nil {
		return nil
	}
	stored, err := w.moment.Screens(ctx, clause.True)
	w.screens = slices.DeleteFunc(append([]access.Screen{}, stored...), func(s access.Screen) bool { return w.walled(s.Source) || w.walled(s.Target) })
	return err
}

// raiseDueWalls does what the commit of a real change would.
func (w *world) raiseDueWalls(isNew func(actor authz.ID, tie authz.Tie) bool) {
	for _, s := range w.screens {
		for actor, facts := range w.facts {
			if s.Due(facts, w.firm.Tree, w.now, slices.Contains(s.LetOff, actor), func(tie authz.Tie) bool { return isNew(actor, tie) }) {
				facts = w.edit(actor)
				facts.Walls = append(facts.Walls, authz.Wall{ID: w.imagine(), Target: s.Target, Screen: s.ID})
			}
		}
	}
}

// letOff notes that a wall of a screen's has been lifted from an actor.
func (w *world) letOff(screen, actor authz.ID) {
	if i := slices.IndexFunc(w.screens, func(s access.Screen) bool { return s.ID == screen }); i >= 0 {
		w.screens = slices.Clone(w.screens)
		w.screens[i].LetOff = append(slices.Clip(w.screens[i].LetOff), actor)
	}
}

func (w *world) addScreen(ctx context.Context, c *ScreenChange) (err error) {
	s := authz.Screen{ID: w.imagine(), Team: c.SourceID.As(gid.Team)}
	if s.Target, err = w.place(ctx, c.TargetID); err != nil {
		return err
	}
	if _, known := w.teams[s.Team]; s.Team != 0 && !known {
		return errMissing
	}
	if s.Team == 0 {
		if s.Source, err = w.place(ctx, c.SourceID); err != nil {
			return err
		}
	}
	w.screens = append(slices.Clip(w.screens), access.Screen{Screen: s})
	return governance.CheckScreen(s, w.firm.Tree)
}

// approveRequest goes by a request that the user could approve, since any other may name an engagement that they are not to learn of.
func (w *world) approveRequest(ctx context.Context, id gid.ID) error {
	request, err := governance.PendingRequest(ctx, id)
	if err != nil {
		return err
	}
	if request.ActorID == w.user.ActorID() {
		return fault.BadInput.Errorf("that request is your own; suppose addRole instead")
	}
	return w.addRole(ctx, &RoleChange{HolderID: gid.Actor.ID(request.ActorID), Role: request.Role, EngagementID: gid.Engagement.Optional(request.EngagementID)})
}

func (w *world) classifyField(ctx context.Context, c *FieldClearanceChange) error {
	fields := authz.Fields{Raised: maps.Clone(w.firm.Fields.Raised), Defined: slices.Clone(w.firm.Fields.Defined)}
	switch {
	case (c.Action == nil) == (c.FieldID == nil):
		return fault.BadInput.Errorf("give either action or fieldId")
	case c.Action != nil:
		if err := authz.CheckFieldClearance(*c.Action, c.Classification); err != nil {
			return fault.BadInput.Errorf("%v", err)
		}
		fields.Raised[*c.Action] = c.Classification
	default:
		field, err := w.field(ctx, *c.FieldID)
		if err != nil {
			return err
		}
		fields.Defined[slices.Index(fields.Defined, field)].Classification = c.Classification
	}
	w.firm.Fields = &fields
	for actor := range w.facts {
		w.edit(actor)
	}
	return nil
}

// field finds a defined field that is in use, and whose definition the user sees.
func (w *world) field(ctx context.Context, id gid.ID) (authz.Field, error) {
	_, err := orm.One(ctx, orm.Client.FieldDefinition.Query(), id.As(gid.FieldDefinition))
	field, defined := w.firm.Field(id.Row)
	if err == nil && !defined {
		err = errMissing
	}
	return field, err
}

func (w *world) offboard(ctx context.Context, id gid.ID) error {
	return w.changeActor(ctx, id, func(f *authz.Facts) {
		f.Actor.Disabled, f.Bindings, f.Seats = true, nil, map[authz.ID]authz.Seating{}
		f.Overrides = slices.DeleteFunc(f.Overrides, func(o authz.Override) bool { return o.Effect == authz.Allow })
	})
}

// Holds names the holds that bear on the resource.
func (s *Simulation) Holds(ctx context.Context) ([]*Named, error) {
	if s.trace.Decision.Step == authz.StepExists {
		return []*Named{}, nil
	}
	holds, err := s.world.moment.Holds(ctx, s.world.firm.Tree, s.resource)
	if err != nil {
		return nil, err
	}
	var ids []gid.ID
	for _, hold := range holds.On(s.resource) {
		ids = append(ids, gid.Hold.ID(hold.ID))
	}
	return Name(ctx, ids)
}

// NeedsSecondPerson reports whether the firm wants another's proposal for some of what the action does.
func (s *Simulation) NeedsSecondPerson(ctx context.Context) (bool, error) {
	forWalls, forOwners, err := s.world.moment.SecondPerson(ctx)
	switch s.question.Action {
	case authz.WallManage:
		return forWalls, err
	case authz.RoleAssign, authz.ActorUpdate, authz.FirmManageRoles:
		return forOwners, err
	default:
		return s.question.Action == authz.FirmUpdate && (forWalls || forOwners), err
	}
}
