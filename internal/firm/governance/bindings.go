package governance

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// AssignRoleInput is a role to bind.
type AssignRoleInput struct {
	EngagementID          *gid.ID
	HolderID              gid.ID
	Role                  string
	Participation, Reason *string
	ExpiresAt             *time.Time
}

// NewBinding is a binding that has been decided on.
type NewBinding struct {
	Firm, Actor, Team     authz.ID
	Role                  authz.Role
	At                    authz.Anchor
	Participation, Reason *string
	Expires               *time.Time
	DerivedFrom           authz.ID
	BreakGlass            bool
}

// AssignRole binds a role to an actor or a team.
func AssignRole(ctx context.Context, in AssignRoleInput) (*ent.Binding, error) {
	v := access.From(ctx)
	b := NewBinding{Firm: v.FirmID, Participation: in.Participation, Reason: in.Reason, Expires: in.ExpiresAt}
	if in.EngagementID != nil {
		var known bool
		if b.At, known = v.Firm().Tree.Anchor(in.EngagementID.As(gid.Engagement)); !known {
			return nil, fault.Missing(authz.ScopeMismatch)
		}
	}
	// First without the role, so that a hidden engagement is not found before anything else is said of it.
	if _, err := mayAssign(v, b.At, authz.ActionSet{}); err != nil {
		return nil, err
	}
	if err := checkNotDeleted(ctx, b.At); err != nil {
		return nil, err
	}
	err := cmp.Or(text.Name.Optional("participation", in.Participation), text.Reason.Optional("reason", in.Reason), CheckExpiry(ctx, in.ExpiresAt))
	if err != nil {
		return nil, err
	}
	if b.Role, err = BindableRole(ctx, v.FirmID, in.Role, v.Firm().Tree.Lineage(b.At.Engagement)); err != nil {
		return nil, err
	}
	own, kind, err := b.holdBy(ctx, in.HolderID)
	if err != nil {
		return nil, err
	}
	event, err := b.authorize(ctx, own, kind)
	if err != nil {
		return nil, err
	}
	return Bind(ctx, b, event)
}

// authorize weighs a binding for a holder of a kind, and makes it a loan if that is the caller's own person.
func (b *NewBinding) authorize(ctx context.Context, own bool, kind authz.ActorKind) (event audit.Event, err error) {
	v := access.From(ctx)
	switch err := b.Role.CheckHolder(kind); {
	case err != nil:
		return event, fault.Invalid("role", "%v", err)
	case own && kind == authz.Portal:
		return event, errOwnPortal
	case own && kind == authz.Staff && v.Sponsor() != 0:
		return event, errOwnSponsor
	}
	grant, err := mayAssign(v, b.At, b.Role.Actions)
	if err != nil {
		return event, err
	}
	// The caller's walls hold for themselves, and a service's keys are narrowed by their sponsors'.
	if b.Actor != v.ActorID() && kind != authz.Service && !v.Confer(b.At, b.Role.Actions).Allowed {
		return event, errBeyondReach
	}
	if own {
		b.Expires, b.DerivedFrom = CutTo(b.Expires, grant), grant.ID
	}
	if !b.Role.OwnersPowers().Empty() {
		err = secondOwning(ctx, b.Actor)
	}
	return audit.Event{High: own, Operation: assigning(b.At)}, err
}

func assigning(at authz.Anchor) audit.Operation {
	if at.Engagement != 0 {
		return audit.Operation{Action: authz.EngagementAssign}
	}
	return audit.Operation{Action: authz.RoleAssign}
}

// holdBy sets the holder, and reports whether the caller gains by the binding. A team counts as staff.
func (b *NewBinding) holdBy(ctx context.Context, holder gid.ID) (own bool, kind authz.ActorKind, err error) {
	v := access.From(ctx)
	if kind = authz.Staff; holder.Kind == gid.Team {
		if _, err := orm.One(ctx, orm.Client.Team.Query(), holder.Row); err != nil {
			return false, kind, err
		}
		if b.Team = holder.Row; b.At.Engagement == 0 {
			return false, kind, fault.Invalid("holderId", "a team holds only engagement roles")
		}
		seat, err := findSeat(ctx, b.Team, cmp.Or(v.Sponsor(), v.ActorID()))
		if own = seat != nil && IsLive(nil, seat.ExpiresAt, v.Now); err != nil {
			return false, kind, err
		}
	} else {
		actor, err := FindActor(ctx, holder)
		if err != nil {
			return false, kind, err
		}
		b.Actor, kind = actor.ID, actor.Kind
		if own, err = IsOwnPerson(ctx, actor.ID); err != nil {
			return false, kind, err
		}
	}
	return own, kind, nil
}

// mayAssign returns the grant through which the viewer may bind or revoke such a role there.
func mayAssign(v *access.Viewer, at authz.Anchor, actions authz.ActionSet) (*authz.Grant, error) {
	authority := v.Assign(at, actions)
	switch {
	case authority.Allowed:
		return authority.Grant, nil
	case authority.Reason == authz.Walled:
		return nil, fault.Missing(authz.Walled)
	case at.Engagement == 0 || v.CanInFirm(authz.RoleAssign):
		return nil, v.Permitted(authz.RoleAssign, authz.FirmResource(v.FirmID), authority)
	}
	return nil, v.Permitted(authz.EngagementAssign, v.Place(at), authority)
}

// BindableRole finds the version of a role that a new binding gets at the first
// engagement of a lineage, or firm-wide if that is empty.
func BindableRole(ctx context.Context, firm authz.ID, name string, lineage []authz.ID) (authz.Role, error) {
	roles, err := access.Moment{Firm: firm}.Roles(ctx)
	if err != nil {
		return authz.Role{}, err
	}
	return Bindable(roles, name, lineage)
}

// Bindable is BindableRole among roles already loaded.
func Bindable(roles *access.Roles, name string, lineage []authz.ID) (authz.Role, error) {
	role, known := roles.Latest(name, lineage)
	switch {
	case !known:
		return role, fault.Invalid("role", "there is no role %.100q to bind here", name)
	case !role.Stops.IsZero():
		return role, fault.Invalid("role", "the role %s is disabled", name)
	case role.Scope == authz.FirmScope && len(lineage) > 0:
		return role, fault.Invalid("engagementId", "%s is a firm role; leave out engagementId", name)
	case role.Scope == authz.EngagementScope && len(lineage) == 0:
		return role, fault.Invalid("engagementId", "%s is an engagement role; give an engagementId", name)
	}
	return role, nil
}

// Bind stores a binding, unless its holder has that role there already, and records the event.
func Bind(ctx context.Context, b NewBinding, event audit.Event) (*ent.Binding, error) {
	v := access.From(ctx)
	holder := gid.Actor.ID(b.Actor)
	if b.Team != 0 {
		holder = gid.Team.ID(b.Team)
	}
	held, err := door.Rows(ctx, orm.Client.Binding.Query(), clause.And(
		clause.New("firm_id = ? AND "+string(holder.Kind)+"_id = ? AND role = ? AND coalesce(engagement_id, 0) = ?", b.Firm, holder.Row, b.Role.Name, b.At.Engagement),
		v.Live(live)).Where)
	if err != nil {
		return nil, err
	}
	if len(held) > 0 {
		return nil, errHeld(b.Role)
	}
	return PlanBinding(ctx, b, event).Save(ctx)
}

// PlanBinding is Bind short of the insert, for a holder or a place so new that it cannot be a second one.
func PlanBinding(ctx context.Context, b NewBinding, event audit.Event) *ent.BindingCreate {
	row := &ent.Binding{ID: gid.New(), ActorID: b.Actor, TeamID: b.Team, Role: b.Role.Name, ExpiresAt: b.Expires, BreakGlass: b.BreakGlass}
	create := orm.Client.Binding.Create().SetID(row.ID).SetFirmID(b.Firm).SetActorID(b.Actor).SetTeamID(b.Team).SetRole(b.Role.Name).SetRoleID(b.Role.ID).
		SetAccountID(b.At.Account).SetEngagementID(b.At.Engagement).SetNillableParticipation(b.Participation).SetNillableReason(b.Reason).
		SetNillableExpiresAt(b.Expires).SetDerivedFrom(b.DerivedFrom).SetBreakGlass(b.BreakGlass)
	if event.Firm == 0 {
		create.SetGrantedBy(access.From(ctx).ActorID())
	}
	if b.Role.ID != 0 {
		row.RoleVersion = &b.Role.Version
	}
	event.Target, event.At, event.Reason, event.Changes = row.GlobalID(), b.At, audit.Text(b.Reason), bindingFacts(row)
	event.News = audit.News{Verb: news.Created, Concerns: b.Actor}
	audit.Record(ctx, event)
	return create.SetNillableRoleVersion(row.RoleVersion)
}

// Holder is the id of a binding's actor or team.
func Holder(b *ent.Binding) gid.ID {
	if b.TeamID != 0 {
		return gid.Team.ID(b.TeamID)
	}
	return gid.Actor.ID(b.ActorID)
}

func bindingFacts(b *ent.Binding) audit.Changes {
	return audit.Changes{"holder": Holder(b), "role": b.Role, "version": b.RoleVersion, "expiresAt": b.ExpiresAt, "breakGlass": b.BreakGlass}
}

func errHeld(role authz.Role) error {
	return fault.Conflict.Errorf("the holder already has the role %s there", role.Name)
}

func checkNotDeleted(ctx context.Context, at authz.Anchor) error {
	if at.Engagement == 0 {
		return nil
	}
	place, err := access.From(ctx).Present().Resource(ctx, gid.Place(at))
	if err == nil && place.Deleted {
		return fault.Missing(authz.ScopeMismatch)
	}
	return err
}
