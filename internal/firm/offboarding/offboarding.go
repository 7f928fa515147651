// Package offboarding shows what rests on a member of staff, and hands it over.
package offboarding

import (
	"context"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/firm/simulate"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Offboarding is what rests on one of them. Each list holds what the viewer may see.
type Offboarding struct {
	Actor *ent.Actor
}

// Of finds a member of staff.
func Of(ctx context.Context, id gid.ID) (*Offboarding, error) {
	actor, err := governance.FindActor(ctx, id)
	if err != nil {
		return nil, err
	}
	if actor.Kind != authz.Staff {
		return nil, fault.Invalid("actorId", "only staff are offboarded")
	}
	return &Offboarding{actor}, nil
}

func (o *Offboarding) held(ctx context.Context) clause.SQL {
	return clause.And(clause.New("actor_id = ?", o.Actor.ID), access.From(ctx).Live(new(true)))
}

func (o *Offboarding) keys(ctx context.Context) clause.SQL {
	return clause.And(clause.New("? IN (actor_id, sponsor_id)", o.Actor.ID), access.From(ctx).Live(new(true)))
}

func (o *Offboarding) sponsored() clause.SQL { return clause.New("sponsor_id = ?", o.Actor.ID) }

// Who has a work item or a check-out is a guarded field, so it is asked only where that is read.
func (o *Offboarding) work(ctx context.Context) clause.SQL {
	return clause.And(clause.New("(owner_id = ? OR assignee_id = ?) AND state IN ('OPEN', 'IN_PROGRESS', 'SUBMITTED')", o.Actor.ID, o.Actor.ID),
		access.From(ctx).Field(authz.WorkItemReadInternal))
}

func (o *Offboarding) checkedOut(ctx context.Context) clause.SQL {
	return clause.And(clause.New("checked_out_by = ?", o.Actor.ID), access.From(ctx).Field(authz.DocumentReadInternal))
}

func (o *Offboarding) allowed(ctx context.Context) clause.SQL {
	return clause.And(o.held(ctx), clause.New("effect = ?", authz.Allow))
}

// RoleBindings lists their live bindings.
func (o *Offboarding) RoleBindings(ctx context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.Binding], error) {
	return page.From(orm.Client.Binding.Query, o.held(ctx)).Page(page.Args{First: first, After: after})
}

// Seats lists their seats.
func (o *Offboarding) Seats(ctx context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.TeamMember], error) {
	return page.From(orm.Client.TeamMember.Query, o.held(ctx)).Page(page.Args{First: first, After: after})
}

// Overrides lists their live ALLOW overrides.
func (o *Offboarding) Overrides(ctx context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.DocumentOverride], error) {
	return page.From(orm.Client.DocumentOverride.Query, o.allowed(ctx)).Page(page.Args{First: first, After: after})
}

// APIKeys lists the keys that they hold or sponsor.
func (o *Offboarding) APIKeys(ctx context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.APIKey], error) {
	return page.From(orm.Client.APIKey.Query, o.keys(ctx)).Page(page.Args{First: first, After: after})
}

// Webhooks lists those that they sponsor.
func (o *Offboarding) Webhooks(_ context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.Webhook], error) {
	return page.From(orm.Client.Webhook.Query, o.sponsored()).Page(page.Args{First: first, After: after})
}

// WorkItems lists their open work.
func (o *Offboarding) WorkItems(ctx context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.WorkItem], error) {
	return page.From(orm.Client.WorkItem.Query, o.work(ctx)).Page(page.Args{First: first, After: after})
}

// CheckOuts lists the documents that they have checked out.
func (o *Offboarding) CheckOuts(ctx context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.Document], error) {
	return page.From(orm.Client.Document.Query, o.checkedOut(ctx)).Page(page.Args{First: first, After: after})
}

// DocumentRequests lists the open ones that they made.
func (o *Offboarding) DocumentRequests(_ context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.DocumentRequest], error) {
	return page.From(orm.Client.DocumentRequest.Query, clause.New("requested_by = ? AND state = 'OPEN'", o.Actor.ID)).Page(page.Args{First: first, After: after})
}

// Appointments lists those to come that they host.
func (o *Offboarding) Appointments(ctx context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.Appointment], error) {
	hosted := clause.New("host_id = ? AND cancelled_at IS NULL AND ends_at > ?", o.Actor.ID, access.From(ctx).Now)
	return page.From(orm.Client.Appointment.Query, hosted).Page(page.Args{First: first, After: after})
}

// Unattended names the shielded engagements that nobody else is on.
func (o *Offboarding) Unattended(ctx context.Context) ([]*simulate.Named, error) {
	facts, err := access.From(ctx).Present().Facts(ctx, []authz.ID{o.Actor.ID})
	if err != nil {
		return nil, err
	}
	placed, err := placedBindings(ctx, facts[o.Actor.ID])
	if err != nil {
		return nil, err
	}
	alone, err := unattended(ctx, o.Actor.ID, placed)
	if err != nil {
		return nil, err
	}
	return simulate.Name(ctx, alone)
}

// placed is a live binding on an engagement that is neither walled from the viewer nor in the trash.
type placed struct {
	authz.Binding
	at authz.Anchor
}

func placedBindings(ctx context.Context, facts *authz.Facts) (all []placed, err error) {
	v := access.From(ctx)
	places, err := v.Present().Resources(ctx, gid.Engagement, page.IDs(facts.Bindings, func(b authz.Binding) authz.ID { return b.Engagement }))
	for _, b := range facts.Bindings {
		place := places[b.Engagement]
		if err == nil && place != nil && !place.Deleted && !b.BreakGlass && (b.Expires.IsZero() || b.Expires.After(v.Now)) && !v.Walled(place) {
			all = append(all, placed{b, place.Anchor})
		}
	}
	return all, err
}

// unattended lists, oldest first, the shielded engagements of some bindings on which no enabled member of staff but the leaver has been put.
func unattended(ctx context.Context, leaver authz.ID, bindings []placed) (alone []gid.ID, err error) {
	v := access.From(ctx)
	var shielded []*authz.Resource
	for _, b := range bindings {
		if v.Firm().Tree.Shielded(b.at) {
			shielded = append(shielded, v.Place(b.at))
		}
	}
	if len(shielded) == 0 {
		return nil, nil
	}
	facts, _, err := v.Present().FactsOf(ctx, access.Wanted{AboutAny: shielded})
	if err != nil {
		return nil, err
	}
	for actor, theirs := range facts {
		if actor != leaver && theirs.Actor.Kind == authz.Staff {
			other := authz.NewSnapshot(v.Firm(), *theirs, v.Now)
			shielded = slices.DeleteFunc(shielded, func(place *authz.Resource) bool { return other.Attends(place.Anchor) })
		}
	}
	var ordered []authz.ID
	err = door.Get(ctx, clause.New("SELECT ARRAY(SELECT id FROM engagements WHERE firm_id = ? AND id = ANY (?) ORDER BY created_at, id)",
		v.FirmID, page.IDs(shielded, func(place *authz.Resource) authz.ID { return place.ID })), &ordered)
	for _, id := range ordered {
		alone = append(alone, gid.Engagement.ID(id))
	}
	return alone, err
}
