package billing

import (
	"cmp"
	"context"
	"slices"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/money"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// posting is an entry that is asked for.
type posting struct {
	kind      money.Posting
	at        authz.Anchor
	invoice   authz.ID
	amount    money.Amount
	currency  string
	reference *string
	// key is nil where something else keeps the posting from happening twice.
	key *string
	// reverses is the entry that this one undoes, for a reason.
	reverses authz.ID
	reason   string
}

func on(invoice *ent.Invoice, kind money.Posting, amount money.Amount, key string) posting {
	return posting{kind: kind, at: invoice.Anchor(), invoice: invoice.ID, amount: amount, currency: invoice.Currency, key: &key}
}

var errKeyReused = fault.Conflict.Errorf("you have used that idempotency key for another request")

// earlier finds, without its texts and its amount, what the caller did before under an idempotency key, and refuses
// it unless it is the same request. Keys are each actor's own, so that a clash cannot tell of someone else's row.
func earlier[T any, Q door.Query[T]](ctx context.Context, query func() Q, by string, key *string, same clause.SQL) (*T, error) {
	if key == nil {
		return nil, nil
	}
	v := access.From(ctx)
	access.LockSum(ctx, v.ActorID())
	keyed := clause.New("firm_id = ? AND "+by+" = ? AND idempotency_key = ?", v.FirmID, v.ActorID(), *key)
	rows, err := door.Rows(ctx, query(), keyed.Where)
	if len(rows) == 0 {
		return nil, err
	}
	if rows, err = door.Rows(ctx, query(), keyed.Where, same.Where); len(rows) == 0 {
		return nil, cmp.Or(err, errKeyReused)
	}
	return rows[0], err
}

func replayed[T edit.Row](ctx context.Context, row T) (T, error) {
	audit.Record(ctx, audit.Event{Target: row.GlobalID(), At: row.Anchor(), Changes: audit.Changes{"replayed": true}})
	return row, nil
}

// post appends an entry after running what it entails. A request that was made before gets that entry again, and nothing is run.
func post(ctx context.Context, p posting, entails func() error) (*ent.LedgerEntry, error) {
	if err := cmp.Or(text.Ref.RequireIfSet("idempotencyKey", p.key), p.amount.Check("amount", 1), text.Name.Optional("reference", p.reference)); err != nil {
		return nil, err
	}
	entry, err := earlier(ctx, orm.Client.LedgerEntry.Query, "posted_by", p.key, clause.New(
		"kind = ? AND coalesce(engagement_id, account_id) = ? AND coalesce(invoice_id, 0) = ? AND amount = ?::bigint AND currency = ?::text AND coalesce(reference, '') = ? AND coalesce(reverses_id, 0) = ?",
		p.kind, p.at.Place(), p.invoice, p.amount, p.currency, audit.Text(p.reference), p.reverses))
	if err != nil {
		return nil, err
	}
	if entry != nil {
		entry.Amount, entry.Currency, entry.Reference = p.amount, p.currency, p.reference
		return replayed(ctx, entry)
	}
	if err := entails(); err != nil {
		return nil, err
	}
	return edit.SaveEvent(ctx, orm.Client.LedgerEntry.Create().SetKind(p.kind).SetAccountID(p.at.Account).SetEngagementID(p.at.Engagement).
		SetInvoiceID(p.invoice).SetAmount(p.amount).SetCurrency(p.currency).SetNillableReference(p.reference).
		SetPostedBy(access.From(ctx).ActorID()).SetNillableIdempotencyKey(p.key).SetReversesID(p.reverses).Save,
		audit.Event{Changes: audit.Changes{"kind": p.kind}, Reason: p.reason, News: audit.News{Verb: news.Created}})
}

// PaymentInput is an amount towards an invoice.
type PaymentInput struct {
	InvoiceID      gid.ID
	Amount         money.Amount
	Reference      *string
	IdempotencyKey string
}

// PostPayment records money received for an invoice.
func PostPayment(ctx context.Context, in PaymentInput) (*ent.LedgerEntry, error) {
	invoice, err := findInvoice(ctx, authz.InvoicePostPayment, in.InvoiceID)
	if err != nil {
		return nil, err
	}
	p := on(invoice, money.Payment, in.Amount, in.IdempotencyKey)
	p.reference = in.Reference
	return post(ctx, p, func() error { return settle(ctx, invoice, in.Amount) })
}

// ReceiveRetainerInput is money paid in advance.
type ReceiveRetainerInput struct {
	TargetID                 gid.ID
	Amount                   money.Amount
	Currency, IdempotencyKey string
	Reference                *string
}

// ReceiveRetainer records money held for one account or engagement.
func ReceiveRetainer(ctx context.Context, in ReceiveRetainerInput) (*ent.LedgerEntry, error) {
	at, err := access.AuthorizeAt(ctx, authz.LedgerEntryCreate, in.TargetID)
	if err := cmp.Or(err, money.CheckCurrency(in.Currency)); err != nil {
		return nil, err
	}
	p := posting{kind: money.RetainerReceived, at: at, amount: in.Amount, currency: in.Currency, reference: in.Reference, key: &in.IdempotencyKey}
	return post(ctx, p, func() error { return nil })
}

// ApplyRetainer settles an invoice from the retainer at its own anchor. An account's retainer
// is not drawn for an engagement, since its balance would then tell of a hidden one.
func ApplyRetainer(ctx context.Context, in PaymentInput) (*ent.LedgerEntry, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceApplyRetainer, in.InvoiceID)
	if err != nil {
		return nil, err
	}
	p := on(invoice, money.RetainerApplied, in.Amount, in.IdempotencyKey)
	p.reference = in.Reference
	return post(ctx, p, func() error {
		if err := checkRetainer(ctx, p); err != nil {
			return err
		}
		return settle(ctx, invoice, in.Amount)
	})
}

// checkRetainer refuses to take more out of a retainer than it holds.
func checkRetainer(ctx context.Context, p posting) error {
	access.LockSum(ctx, p.at.Place())
	balances, err := Balances(ctx, clause.New("? AND currency = ?", access.At(p.at), p.currency))
	if err != nil || slices.ContainsFunc(balances, func(b *LedgerBalance) bool { return b.Account == money.Retainer && -b.Balance >= p.amount }) {
		return err
	}
	return fault.Conflict.Errorf("the retainer that you can see at that anchor does not hold that much in %s", p.currency)
}

// LedgerBalance is one ledger account's debits less its credits, in one currency.
type LedgerBalance struct {
	Account  money.Account
	Currency string
	Balance  money.Amount
}

// Balances sums the entries that the viewer may read and that meet a condition. In each currency they come to zero.
func Balances(ctx context.Context, where clause.SQL) ([]*LedgerBalance, error) {
	var sums []struct {
		Kind     money.Posting `sql:"kind"`
		Currency string        `sql:"currency"`
		Total    money.Amount  `sql:"total"`
	}
	err := orm.Client.LedgerEntry.Query().Aggregated(ctx, &sums, where.Where, func(s *sql.Selector) {
		s.SelectExpr(sql.Raw("kind, currency, sum(amount)::bigint AS total")).GroupBy("kind", "currency")
	})
	balances := []*LedgerBalance{}
	add := func(account money.Account, currency string, amount money.Amount) {
		i := slices.IndexFunc(balances, func(b *LedgerBalance) bool { return b.Account == account && b.Currency == currency })
		if i < 0 {
			i, balances = len(balances), append(balances, &LedgerBalance{Account: account, Currency: currency})
		}
		balances[i].Balance += amount
	}
	for _, sum := range sums {
		add(sum.Kind.Debit(), sum.Currency, sum.Total)
		add(sum.Kind.Credit(), sum.Currency, -sum.Total)
	}
	slices.SortFunc(balances, func(a, b *LedgerBalance) int {
		return cmp.Or(cmp.Compare(a.Currency, b.Currency), cmp.Compare(a.Account, b.Account))
	})
	return balances, err
}
