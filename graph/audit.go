package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/gid"
)

type auditEvent struct{}

func (root) AuditEvent() generated.AuditEventResolver { return auditEvent{} }

func (query) AuditEvents(ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *audit.Filter) (*page.Connection[*ent.AuditEvent], error) {
	condition, err := filter.Condition()
	if err != nil {
		return nil, err
	}
	if v := access.From(ctx); v.Decide(authz.AuditRead, authz.FirmResource(v.FirmID)).Step == authz.StepPlatform {
		audit.Record(ctx, audit.Event{Target: gid.Firm.ID(v.FirmID), High: true, Operation: audit.Operation{Name: "auditEvents", Action: authz.AuditRead}})
	}
	return page.From(orm.Client.AuditEvent.Query, condition).Page(page.Ask(first, after, last, before))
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

type shownKey struct{}

func shown(ctx context.Context, e *ent.AuditEvent) (audit.Shown, error) {
	all, err := ent.LoadWithPeers(e, shownKey{}, func(events []*ent.AuditEvent) (map[authz.ID]audit.Shown, error) { return audit.Show(ctx, events) })
	return all[e.ID], err
}

func (auditEvent) AccountID(ctx context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	s, err := shown(ctx, e)
	return gid.Account.Optional(s.At.Account), err
}

func (auditEvent) EngagementID(ctx context.Context, e *ent.AuditEvent) (*gid.ID, error) {
	s, err := shown(ctx, e)
	return gid.Engagement.Optional(s.At.Engagement), err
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

func (auditEvent) Reason(ctx context.Context, e *ent.AuditEvent) (*string, error) {
	s, err := shown(ctx, e)
	return unlessEmpty(s.Reason), err
}

func (auditEvent) Changes(ctx context.Context, e *ent.AuditEvent) (string, error) {
	s, err := shown(ctx, e)
	return s.Changes, err
}
