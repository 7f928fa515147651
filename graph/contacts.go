package graph

import (
	"context"

	"privity/ent"
	"privity/graph/model"
	"privity/internal/db"
	"privity/internal/page"
	"privity/internal/practice"
)

type contact struct {
	governed[*ent.Contact]
	anchored[*ent.Contact]
}

func (query) Contacts(ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *model.RecordFilter) (*page.Connection[*ent.Contact], error) {
	return records(ctx, db.Client.Contact.Query, filter, page.Ask(first, after, last, before))
}

func (mutation) CreateContact(ctx context.Context, in practice.CreateContactInput) (*ent.Contact, error) {
	return practice.CreateContact(ctx, in)
}
