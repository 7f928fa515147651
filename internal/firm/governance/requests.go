package governance

import (
	"cmp"
	"context"
	"slices"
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
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// RequestAccessInput is what to ask for.
type RequestAccessInput struct{ EngagementRef, Role, Reason string }

// AccessRequestState is how far a request has come, as one viewer is told.
type AccessRequestState string

// The states that no answer gives.
const (
	requestPending   AccessRequestState = "PENDING"
	requestWithdrawn AccessRequestState = "WITHDRAWN"
	requestLapsed    AccessRequestState = "LAPSED"
)

const (
	requestLifetime    = 14 * 24 * time.Hour
	approvedLifetime   = 30 * 24 * time.Hour
	maxPendingRequests = 20
)

// IsAnswered reports whether the viewer is told of an answer.
func IsAnswered(v *access.Viewer, r *ent.AccessRequest) bool {
	return r.Answer != "" && (r.Answer != lifecycle.Ignored || r.ActorID != v.ActorID())
}

// StateOf is the state of a request for the viewer.
func StateOf(v *access.Viewer, r *ent.AccessRequest) AccessRequestState {
	switch answered := IsAnswered(v, r); {
	case answered && r.Answer == lifecycle.Approved:
		return AccessRequestState(lifecycle.Approved)
	case answered:
		return AccessRequestState(lifecycle.Refused)
	case r.WithdrawnAt != nil:
		return requestWithdrawn
	case !r.ExpiresAt.After(v.Now):
		return requestLapsed
	}
	return requestPending
}

// InState is StateOf as the condition of a filter.
func InState(v *access.Viewer, state *AccessRequestState) clause.SQL {
	if state == nil {
		return clause.True
	}
	return clause.New(`CASE WHEN answer IN ('APPROVED', 'REFUSED') THEN answer WHEN answer = 'IGNORED' AND actor_id <> ? THEN 'REFUSED'
		WHEN withdrawn_at IS NOT NULL THEN 'WITHDRAWN' WHEN expires_at <= ? THEN 'LAPSED' ELSE 'PENDING' END = ?`, v.ActorID(), v.Now, *state)
}

// RequestAccess asks for a role. Nothing in its answer or its event depends on what the ref names, unless the asker sees that.
func RequestAccess(ctx context.Context, in RequestAccessInput) (*ent.AccessRequest, error) {
	v := access.From(ctx)
	if err := cmp.Or(text.Ref.Require("engagementRef", in.EngagementRef), text.Reason.Require("reason", in.Reason)); err != nil {
		return nil, err
	}
	access.LockSum(ctx, v.ActorID())
	named, err := door.Rows(ctx, orm.Client.Engagement.Query(), clause.New("firm_id = ? AND ref = ? AND deleted_at IS NULL", v.FirmID, in.EngagementRef).Where)
	if err != nil {
		return nil, err
	}
	var at authz.Anchor
	lineage := []authz.ID{0}
	if len(named) > 0 {
		if at = named[0].Anchor(); v.Sees(v.Place(at)) {
			lineage = v.Firm().Tree.Lineage(at.Engagement)
		}
	}
	role, err := BindableRole(ctx, v.FirmID, in.Role, lineage)
	if fault.CodeOf(err) == fault.BadInput || err == nil && role.CheckHolder(authz.Staff) != nil {
		return nil, fault.Invalid("role", "%.100q is no engagement role that staff can be given, such as %s", in.Role, authz.RoleViewer)
	}
	pending, listErr := orm.Client.AccessRequest.Query().Where(clause.New("actor_id = ?", v.ActorID()).Where, InState(v, new(requestPending)).Where).All(ctx)
	switch {
	case err != nil || listErr != nil:
		return nil, cmp.Or(err, listErr)
	case slices.ContainsFunc(pending, func(r *ent.AccessRequest) bool { return r.EngagementRef == in.EngagementRef && r.Role == role.Name }):
		return nil, fault.Conflict.Errorf("you have asked for that already, and it is pending")
	case len(pending) >= maxPendingRequests:
		return nil, fault.LimitExceeded.Errorf("you have %d requests pending, which is the most; withdraw one", maxPendingRequests)
	}
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.AccessRequest.ID(id), Reason: in.Reason, Changes: audit.Changes{"role": role.Name}})
	return orm.Client.AccessRequest.Create().SetID(id).SetActorID(v.ActorID()).SetEngagementRef(in.EngagementRef).SetAccountID(at.Account).SetEngagementID(at.Engagement).
		SetRole(role.Name).SetActions(role.Actions.Keys()).SetReason(in.Reason).SetExpiresAt(v.Now.Add(requestLifetime)).Save(ctx)
}

// PendingRequest fetches a request that the viewer sees, and sees pending.
func PendingRequest(ctx context.Context, id gid.ID) (*ent.AccessRequest, error) {
	request, err := orm.One(ctx, orm.Client.AccessRequest.Query(), id.As(gid.AccessRequest))
	if err != nil {
		return nil, err
	}
	if state := StateOf(access.From(ctx), request); state != requestPending {
		return nil, fault.Conflict.Errorf("the request is %s", state)
	}
	return request, nil
}

// WithdrawAccessRequest takes back one of the caller's.
func WithdrawAccessRequest(ctx context.Context, id gid.ID) (*ent.AccessRequest, error) {
	v := access.From(ctx)
	access.LockSum(ctx, v.ActorID())
	request, err := PendingRequest(ctx, id)
	if err != nil {
		return nil, err
	}
	if request.ActorID != v.ActorID() {
		return nil, fault.Denied("only its asker withdraws a request; refuse it instead")
	}
	audit.Record(ctx, audit.Event{Target: id})
	return request.Update().SetWithdrawnAt(v.Now).Save(ctx)
}

// answering begins the answer to another's pending request. Whoever sees one could make its binding.
func answering(ctx context.Context, id gid.ID, answer lifecycle.Answer, reason *string) (*ent.AccessRequest, *ent.AccessRequestUpdateOne, error) {
	v := access.From(ctx)
	request, err := PendingRequest(ctx, id)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, nil, err
	}
	if own, err := IsOwnPerson(ctx, request.ActorID); err != nil || own {
		return nil, nil, cmp.Or(err, fault.Denied("nobody answers their own request"))
	}
	changes := audit.Changes{"actor": gid.Actor.ID(request.ActorID), "role": request.Role, "answer": answer}
	audit.Record(ctx, audit.Event{Target: id, At: request.Anchor(), Reason: audit.Text(reason), Changes: changes})
	return request, request.Update().SetAnswer(answer).SetAnsweredAt(v.Now).SetAnsweredByID(v.ActorID()).SetNillableAnswerReason(reason), nil
}

// ApproveAccessRequest makes the binding that a request asks for.
func ApproveAccessRequest(ctx context.Context, id gid.ID, expires *time.Time) (*ent.AccessRequest, error) {
	request, update, err := answering(ctx, id, lifecycle.Approved, nil)
	if err != nil {
		return nil, err
	}
	if asker, err := door.Row(ctx, orm.Client.Actor.Query(), request.ActorID); err != nil || asker.Disabled {
		return nil, cmp.Or(err, fault.Conflict.Errorf("the asker has been disabled"))
	}
	binding, err := AssignRole(ctx, AssignRoleInput{
		EngagementID: gid.Engagement.Optional(request.EngagementID), HolderID: gid.Actor.ID(request.ActorID), Role: request.Role, Reason: &request.Reason,
		ExpiresAt: cmp.Or(expires, new(access.From(ctx).Now.Add(approvedLifetime))),
	})
	if err != nil {
		return nil, err
	}
	return update.SetBindingID(binding.ID).Save(ctx)
}

// RefuseAccessRequest turns a request down.
func RefuseAccessRequest(ctx context.Context, id gid.ID, reason *string, quietly bool) (*ent.AccessRequest, error) {
	answer := lifecycle.Refused
	if quietly {
		answer = lifecycle.Ignored
	}
	_, update, err := answering(ctx, id, answer, reason)
	if err != nil {
		return nil, err
	}
	return update.Save(ctx)
}
