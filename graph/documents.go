package graph

import (
	"context"

	"privity/ent"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/documents"
	"privity/internal/gid"
	"privity/internal/page"
)

type (
	document     struct{ governed[*ent.Document] }
	documentLink struct{ anchored[*ent.DocumentLink] }
)

func (query) Documents(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, order *model.DocumentOrder, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	list, err := documents.List(ctx, filter, order.Order())
	if err != nil {
		return nil, err
	}
	return list.Page(page.Ask(first, after, last, before))
}

func documentsUnder[P page.Parent[P]](
	ctx context.Context, parent P, link clause.SQL, args page.Args, order *model.DocumentOrder, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	list, err := documents.List(ctx, filter, order.Order(), link)
	if err != nil {
		return nil, err
	}
	return page.Under(parent, asked(ctx), list, args)
}

func linkedDocument(l *ent.DocumentLink) authz.ID { return l.DocumentID }

func (document) Links(ctx context.Context, d *ent.Document) ([]*ent.DocumentLink, error) {
	return all(ctx, d, db.Client.DocumentLink.Query, "document_id", linkedDocument)
}

func (documentLink) Document(ctx context.Context, l *ent.DocumentLink) (*ent.Document, error) {
	return related(ctx, l, linkedDocument, db.Client.Document.Query)
}

func (mutation) ClassifyDocument(ctx context.Context, id gid.ID, to authz.Classification) (*ent.Document, error) {
	return documents.Classify(ctx, id, to)
}
