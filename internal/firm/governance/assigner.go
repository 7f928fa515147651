package governance

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Assigner plans many bindings on engagements, at a few statements for each holder and none for each binding.
type Assigner struct {
	roles   *access.Roles
	holders map[gid.ID]*assignee
}

// assignee is what AssignRole reads of a holder.
type assignee struct {
	actor, team authz.ID
	own         bool
	kind        authz.ActorKind
	held        map[roleAt]bool
}

type roleAt struct {
	role       string
	engagement authz.ID
}

// NewAssigner reads the firm's roles.
func NewAssigner(ctx context.Context) (*Assigner, error) {
	roles, err := access.From(ctx).Present().Roles(ctx)
	return &Assigner{roles, map[gid.ID]*assignee{}}, err
}

// Plan is AssignRole short of the insert, on an engagement that is not in the trash. Unless that
// engagement is new, the firm's lock must be held alone, or another change could bind the same role meanwhile.
func (a *Assigner) Plan(ctx context.Context, at authz.Anchor, in AssignRoleInput) (*ent.BindingCreate, error) {
	v := access.From(ctx)
	b := NewBinding{Firm: v.FirmID, At: at, Participation: in.Participation, Reason: in.Reason, Expires: in.ExpiresAt}
	_, err := mayAssign(v, at, authz.ActionSet{})
	if err := cmp.Or(err, text.Name.Optional("participation", in.Participation), text.Reason.Optional("reason", in.Reason), CheckExpiry(ctx, in.ExpiresAt)); err != nil {
		return nil, err
	}
	if b.Role, err = Bindable(a.roles, in.Role, v.Firm().Tree.Lineage(at.Engagement)); err != nil {
		return nil, err
	}
	holder, err := a.holder(ctx, at, in.HolderID)
	if err != nil {
		return nil, err
	}
	b.Actor, b.Team = holder.actor, holder.team
	event, err := b.authorize(ctx, holder.own, holder.kind)
	switch post := (roleAt{b.Role.Name, at.Engagement}); {
	case err != nil:
		return nil, err
	case holder.own && b.DerivedFrom == 0:
		return nil, fault.Denied("that would be a loan through a role that you do not keep")
	case holder.held[post]:
		return nil, errHeld(b.Role)
	default:
		holder.held[post] = true
	}
	return PlanBinding(ctx, b, event), nil
}

func (a *Assigner) holder(ctx context.Context, at authz.Anchor, id gid.ID) (*assignee, error) {
	if known := a.holders[id]; known != nil {
		return known, nil
	}
	v, b := access.From(ctx), NewBinding{At: at}
	own, kind, err := b.holdBy(ctx, id)
	if err != nil {
		return nil, err
	}
	bindings, err := door.Rows(ctx, orm.Client.Binding.Query(), clause.And(clause.New("firm_id = ? AND "+string(id.Kind)+"_id = ?", v.FirmID, id.Row), v.Live(live)).Where)
	if err != nil {
		return nil, err
	}
	found := &assignee{b.Actor, b.Team, own, kind, map[roleAt]bool{}}
	for _, held := range bindings {
		found.held[roleAt{held.Role, held.EngagementID}] = true
	}
	a.holders[id] = found
	return found, nil
}
