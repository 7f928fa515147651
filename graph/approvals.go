package graph

import (
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type (
	accessRequest struct{}
	proposal      struct{}
)

func (root) AccessRequest() generated.AccessRequestResolver { return accessRequest{} }
func (root) Proposal() generated.ProposalResolver           { return proposal{} }

func (query) AccessRequests(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, state *governance.AccessRequestState, mine *bool,
) (*page.Connection[*ent.AccessRequest], error) {
	v := access.From(ctx)
	among, where := whether(mine, clause.New("actor_id = ?", v.ActorID()))
	return page.From(orm.Client.AccessRequest.Query, governance.InState(v, state), among, where).Page(page.Ask(first, after, last, before))
}

func (accessRequest) Actor(ctx context.Context, r *ent.AccessRequest) (*ent.Actor, error) {
	return relatedActor(ctx, r, func(r *ent.AccessRequest) authz.ID { return r.ActorID })
}

func (accessRequest) Engagement(ctx context.Context, r *ent.AccessRequest) (*ent.Engagement, error) {
	return anchored[*ent.AccessRequest]{}.Engagement(ctx, r)
}

func (accessRequest) State(ctx context.Context, r *ent.AccessRequest) (governance.AccessRequestState, error) {
	return governance.StateOf(access.From(ctx), r), nil
}

// ifAnswered withholds from its asker all of a refusal that was made quietly.
func ifAnswered[T any](ctx context.Context, r *ent.AccessRequest, part T) (none T) {
	if governance.IsAnswered(access.From(ctx), r) {
		return part
	}
	return none
}

func (accessRequest) AnsweredAt(ctx context.Context, r *ent.AccessRequest) (*time.Time, error) {
	return ifAnswered(ctx, r, r.AnsweredAt), nil
}

func (accessRequest) AnswerReason(ctx context.Context, r *ent.AccessRequest) (*string, error) {
	return ifAnswered(ctx, r, r.AnswerReason), nil
}

func (accessRequest) AnsweredBy(ctx context.Context, r *ent.AccessRequest) (*ent.Actor, error) {
	return relatedActor(ctx, r, func(r *ent.AccessRequest) authz.ID { return ifAnswered(ctx, r, r.AnsweredByID) })
}

func (accessRequest) Binding(ctx context.Context, r *ent.AccessRequest) (*ent.Binding, error) {
	return related(ctx, r, func(r *ent.AccessRequest) authz.ID { return r.BindingID }, orm.Client.Binding.Query)
}

func (mutation) RequestAccess(ctx context.Context, in governance.RequestAccessInput) (*ent.AccessRequest, error) {
	return governance.RequestAccess(ctx, in)
}

func (mutation) WithdrawAccessRequest(ctx context.Context, id gid.ID) (*ent.AccessRequest, error) {
	return governance.WithdrawAccessRequest(ctx, id)
}

func (mutation) ApproveAccessRequest(ctx context.Context, id gid.ID, expires *time.Time) (*ent.AccessRequest, error) {
	return governance.ApproveAccessRequest(ctx, id, expires)
}

func (mutation) RefuseAccessRequest(ctx context.Context, id gid.ID, reason *string, quietly bool) (*ent.AccessRequest, error) {
	return governance.RefuseAccessRequest(ctx, id, reason, quietly)
}

func (query) Proposals(ctx context.Context, first *int, after *cursor, last *int, before *cursor, open *bool) (*page.Connection[*ent.Proposal], error) {
	among, where := whether(open, governance.OpenProposals(access.From(ctx).Now))
	return page.From(orm.Client.Proposal.Query, among, where).Page(page.Ask(first, after, last, before))
}

func (proposal) Target(ctx context.Context, p *ent.Proposal) (model.Node, error) {
	return nodeOf(ctx, p, governance.TargetOf)
}

func (proposal) State(ctx context.Context, p *ent.Proposal) (governance.ProposalState, error) {
	return governance.StateOfProposal(p, access.From(ctx).Now), nil
}

func (proposal) ProposedBy(ctx context.Context, p *ent.Proposal) (*ent.Actor, error) {
	return relatedActor(ctx, p, func(p *ent.Proposal) authz.ID { return p.ProposedByID })
}

func (proposal) ClosedBy(ctx context.Context, p *ent.Proposal) (*ent.Actor, error) {
	return relatedActor(ctx, p, func(p *ent.Proposal) authz.ID { return p.ClosedByID })
}

func (mutation) ProposeChange(ctx context.Context, target gid.ID, reason string) (*ent.Proposal, error) {
	return governance.Propose(ctx, target, reason)
}

func (mutation) WithdrawProposal(ctx context.Context, id gid.ID) (*ent.Proposal, error) {
	return governance.WithdrawProposal(ctx, id)
}
