package offboarding

import (
	"cmp"
	"context"
	"slices"

	"entgo.io/ent/dialect/sql"
	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/governance"
	"privity/internal/firm/practice"
	"privity/internal/firm/webhooks"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// OffboardInput is who leaves, and who takes over.
type OffboardInput struct {
	ActorID                          gid.ID
	SuccessorID                      *gid.ID
	Successors                       []*SuccessorInput
	AllRoles, Adopt, LeaveUnattended bool
	Reason                           string
}

// SuccessorInput is who takes over one engagement.
type SuccessorInput struct{ EngagementID, ActorID gid.ID }

// The work items, and likewise each other thing but bindings, that one handover takes. The rest wait for the next.
const mostOfEach = 1000

type handover struct {
	*Offboarding
	OffboardInput
	// heirs is by engagement. That of zero takes the rest.
	heirs map[authz.ID]authz.ID
}

// Offboard hands over what rests on a member of staff, ends what they hold, and disables them.
func Offboard(ctx context.Context, in OffboardInput) (*ent.Actor, error) {
	v := access.From(ctx)
	leaver, facts, err := governance.Leaver(ctx, in.ActorID)
	if err := cmp.Or(err, text.Reason.Require("reason", in.Reason)); err != nil {
		return nil, err
	}
	firm := authz.FirmResource(v.FirmID)
	if err := v.Permitted(authz.RoleAssign, firm, v.DecideWithin(authz.RoleAssign, firm, facts.Holdings(v.Now))); err != nil {
		return nil, err
	}
	if own, err := governance.IsOwnPerson(ctx, leaver.ID); err != nil || own {
		return nil, cmp.Or(err, fault.Denied("nobody offboards themselves"))
	}
	h := &handover{Offboarding: &Offboarding{leaver}, OffboardInput: in, heirs: map[authz.ID]authz.ID{}}
	bindings, err := placedBindings(ctx, facts)
	if err := cmp.Or(err, h.nameHeirs(ctx)); err != nil {
		return nil, err
	}
	for _, step := range []func(context.Context) error{
		func(ctx context.Context) error { return h.handRoles(ctx, bindings) }, h.handSeats,
		// A screen may wall a successor from one matter for having joined another.
		session.Finish,
		func(ctx context.Context) error { return h.checkAttended(ctx, bindings) }, h.handWork, h.endCheckOuts, h.endKeys, h.endGrants,
	} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	audit.Record(ctx, audit.Event{Target: in.ActorID, Reason: in.Reason, Changes: audit.Changes{"offboarded": true, "successor": in.SuccessorID}})
	if leaver.Disabled && !leaver.DirectoryDisabled {
		return leaver, nil
	}
	return governance.SetDisabled(ctx, in.ActorID, true, &in.Reason)
}

func (h *handover) nameHeirs(ctx context.Context) error {
	v := access.From(ctx)
	if len(h.Successors) > page.MaxSize {
		return fault.LimitExceeded.Errorf("successors names at most %d engagements", page.MaxSize)
	}
	name := func(engagement authz.ID, id gid.ID) error {
		heir, err := governance.FindActor(ctx, id)
		switch {
		case err != nil:
			return err
		case heir.Kind != authz.Staff || heir.Disabled || heir.ID == h.Actor.ID:
			return fault.BadInput.Errorf("a successor is another member of staff, who is enabled")
		case h.heirs[engagement] != 0:
			return fault.Invalid("successors", "successors names an engagement twice")
		}
		h.heirs[engagement] = heir.ID
		return nil
	}
	for _, s := range h.Successors {
		at, known := v.Firm().Tree.Anchor(s.EngagementID.As(gid.Engagement))
		if !known || v.Walled(v.Place(at)) {
			return fault.Missing(authz.ScopeMismatch)
		}
		if err := name(at.Engagement, s.ActorID); err != nil {
			return err
		}
	}
	if h.SuccessorID == nil {
		return nil
	}
	return name(0, *h.SuccessorID)
}

// heirAt is zero if nobody takes over there.
func (h *handover) heirAt(ctx context.Context, engagement authz.ID) authz.ID {
	for _, above := range access.From(ctx).Firm().Tree.Lineage(engagement) {
		if heir := h.heirs[above]; heir != 0 {
			return heir
		}
	}
	return h.heirs[0]
}

// handRoles gives no more than a successor needs, unless it is asked to: a role that only let the leaver look on is not passed down.
func (h *handover) handRoles(ctx context.Context, bindings []placed) error {
	v := access.From(ctx)
	alone, err := unattended(ctx, h.Actor.ID, bindings)
	var busy []authz.ID
	workErr := orm.Client.WorkItem.Query().Aggregated(ctx, &busy, h.work(ctx).Where, func(s *sql.Selector) { s.SelectExpr(sql.Raw("DISTINCT coalesce(engagement_id, 0)")) })
	if err := cmp.Or(err, workErr); err != nil {
		return err
	}
	needed := map[authz.ID]bool{}
	for _, engagement := range append(busy, page.IDs(alone, func(id gid.ID) authz.ID { return id.Row })...) {
		needed[engagement] = true
	}
	var wanted []governance.NewBinding
	for _, b := range bindings {
		if b.Seat == authz.SeatViewer {
			b.Role.Name = authz.RoleViewer
		}
		give := func(engagement authz.ID) {
			next := governance.NewBinding{Firm: v.FirmID, Actor: h.heirAt(ctx, engagement), Role: b.Role, At: authz.Anchor{Account: b.at.Account, Engagement: engagement}, Reason: &h.Reason}
			if !b.Expires.IsZero() {
				next.Expires = &b.Expires
			}
			if next.Actor != 0 {
				wanted = append(wanted, next)
			}
		}
		covered := v.Firm().Tree.Covered(b.at)
		if b.Team == 0 && (h.AllRoles || b.Role.Actions.Has(authz.EngagementAssign)) || slices.ContainsFunc(covered, func(e authz.ID) bool { return needed[e] }) {
			give(b.Engagement)
		}
		for _, engagement := range covered {
			if h.heirs[engagement] != 0 {
				give(engagement)
			}
		}
	}
	return governance.Succeed(ctx, wanted)
}

func (h *handover) handSeats(ctx context.Context) error {
	if !h.AllRoles || h.heirs[0] == 0 {
		return nil
	}
	notSeated := clause.New("team_id NOT IN (SELECT team_id FROM team_members WHERE actor_id = ? AND ?)", h.heirs[0], access.From(ctx).Live(new(true)))
	return each(ctx, orm.Client.TeamMember.Query(), clause.And(h.held(ctx), notSeated), func(seat *ent.TeamMember) (any, error) {
		return governance.SetTeamMember(ctx, gid.Team.ID(seat.TeamID), gid.Actor.ID(h.heirs[0]), seat.Role)
	})
}

func (h *handover) checkAttended(ctx context.Context, bindings []placed) error {
	alone, err := unattended(ctx, h.Actor.ID, bindings)
	if err != nil || len(alone) == 0 || h.LeaveUnattended {
		return err
	}
	return fault.Conflict.Errorf("nobody would be left on %d shielded engagements, such as %s; name a successor who can be put there, or set leaveUnattended", len(alone), alone[0])
}

func (h *handover) handWork(ctx context.Context) error {
	return each(ctx, orm.Client.WorkItem.Query(), h.work(ctx), func(item *ent.WorkItem) (any, error) {
		var in practice.AssignWorkItemInput
		heir := gid.Actor.Optional(h.heirAt(ctx, item.EngagementID))
		if heir == nil {
			return nil, nil
		}
		if item.OwnerID == h.Actor.ID {
			in.OwnerID = graphql.OmittableOf(heir)
		}
		if item.AssigneeID == h.Actor.ID {
			in.AssigneeID = graphql.OmittableOf(heir)
		}
		return practice.AssignWorkItem(ctx, item.GlobalID(), in)
	})
}

func (h *handover) endCheckOuts(ctx context.Context) error {
	return each(ctx, orm.Client.Document.Query(), h.checkedOut(ctx), func(d *ent.Document) (any, error) { return documents.ReleaseCheckOut(ctx, d.GlobalID()) })
}

func (h *handover) endKeys(ctx context.Context) error {
	err := each(ctx, orm.Client.APIKey.Query(), h.keys(ctx), func(key *ent.APIKey) (any, error) {
		switch {
		case key.ActorID == h.Actor.ID:
			return governance.RevokeAPIKey(ctx, key.GlobalID(), &h.Reason)
		case h.Adopt:
			return governance.AdoptAPIKey(ctx, key.GlobalID())
		}
		return nil, nil
	})
	if err != nil || !h.Adopt {
		return err
	}
	return each(ctx, orm.Client.Webhook.Query(), h.sponsored(), func(w *ent.Webhook) (any, error) { return webhooks.Adopt(ctx, w.GlobalID()) })
}

func (h *handover) endGrants(ctx context.Context) error {
	err := each(ctx, orm.Client.DocumentOverride.Query(), h.allowed(ctx), func(o *ent.DocumentOverride) (any, error) {
		return documents.RevokeOverride(ctx, o.GlobalID(), &h.Reason)
	})
	if err == nil {
		err = each(ctx, orm.Client.TeamMember.Query(), h.held(ctx), func(seat *ent.TeamMember) (any, error) {
			return governance.RemoveTeamMember(ctx, gid.Team.ID(seat.TeamID), h.ActorID)
		})
	}
	if err != nil {
		return err
	}
	return governance.UnbindAll(ctx, h.Actor.ID, h.Reason)
}

// each makes a change for some rows, oldest first. One that is refused is left as it is, since each refuses before it writes.
func each[T any, Q page.Query[T]](ctx context.Context, query Q, where clause.SQL, change func(T) (any, error)) error {
	rows, err := query.Fetch(ctx, where.Where, ent.Asc("created_at", "id"), func(s *sql.Selector) { s.Limit(mostOfEach) })
	for i := 0; err == nil && i < len(rows); i++ {
		if _, err = change(rows[i]); slices.Contains([]fault.Code{fault.Forbidden, fault.NotFound, fault.BadInput, fault.Conflict}, fault.CodeOf(err)) {
			err = nil
		}
	}
	return err
}
