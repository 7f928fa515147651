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
	"privity/internal/firm/documents/requests"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

type (
	documentRequest struct {
		clientRecord[*ent.DocumentRequest]
		edited[*ent.DocumentRequest]
	}
	requestItem struct{}
)

func (root) DocumentRequest() generated.DocumentRequestResolver         { return documentRequest{} }
func (root) DocumentRequestItem() generated.DocumentRequestItemResolver { return requestItem{} }

func documentRequests(
	ctx context.Context, state *lifecycle.Request, mine *bool, dueFrom, dueBefore *time.Time, ref *string, order *model.Order,
) search.List[*ent.DocumentRequest, *ent.DocumentRequestQuery] {
	among, where := whether(mine, clause.New("requested_by = ?", access.From(ctx).ActorID()))
	return search.List[*ent.DocumentRequest, *ent.DocumentRequestQuery]{
		Kind: recordtype.DocumentRequests.Kind, Query: orm.Client.DocumentRequest.Query, Order: order.Order(), Ref: ref,
		Among: among, Where: clause.And(where, clause.Given("state = ?", state), due(dueFrom, dueBefore)),
	}
}

func (query) DocumentRequests(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, state *lifecycle.Request, mine *bool, dueFrom, dueBefore *time.Time, ref *string, order *model.Order,
) (*page.Connection[*ent.DocumentRequest], error) {
	return documentRequests(ctx, state, mine, dueFrom, dueBefore, ref, order).In(ctx, filter).Page(ctx, page.Ask(first, after, last, before))
}

func (place[P]) DocumentRequests(
	ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor,
	state *lifecycle.Request, mine *bool, dueFrom, dueBefore *time.Time, ref *string, order *model.Order,
) (*page.Connection[*ent.DocumentRequest], error) {
	return atPlace(ctx, row, documentRequests(ctx, state, mine, dueFrom, dueBefore, ref, order), page.Ask(first, after, last, before))
}

func (documentRequest) Items(ctx context.Context, r *ent.DocumentRequest) ([]*ent.DocumentRequestItem, error) {
	return all(ctx, r, orm.Client.DocumentRequestItem.Query, "document_request_id", func(i *ent.DocumentRequestItem) authz.ID { return i.DocumentRequestID })
}

func (documentRequest) RecipientIds(ctx context.Context, r *ent.DocumentRequest) ([]*gid.ID, error) {
	switch v := access.From(ctx); {
	case r.Recipients == nil || v.Snapshot == nil:
		return nil, nil
	case v.Actor().Kind == authz.Portal:
		return actorIDs([]authz.ID{v.ActorID()}), nil
	}
	return actorIDs(r.Recipients), nil
}

func (mutation) CreateDocumentRequest(ctx context.Context, in requests.CreateDocumentRequestInput) (*ent.DocumentRequest, error) {
	return requests.Create(ctx, in)
}

func (mutation) UpdateDocumentRequest(ctx context.Context, id gid.ID, in requests.UpdateDocumentRequestInput, _ *string) (*ent.DocumentRequest, error) {
	return requests.Update(ctx, id, in)
}

func (mutation) CancelDocumentRequest(ctx context.Context, id gid.ID) (*ent.DocumentRequest, error) {
	return requests.Cancel(ctx, id)
}

func (mutation) AcceptRequestItem(ctx context.Context, id gid.ID, role authz.LinkRole, folder *gid.ID) (*ent.DocumentRequestItem, error) {
	return requests.Accept(ctx, id, role, folder)
}

func (mutation) AskAgainForItem(ctx context.Context, id gid.ID, note *string) (*ent.DocumentRequestItem, error) {
	return requests.AskAgain(ctx, id, note)
}

func (documentRequest) RequestedBy(ctx context.Context, row *ent.DocumentRequest) (*ent.Actor, error) {
	return related(ctx, row, func(r *ent.DocumentRequest) authz.ID { return r.RequestedBy }, orm.Client.Actor.Query)
}

func (requestItem) Request(ctx context.Context, row *ent.DocumentRequestItem) (*ent.DocumentRequest, error) {
	return related(ctx, row, func(r *ent.DocumentRequestItem) authz.ID { return r.DocumentRequestID }, orm.Client.DocumentRequest.Query)
}

func (requestItem) Documents(ctx context.Context, row *ent.DocumentRequestItem, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Document], error) {
	return under(ctx, row, orm.Client.Document.Query, "request_item_id", page.Ask(first, after, last, before), clause.New("NOT pending"))
}
