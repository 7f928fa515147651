package graph

import (
	"context"

	"privity/ent"
	"privity/internal/firm/billing"
	"privity/internal/firm/edit"
	"privity/internal/firm/governance"
	"privity/internal/firm/practice"
	"privity/internal/value/gid"
)

func (mutation) DeleteAccount(ctx context.Context, id gid.ID, reason *string) (*ent.Account, error) {
	return practice.TrashAccount(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreAccount(ctx context.Context, id gid.ID, reason *string) (*ent.Account, error) {
	return practice.TrashAccount(ctx, edit.Trashing{ID: id, Reason: reason})
}

func (mutation) DeleteEngagement(ctx context.Context, id gid.ID, reason *string) (*ent.Engagement, error) {
	return practice.TrashEngagement(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreEngagement(ctx context.Context, id gid.ID, reason *string) (*ent.Engagement, error) {
	return practice.TrashEngagement(ctx, edit.Trashing{ID: id, Reason: reason})
}

func (mutation) DeleteContact(ctx context.Context, id gid.ID, reason *string) (*ent.Contact, error) {
	return practice.TrashContact(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreContact(ctx context.Context, id gid.ID, reason *string) (*ent.Contact, error) {
	return practice.TrashContact(ctx, edit.Trashing{ID: id, Reason: reason})
}

func (mutation) DeleteWorkItem(ctx context.Context, id gid.ID, reason *string) (*ent.WorkItem, error) {
	return practice.TrashWorkItem(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreWorkItem(ctx context.Context, id gid.ID, reason *string) (*ent.WorkItem, error) {
	return practice.TrashWorkItem(ctx, edit.Trashing{ID: id, Reason: reason})
}

func (mutation) DeleteQuote(ctx context.Context, id gid.ID, reason *string) (*ent.Quote, error) {
	return practice.TrashQuote(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreQuote(ctx context.Context, id gid.ID, reason *string) (*ent.Quote, error) {
	return practice.TrashQuote(ctx, edit.Trashing{ID: id, Reason: reason})
}

func (mutation) DeleteInvoice(ctx context.Context, id gid.ID, reason *string) (*ent.Invoice, error) {
	return billing.TrashInvoice(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreInvoice(ctx context.Context, id gid.ID, reason *string) (*ent.Invoice, error) {
	return billing.TrashInvoice(ctx, edit.Trashing{ID: id, Reason: reason})
}

func (mutation) DeleteTeam(ctx context.Context, id gid.ID, reason *string) (*ent.Team, error) {
	return governance.TrashTeam(ctx, edit.Trashing{ID: id, Delete: true, Reason: reason})
}

func (mutation) RestoreTeam(ctx context.Context, id gid.ID, reason *string) (*ent.Team, error) {
	return governance.TrashTeam(ctx, edit.Trashing{ID: id, Reason: reason})
}
