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
	"privity/internal/firm/documents"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type (
	document struct {
		governed[*ent.Document]
		edited[*ent.Document]
		withFields[*ent.Document]
	}
	documentLink struct {
		anchored[*ent.DocumentLink]
		edited[*ent.DocumentLink]
	}
)

func (root) DocumentOverride() generated.DocumentOverrideResolver { return documentOverride{} }
func (root) DocumentLink() generated.DocumentLinkResolver         { return documentLink{} }
func (root) Document() generated.DocumentResolver                 { return document{} }

func (query) Documents(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, order *model.Order, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	list, err := documents.List(ctx, filter, order.OfDocuments())
	if err != nil {
		return nil, err
	}
	return list.Page(page.Ask(first, after, last, before))
}

func documentsUnder[P page.Parent[P]](
	ctx context.Context, parent P, link clause.SQL, args page.Args, order *model.Order, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	list, err := documents.List(ctx, filter, order.OfDocuments(), link)
	if err != nil {
		return nil, err
	}
	return page.Under(parent, asked(ctx), list, args)
}

func linkedDocument(l *ent.DocumentLink) authz.ID { return l.DocumentID }

func (document) Links(ctx context.Context, d *ent.Document) ([]*ent.DocumentLink, error) {
	return all(access.OfShownDocuments(ctx), d, orm.Client.DocumentLink.Query, "document_id", linkedDocument)
}

func (documentLink) Document(ctx context.Context, l *ent.DocumentLink) (*ent.Document, error) {
	return related(ctx, l, linkedDocument, orm.Client.Document.Query)
}

func (query) TrashedDocuments(_ context.Context, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Document], error) {
	return documents.Trash().Page(page.Ask(first, after, last, before))
}

func (document) IntakeAccount(ctx context.Context, d *ent.Document) (*ent.Account, error) {
	return related(ctx, d, func(d *ent.Document) authz.ID { return intake(d).Account }, orm.Client.Account.Query)
}

func (document) IntakeEngagement(ctx context.Context, d *ent.Document) (*ent.Engagement, error) {
	return related(ctx, d, func(d *ent.Document) authz.ID { return intake(d).Engagement }, orm.Client.Engagement.Query)
}

func intake(d *ent.Document) authz.Anchor {
	if !d.Triage {
		return authz.Anchor{}
	}
	return authz.Anchor{Account: d.IntakeAccountID, Engagement: d.IntakeEngagementID}
}

func (document) UploadedBy(ctx context.Context, d *ent.Document) (*ent.Actor, error) {
	return relatedActor(ctx, d, func(d *ent.Document) authz.ID { return d.UploadedBy })
}

func (document) Overrides(ctx context.Context, d *ent.Document, first *int, after *cursor, last *int, before *cursor, live *bool) (*page.Connection[*ent.DocumentOverride], error) {
	return under(ctx, d, orm.Client.DocumentOverride.Query, "document_id", page.Ask(first, after, last, before), access.From(ctx).Live(live))
}

type documentOverride struct{ tenured[*ent.DocumentOverride] }

func (documentOverride) Document(ctx context.Context, o *ent.DocumentOverride) (*ent.Document, error) {
	return related(ctx, o, func(o *ent.DocumentOverride) authz.ID { return o.DocumentID }, orm.Client.Document.Query)
}

func (documentLink) Record(ctx context.Context, l *ent.DocumentLink) (model.Node, error) {
	return nodeOf(ctx, l, func(l *ent.DocumentLink) gid.ID { return gid.Kind(authz.LinkKinds[l.RecordKind]).ID(l.RecordID) })
}

func (documentLink) PublishedVersions(_ context.Context, l *ent.DocumentLink) ([]int, error) {
	return documents.Published(l), nil
}

func (query) ShareAudience(ctx context.Context, document, target gid.ID, first *int, after *cursor) (*page.Connection[*documents.Recipient], error) {
	return documents.Audience(ctx, document, target, page.Args{First: first, After: after})
}

func (document) CheckedOutBy(ctx context.Context, d *ent.Document) (*ent.Actor, error) {
	return relatedActor(ctx, d, func(d *ent.Document) authz.ID { return d.CheckedOutBy })
}

func (document) RequestItem(ctx context.Context, d *ent.Document) (*ent.DocumentRequestItem, error) {
	return related(ctx, d, func(d *ent.Document) authz.ID { return d.RequestItemID }, orm.Client.DocumentRequestItem.Query)
}

func (document) Conversation(ctx context.Context, d *ent.Document) (*ent.Conversation, error) {
	return related(ctx, d, func(d *ent.Document) authz.ID { return d.ConversationID }, orm.Client.Conversation.Query)
}
