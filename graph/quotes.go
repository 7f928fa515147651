package graph

import (
	"context"
	"slices"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/practice"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

type (
	quote struct {
		linkable[*ent.Quote]
		edited[*ent.Quote]
	}
	quoteVersion struct {
		governed[*ent.QuoteVersion]
		edited[*ent.QuoteVersion]
	}
)

func (root) QuoteVersion() generated.QuoteVersionResolver { return quoteVersion{} }
func (root) Quote() generated.QuoteResolver               { return quote{} }

func quotes(
	_ context.Context, words, ref *string, order *model.Order,
) search.List[*ent.Quote, *ent.QuoteQuery] {
	return search.List[*ent.Quote, *ent.QuoteQuery]{
		Kind: recordtype.Quotes.Kind, Query: orm.Client.Quote.Query, Order: order.Order(), Search: words, Ref: ref,
	}
}

func (query) Quotes(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter, words, ref *string, order *model.Order, trashed bool,
) (*page.Connection[*ent.Quote], error) {
	return quotes(ctx, words, ref, order).In(ctx, filter).Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func (place[P]) Quotes(
	ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor, words, ref *string, order *model.Order,
) (*page.Connection[*ent.Quote], error) {
	return atPlace(ctx, row, quotes(ctx, words, ref, order), page.Ask(first, after, last, before))
}

func (quote) Versions(ctx context.Context, q *ent.Quote) ([]*ent.QuoteVersion, error) {
	versions, err := all(ctx, q, orm.Client.QuoteVersion.Query, "quote_id", func(v *ent.QuoteVersion) authz.ID { return v.QuoteID })
	slices.SortFunc(versions, func(a, b *ent.QuoteVersion) int { return a.Number - b.Number })
	return versions, err
}

func (quoteVersion) RecipientIds(_ context.Context, v *ent.QuoteVersion) ([]*gid.ID, error) {
	return actorIDs(v.Recipients), nil
}

func (quoteVersion) Quote(ctx context.Context, row *ent.QuoteVersion) (*ent.Quote, error) {
	return related(ctx, row, func(r *ent.QuoteVersion) authz.ID { return r.QuoteID }, orm.Client.Quote.Query)
}

func (quoteVersion) AcceptedBy(ctx context.Context, row *ent.QuoteVersion) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.QuoteVersion) authz.ID { return r.AcceptedBy })
}

func (mutation) CreateQuote(ctx context.Context, target gid.ID, title string, ref *string) (*ent.Quote, error) {
	return practice.CreateQuote(ctx, target, title, ref)
}

func (mutation) AddQuoteVersion(ctx context.Context, id gid.ID, in practice.QuoteTermsInput) (*ent.QuoteVersion, error) {
	return practice.AddQuoteVersion(ctx, id, in)
}

func (mutation) UpdateQuoteVersion(ctx context.Context, id gid.ID, in practice.QuoteTermsInput, _ *string) (*ent.QuoteVersion, error) {
	return practice.UpdateQuoteVersion(ctx, id, in)
}

func (mutation) IssueQuoteVersion(ctx context.Context, id gid.ID, _ *string) (*ent.QuoteVersion, error) {
	return practice.IssueQuoteVersion(ctx, id)
}

func (mutation) DeliverQuoteVersion(ctx context.Context, id, actor gid.ID) (*ent.QuoteVersion, error) {
	return practice.DeliverQuoteVersion(ctx, id, actor)
}

func (mutation) AcceptQuoteVersion(ctx context.Context, id gid.ID) (*ent.QuoteVersion, error) {
	return practice.AcceptQuoteVersion(ctx, id)
}
