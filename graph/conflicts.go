package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/conflicts"
	"privity/internal/firm/edit"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

type (
	party struct {
		clientRecord[*ent.Party]
		edited[*ent.Party]
	}
	conflictMatch struct{}
)

func (root) Party() generated.PartyResolver                 { return party{} }
func (root) ConflictMatch() generated.ConflictMatchResolver { return conflictMatch{} }

func (query) Parties(ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter, trashed bool) (*page.Connection[*ent.Party], error) {
	return search.List[*ent.Party, *ent.PartyQuery]{Kind: recordtype.Parties.Kind, Query: orm.Client.Party.Query, Order: page.Newest}.
		In(ctx, filter).Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func (engagement) Parties(ctx context.Context, e *ent.Engagement, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Party], error) {
	return under(ctx, e, orm.Client.Party.Query, "engagement_id", page.Ask(first, after, last, before))
}

func (query) ConflictCheck(ctx context.Context, names []string) ([]*conflicts.Match, error) {
	return conflicts.Check(ctx, names)
}

func (conflictMatch) Node(_ context.Context, m *conflicts.Match) (model.Node, error) {
	return m.Row, nil
}

func (mutation) CreateParty(ctx context.Context, in conflicts.CreatePartyInput) (*ent.Party, error) {
	return conflicts.CreateParty(ctx, in)
}

func (mutation) UpdateParty(ctx context.Context, id gid.ID, in conflicts.UpdatePartyInput, _ *string) (*ent.Party, error) {
	return conflicts.UpdateParty(ctx, id, in)
}

func (mutation) DeleteParty(ctx context.Context, id gid.ID, reason *string) (*ent.Party, error) {
	return conflicts.TrashParty(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreParty(ctx context.Context, id gid.ID, reason *string) (*ent.Party, error) {
	return conflicts.TrashParty(ctx, edit.Trashing{ID: id, Reason: reason})
}
