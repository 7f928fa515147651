package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/practice"
	"privity/internal/value/gid"
)

type contact struct{ clientRecord[*ent.Contact] }

func (root) Contact() generated.ContactResolver { return contact{} }

func (query) Contacts(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter,
) (*page.Connection[*ent.Contact], error) {
	return listOf(ctx, orm.Client.Contact.Query, filter, page.Ask(first, after, last, before))
}

func (account) Contacts(ctx context.Context, row *ent.Account, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Contact], error) {
	return under(ctx, row, orm.Client.Contact.Query, "account_id", page.Ask(first, after, last, before))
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
