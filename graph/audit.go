package graph

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/page"
)

type auditEvent struct{}

func (query) AuditEvents(ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *audit.Filter) (*page.Connection[*ent.AuditEvent], error) {
	condition, err := filter.Condition()
	if err != nil {
		return nil, err
	}
	if v := access.From(ctx); v.Decide(authz.AuditRead, authz.FirmResource(v.FirmID)).Step == authz.StepPlatform {
		audit.Record(ctx, audit.Event{Target: gid.Firm.ID(v.FirmID), High: true, Operation: audit.Operation{Name: "auditEvents", Action: authz.AuditRead}})
	}
	return page.From(db.Client.AuditEvent.Query, condition).Page(page.Ask(first, after, last, before))
}

func (auditEvent) Actor(ctx context.Context, e *ent.AuditEvent) (*ent.Actor, error) {
	if !inOwnFirm(ctx, e) {
		return nil, nil
	}
	return relatedActor(ctx, e, func(e *ent.AuditEvent) authz.ID { return e.ActorID })
}

// The platform reads logs of firms in which it has no actor.
func inOwnFirm(ctx context.Context, e *ent.AuditEvent) bool {
	v := access.From(ctx)
	return v.Snapshot != nil && v.FirmID == e.FirmID
}

func (auditEvent) ActorID(_ context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	return gid.Actor.Optional(e.ActorID), nil
}

func (auditEvent) PersonID(_ context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	return gid.Person.Optional(e.PersonID), nil
}

func (auditEvent) APIKeyID(_ context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	return gid.APIKey.Optional(e.APIKeyID), nil
}

func (auditEvent) AccountID(_ context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	return gid.Account.Optional(e.AccountID), nil
}

func (auditEvent) EngagementID(_ context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	return gid.Engagement.Optional(e.EngagementID), nil
}

func (auditEvent) TargetID(_ context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	return unlessEmpty(gid.Parse(e.Target)), nil
}

func (auditEvent) PlatformRole(_ context.Context, e *ent.AuditEvent) (*authz.PlatformRole, error) {
	return unlessEmpty(authz.PlatformRole(e.PlatformRole)), nil
}

func (auditEvent) Action(_ context.Context, e *ent.AuditEvent) (*authz.Action, error) {
	action, _ := authz.ParseAction(e.Action)
	return unlessEmpty(action), nil
}

func (auditEvent) Refusal(_ context.Context, e *ent.AuditEvent) (*string, error) {
	return unlessEmpty(e.Refusal), nil
}

// ReasonCode tells someone no more of their own refusal than they were told at the time.
func (auditEvent) ReasonCode(ctx context.Context, e *ent.AuditEvent) (*authz.Reason, error) {
	if e.Refusal == string(fault.NotFound) && e.PersonID == access.From(ctx).Person {
		return new(authz.ScopeMismatch), nil
	}
	return unlessEmpty(authz.Reason(e.ReasonCode)), nil
}

// Reason is typed text, which may name what its reader knows by id alone.
func (auditEvent) Reason(ctx context.Context, e *ent.AuditEvent) (*string, error) {
	v := access.From(ctx)
	readable := e.FirmID == audit.PlatformChain
	switch {
	case e.Reason == "" || !inOwnFirm(ctx, e) || !v.Enabled():
	case e.DocumentID != 0:
		document, err := related(ctx, e, func(e *ent.AuditEvent) authz.ID { return e.DocumentID }, db.Client.Document.Query)
		if err != nil {
			return nil, err
		}
		readable = document != nil && (e.AccountID == 0 || v.Sees(v.Place(e.Anchor())))
	default:
		readable = e.AccountID == 0 || v.Sees(v.Place(e.Anchor()))
	}
	if !readable {
		return nil, nil
	}
	return unlessEmpty(e.Reason), nil
}
