package simulate

import (
	"cmp"
	"context"
	"errors"
	"reflect"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Change is one hypothetical change. Exactly one field is set.
type Change struct {
	AddRole           *RoleChange
	RemoveRole        *gid.ID
	SetSeat           *SeatChange
	SetPortalScopes   *PortalChange
	AddLink           *LinkChange
	ShareLink         *gid.ID
	RemoveLink        *gid.ID
	AddWall           *WallChange
	RemoveWall        *gid.ID
	AddOverride       *OverrideChange
	RemoveOverride    *gid.ID
	SetClearance      *ClearanceChange
	SetClassification *ClassificationChange
	SetVisibility     *VisibilityChange
	EnableActor       *gid.ID

	SetAccountVisibility            *AccountVisibilityChange
	SetClientVisible                *ClientVisibleChange
	PublishVersion, WithdrawVersion *PublicationChange

	AddScreen                     *ScreenChange
	ClassifyField                 *FieldClearanceChange
	ApproveRequest, OffboardActor *gid.ID
}

// The arguments of the changes that take several.
type (
	RoleChange struct {
		HolderID     gid.ID
		Role         string
		EngagementID *gid.ID
	}
	SeatChange struct {
		TeamID, ActorID gid.ID
		Role            *authz.Seat
	}
	PortalChange struct {
		ActorID, AccountID gid.ID
		Scopes             []string
		AllEngagements     bool
		AccountRecords     bool
	}
	LinkChange struct {
		DocumentID, TargetID gid.ID
		Role                 authz.LinkRole
		PortalVisible        bool
	}
	WallChange     struct{ ActorID, TargetID gid.ID }
	OverrideChange struct {
		DocumentID, ActorID gid.ID
		Effect              authz.Effect
	}
	ClearanceChange struct {
		ActorID   gid.ID
		Clearance authz.Classification
	}
	ClassificationChange struct {
		DocumentID     gid.ID
		Classification authz.Classification
	}
	VisibilityChange struct {
		EngagementID gid.ID
		Visibility   authz.Visibility
	}
	AccountVisibilityChange struct {
		AccountID  gid.ID
		Visibility authz.Visibility
	}
	ClientVisibleChange struct {
		ID            gid.ID
		ClientVisible bool
	}
	PublicationChange struct {
		LinkID  gid.ID
		Version int
	}
)

const maxChanges = 20

// with returns the world after some changes.
func (w *world) with(ctx context.Context, changes []*Change) (*world, error) {
	if len(changes) == 0 {
		return w, nil
	}
	if len(changes) > maxChanges {
		return nil, fault.LimitExceeded.Errorf("a question takes at most %d changes", maxChanges)
	}
	after := w.fork()
	for i, change := range changes {
		err := after.apply(ctx, change)
		if refusal, ok := errors.AsType[*fault.Error](err); ok {
			return nil, refusal.Code.Errorf("change %d: %s", i+1, refusal.Message)
		}
		if err != nil {
			return nil, err
		}
	}
	return after, nil
}

// fieldsSet counts the pointers of a struct that are not nil.
func fieldsSet(input any) (set int) {
	for _, field := range reflect.ValueOf(input).Fields() {
		if field.Kind() == reflect.Pointer && !field.IsNil() {
			set++
		}
	}
	return set
}

// apply makes one change, with the walls that screens then raise.
func (w *world) apply(ctx context.Context, c *Change) error {
	if err := w.loadScreens(ctx); err != nil {
		return err
	}
	imagined, seated := w.imagined, authz.ID(0)
	if c.SetSeat != nil {
		seated = c.SetSeat.ActorID.Row
	}
	if err := w.applyAlone(ctx, c); err != nil {
		return err
	}
	w.raiseDueWalls(func(actor authz.ID, tie authz.Tie) bool {
		return isImagined(tie.Binding) && tie.Binding > imagined || actor == seated && tie.Team == c.SetSeat.TeamID.Row
	})
	return nil
}

func (w *world) applyAlone(ctx context.Context, c *Change) error {
	switch {
	case fieldsSet(*c) != 1:
		return fault.BadInput.Errorf("give exactly one field of a change")
	case c.AddRole != nil:
		return w.addRole(ctx, c.AddRole)
	case c.RemoveRole != nil:
		return w.removeRole(c.RemoveRole.As(gid.Binding))
	case c.SetSeat != nil:
		return w.setSeat(ctx, c.SetSeat)
	case c.SetPortalScopes != nil:
		return w.setPortalScopes(ctx, c.SetPortalScopes)
	case c.AddLink != nil:
		return w.addLink(ctx, c.AddLink)
	case c.ShareLink != nil:
		return w.shareLink(ctx, *c.ShareLink)
	case c.RemoveLink != nil:
		return w.removeLink(ctx, *c.RemoveLink)
	case c.AddWall != nil:
		return w.addWall(ctx, c.AddWall)
	case c.RemoveWall != nil:
		return w.removeWall(c.RemoveWall.As(gid.Wall))
	case c.AddOverride != nil:
		return w.addOverride(ctx, c.AddOverride)
	case c.RemoveOverride != nil:
		return w.removeOverride(ctx, c.RemoveOverride.As(gid.DocumentOverride))
	case c.SetClearance != nil:
		return w.changeActor(ctx, c.SetClearance.ActorID, func(f *authz.Facts) { f.Actor.Clearance = c.SetClearance.Clearance })
	case c.SetClassification != nil:
		return w.changeDocument(ctx, c.SetClassification.DocumentID, func(d *authz.Resource) error {
			d.Classification = c.SetClassification.Classification
			return nil
		})
	case c.SetVisibility != nil:
		return w.setVisibility(ctx, gid.Engagement.ID(c.SetVisibility.EngagementID.As(gid.Engagement)), c.SetVisibility.Visibility)
	case c.SetAccountVisibility != nil:
		return w.setVisibility(ctx, gid.Account.ID(c.SetAccountVisibility.AccountID.As(gid.Account)), c.SetAccountVisibility.Visibility)
	case c.SetClientVisible != nil:
		return w.setClientVisible(ctx, c.SetClientVisible)
	case c.AddScreen != nil:
		return w.addScreen(ctx, c.AddScreen)
	case c.ApproveRequest != nil:
		return w.approveRequest(ctx, *c.ApproveRequest)
	case c.ClassifyField != nil:
		return w.classifyField(ctx, c.ClassifyField)
	case c.OffboardActor != nil:
		return w.offboard(ctx, *c.OffboardActor)
	case c.PublishVersion != nil:
		return w.setPublished(ctx, c.PublishVersion, true)
	case c.WithdrawVersion != nil:
		return w.setPublished(ctx, c.WithdrawVersion, false)
	}
	return w.changeActor(ctx, *c.EnableActor, func(f *authz.Facts) { f.Actor.Disabled = false })
}

func (w *world) changeActor(ctx context.Context, id gid.ID, change func(*authz.Facts)) error {
	_, err := w.actor(ctx, id)
	if err == nil {
		change(w.edit(id.Row))
	}
	return err
}

func (w *world) engagement(id gid.ID) (authz.Anchor, error) {
	at, known := w.firm.Tree.Anchor(id.As(gid.Engagement))
	if !known || w.walled(at) {
		return at, errMissing
	}
	return at, nil
}

func (w *world) place(ctx context.Context, id gid.ID) (authz.Anchor, error) {
	r, err := w.resource(ctx, id)
	if err != nil || (r.Type != authz.TypeAccount && r.Type != authz.TypeEngagement) {
		return authz.Anchor{}, cmp.Or(err, errMissing)
	}
	return r.Anchor, nil
}

func (w *world) setVisibility(ctx context.Context, place gid.ID, visibility authz.Visibility) error {
	at, err := w.place(ctx, place)
	if err == nil {
		w.firm.Tree = w.firm.Tree.WithPrivacy(at, visibility == authz.VisibilityPrivate)
		w.changedPlaces = append(w.changedPlaces, at.Place())
	}
	return err
}

func (w *world) setClientVisible(ctx context.Context, c *ClientVisibleChange) error {
	if c.ID.Kind == recordtype.WorkItems.Kind {
		return w.showWorkItem(ctx, c)
	}
	at, err := w.engagement(c.ID)
	if err == nil {
		w.firm.Tree = w.firm.Tree.WithClientVisible(at.Engagement, c.ClientVisible)
		w.changedPlaces = append(w.changedPlaces, at.Engagement)
	}
	return err
}
