package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/fields"
	"privity/internal/firm/practice"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

type contact struct {
	clientRecord[*ent.Contact]
	edited[*ent.Contact]
	withFields[*ent.Contact]
}

func (root) Contact() generated.ContactResolver { return contact{} }

func contacts(
	_ context.Context, words, ref *string, order *model.Order,
) search.List[*ent.Contact, *ent.ContactQuery] {
	return search.List[*ent.Contact, *ent.ContactQuery]{
		Kind: recordtype.Contacts.Kind, Query: orm.Client.Contact.Query, Order: order.Order(), Search: words, Ref: ref,
	}
}

func (query) Contacts(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter, words, ref *string, order *model.Order, trashed bool,
	field *fields.Filter,
) (*page.Connection[*ent.Contact], error) {
	having, err := field.Among(ctx, authz.TypeContact)
	if err != nil {
		return nil, err
	}
	return contacts(ctx, words, ref, order).Having(having).In(ctx, filter).Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func (account) Contacts(
	ctx context.Context, row *ent.Account, first *int, after *cursor, last *int, before *cursor, words, ref *string, order *model.Order,
) (*page.Connection[*ent.Contact], error) {
	return atPlace(ctx, row, contacts(ctx, words, ref, order), page.Ask(first, after, last, before))
}

func (contact) Actor(ctx context.Context, row *ent.Contact) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.Contact) authz.ID { return r.ActorID })
}

func (mutation) CreateContact(ctx context.Context, in practice.CreateContactInput) (*ent.Contact, error) {
	return practice.CreateContact(ctx, in)
}

func (mutation) UpdateContact(ctx context.Context, id gid.ID, in practice.UpdateContactInput, _ *string) (*ent.Contact, error) {
	return practice.UpdateContact(ctx, id, in)
}
