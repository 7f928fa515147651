package graph

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/gid"
	"privity/internal/page"
	"privity/internal/practice"
)

type contact struct{ clientRecord[*ent.Contact] }

func (query) Contacts(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter,
) (*page.Connection[*ent.Contact], error) {
	return listOf(ctx, db.Client.Contact.Query, filter, page.Ask(first, after, last, before))
}

func (account) Contacts(ctx context.Context, row *ent.Account, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Contact], error) {
	return under(ctx, row, db.Client.Contact.Query, "account_id", page.Ask(first, after, last, before))
}

func (contact) Actor(ctx context.Context, row *ent.Contact) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.Contact) authz.ID { return r.ActorID })
}

func (mutation) CreateContact(ctx context.Context, in practice.CreateContactInput) (*ent.Contact, error) {
	return practice.CreateContact(ctx, in)
}

func (mutation) UpdateContact(ctx context.Context, id gid.ID, in practice.UpdateContactInput) (*ent.Contact, error) {
	return practice.UpdateContact(ctx, id, in)
}
