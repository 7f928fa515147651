package graph

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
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
	if !audit.InOwnFirm(access.From(ctx), e) {
		return nil, nil
	}
	return relatedActor(ctx, e, func(e *ent.AuditEvent) authz.ID { return e.ActorID })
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

func (auditEvent) ReasonCode(ctx context.Context, e *ent.AuditEvent) (*authz.Reason, error) {
	return unlessEmpty(audit.ShownReasonCode(access.From(ctx), e)), nil
}

func (auditEvent) Reason(ctx context.Context, e *ent.AuditEvent) (reason *string, err error) {
	v := access.From(ctx)
	var document *ent.Document
	if e.Reason != "" && e.DocumentID != 0 && audit.InOwnFirm(v, e) {
		document, err = related(ctx, e, func(e *ent.AuditEvent) authz.ID { return e.DocumentID }, db.Client.Document.Query)
	}
	return unlessEmpty(audit.ShownReason(v, e, document != nil)), err
}
