package practice

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/refs"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/money"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

const maxRecipients = 100

// QuoteTermsInput is what a version offers.
type QuoteTermsInput struct {
	Amount          money.Amount
	Currency, Terms string
	ValidUntil      *time.Time
}

func (in QuoteTermsInput) check() error {
	return cmp.Or(in.Amount.Check("amount", 0), money.CheckCurrency(in.Currency), text.Notes.Require("terms", in.Terms))
}

// CreateQuote begins a quote with no version.
func CreateQuote(ctx context.Context, target gid.ID, title string, ref *string) (*ent.Quote, error) {
	at, err := access.AuthorizeAt(ctx, authz.QuoteCreate, target)
	if err := cmp.Or(err, refs.Check(access.From(ctx), ref), text.Title.Require("title", title)); err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.Created, orm.Client.Quote.Create().SetNillableRef(ref).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetTitle(title).Save, nil)
}

// AddQuoteVersion drafts a version.
func AddQuoteVersion(ctx context.Context, id gid.ID, in QuoteTermsInput) (*ent.QuoteVersion, error) {
	quote, err := edit.Find(ctx, authz.QuoteUpdate, id, orm.Client.Quote.Query())
	if err := cmp.Or(err, in.check()); err != nil {
		return nil, err
	}
	versions, err := orm.Client.QuoteVersion.Query().Where(clause.New("quote_id = ?", quote.ID).Where).Count(ctx)
	if err != nil || versions >= recordtype.MaxQuoteVersions {
		return nil, cmp.Or(err, fault.LimitExceeded.Errorf("a quote has at most %d versions", recordtype.MaxQuoteVersions))
	}
	return edit.Save(ctx, news.Created, orm.Client.QuoteVersion.Create().SetQuoteID(quote.ID).SetAccountID(quote.AccountID).SetEngagementID(quote.EngagementID).
		SetNumber(versions+1).SetAmount(in.Amount).SetCurrency(in.Currency).SetTerms(in.Terms).SetNillableValidUntil(in.ValidUntil).Save, nil)
}

func quoteVersion(ctx context.Context, a authz.Action, id gid.ID, issued bool) (*ent.QuoteVersion, error) {
	version, err := edit.Find(ctx, a, id, orm.Client.QuoteVersion.Query())
	switch {
	case err != nil || (version.IssuedAt != nil) == issued:
		return version, err
	case issued:
		return nil, fault.Conflict.Errorf("the version has not been issued")
	}
	return nil, fault.Conflict.Errorf("the version has been issued, and never changes; add another")
}

// UpdateQuoteVersion replaces a draft's terms.
func UpdateQuoteVersion(ctx context.Context, id gid.ID, in QuoteTermsInput) (*ent.QuoteVersion, error) {
	version, err := quoteVersion(ctx, authz.QuoteUpdate, id, false)
	if err := cmp.Or(err, in.check()); err != nil {
		return nil, err
	}
	update := version.Update().SetAmount(in.Amount).SetCurrency(in.Currency).SetTerms(in.Terms)
	return edit.Update(ctx, edit.Nullable(edit.On(update.Mutation()), "valid_until", graphql.OmittableOf(in.ValidUntil)), update.Save)
}

// IssueQuoteVersion fixes a version's terms for good.
func IssueQuoteVersion(ctx context.Context, id gid.ID) (*ent.QuoteVersion, error) {
	version, err := quoteVersion(ctx, authz.QuoteApprove, id, false)
	if err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.Issued, version.Update().SetIssuedAt(access.From(ctx).Now).Save, audit.Changes{"issued": true})
}

// DeliverQuoteVersion shows an issued version, and with it the quote, to one client.
func DeliverQuoteVersion(ctx context.Context, id, actor gid.ID) (*ent.QuoteVersion, error) {
	version, err := quoteVersion(ctx, authz.QuoteDeliver, id, true)
	if err != nil {
		return nil, err
	}
	client, err := Involve(ctx, actor, authz.Portal, &authz.Resource{Type: authz.TypeQuote, Firm: version.FirmID, Anchor: version.Anchor()})
	quote, quoteErr := orm.One(ctx, orm.Client.Quote.Query(), version.QuoteID)
	switch err := cmp.Or(err, quoteErr); {
	case err != nil:
		return nil, err
	case slices.Contains(version.Recipients, client):
		return nil, fault.Conflict.Errorf("the version has already been delivered to them")
	case slices.Contains(quote.Recipients, client):
	case len(quote.Recipients) >= maxRecipients:
		return nil, fault.LimitExceeded.Errorf("a quote goes to at most %d clients", maxRecipients)
	default:
		if err := quote.Update().SetRecipients(append(quote.Recipients, client)).Exec(ctx); err != nil {
			return nil, err
		}
	}
	return edit.SaveEvent(ctx, version.Update().SetRecipients(append(version.Recipients, client)).Save,
		audit.Event{Changes: audit.Changes{"deliveredTo": actor}, News: audit.News{Verb: news.Delivered, Client: client}})
}

// AcceptQuoteVersion accepts a version that is still valid. A quote is accepted once.
func AcceptQuoteVersion(ctx context.Context, id gid.ID) (*ent.QuoteVersion, error) {
	v := access.From(ctx)
	version, err := quoteVersion(ctx, authz.QuoteAccept, id, true)
	if err != nil {
		return nil, err
	}
	closed := fault.Conflict.Errorf("the version can no longer be accepted")
	if version.AcceptedAt != nil || (version.ValidUntil != nil && !version.ValidUntil.After(v.Now)) {
		return nil, closed
	}
	version, err = edit.Save(ctx, news.Accepted, version.Update().SetAcceptedAt(v.Now).SetAcceptedBy(v.ActorID()).Save, audit.Changes{"accepted": true})
	if postgres.Code(err) == postgres.UniqueViolation {
		return nil, closed
	}
	return version, err
}
