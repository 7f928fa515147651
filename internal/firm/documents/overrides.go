package documents

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// OverrideDocumentAccessInput is an override to make.
type OverrideDocumentAccessInput struct {
	DocumentID, ActorID gid.ID
	Effect              authz.Effect
	Reason              string
	ExpiresAt           *time.Time
}

// MayOverride asks for the authority to give what an override gives or takes, at every anchor.
func MayOverride(ctx context.Context, document gid.ID) (*authz.Resource, error) {
	v := access.From(ctx)
	about, err := access.Authorize(ctx, authz.DocumentOverride, document)
	if err != nil {
		return nil, err
	}
	return about, v.Permitted(authz.DocumentOverride, about, v.Override(about))
}

func refuseOwn(ctx context.Context, actor authz.ID) error {
	own, err := governance.IsOwnPerson(ctx, actor)
	if own {
		return fault.Denied("nobody widens their own access to a document")
	}
	return err
}

// Override allows or denies one actor one document.
func Override(ctx context.Context, in OverrideDocumentAccessInput) (*ent.DocumentOverride, error) {
	v := access.From(ctx)
	about, err := MayOverride(ctx, in.DocumentID)
	if err := cmp.Or(err, text.Reason.Require("reason", in.Reason), governance.CheckExpiry(ctx, in.ExpiresAt)); err != nil {
		return nil, err
	}
	actor, err := governance.FindActor(ctx, in.ActorID)
	switch {
	case err != nil || in.Effect == authz.Deny:
	case actor.Kind != authz.Staff:
		err = fault.Invalid("effect", "ALLOW is for staff only")
	default:
		err = refuseOwn(ctx, actor.ID)
	}
	if err != nil {
		return nil, err
	}
	exists, err := orm.Client.DocumentOverride.Query().
		Where(clause.And(clause.New("document_id = ? AND actor_id = ? AND effect = ?", about.ID, actor.ID, in.Effect), v.Live(new(true))).Where).Exist(ctx)
	if err != nil || exists {
		return nil, cmp.Or(err, fault.Conflict.Errorf("that override already stands"))
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.DocumentOverride.ID(id), About: about, Reason: in.Reason, Changes: audit.Changes{
		"document": in.DocumentID, "actor": in.ActorID, "before": nil, "after": in.Effect, "expiresAt": in.ExpiresAt,
	}})
	return orm.Client.DocumentOverride.Create().SetID(id).SetDocumentID(about.ID).SetActorID(actor.ID).SetEffect(in.Effect).
		SetReason(in.Reason).SetNillableExpiresAt(in.ExpiresAt).SetGrantedBy(v.ActorID()).Save(ctx)
}

// RevokeOverride ends an override.
func RevokeOverride(ctx context.Context, id gid.ID, reason *string) (*ent.DocumentOverride, error) {
	v := access.From(ctx)
	override, err := orm.One(ctx, orm.Client.DocumentOverride.Query(), id.As(gid.DocumentOverride))
	if err != nil {
		return nil, err
	}
	document := gid.Document.ID(override.DocumentID)
	about, err := MayOverride(ctx, document)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if override.RevokedAt != nil {
		return nil, fault.ErrRevoked
	}
	if override.Effect == authz.Deny {
		if err := refuseOwn(ctx, override.ActorID); err != nil {
			return nil, err
		}
	}
	audit.Record(ctx, audit.Event{Target: id, About: about, Reason: audit.Text(reason), Changes: audit.Changes{
		"document": document, "actor": gid.Actor.ID(override.ActorID), "before": override.Effect, "after": nil,
	}})
	return override.Update().SetRevokedAt(v.Now).SetRevokedBy(v.ActorID()).SetNillableRevokeReason(reason).Save(ctx)
}
