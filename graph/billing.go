package graph

import (
	"cmp"
	"context"
	"time"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/billing"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/money"
)

type (
	invoice struct {
		linkable[*ent.Invoice]
		edited[*ent.Invoice]
	}
	ledgerEntry   struct{ clientRecord[*ent.LedgerEntry] }
	paymentReport struct{}
)

func (root) PaymentReport() generated.PaymentReportResolver { return paymentReport{} }
func (root) LedgerEntry() generated.LedgerEntryResolver     { return ledgerEntry{} }
func (root) Invoice() generated.InvoiceResolver             { return invoice{} }

func invoices(
	ctx context.Context, state *lifecycle.Invoice, overdue *bool, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order,
) search.List[*ent.Invoice, *ent.InvoiceQuery] {
	return search.List[*ent.Invoice, *ent.InvoiceQuery]{
		Kind: recordtype.Invoices.Kind, Query: orm.Client.Invoice.Query, Order: order.Order(), Search: words, Ref: ref,
		Where: clause.And(clause.Given("state = ?", state), due(dueFrom, dueBefore),
			clause.If(overdue != nil, clause.New("((state = 'ISSUED' AND due_at < ?) IS TRUE) = ?", access.From(ctx).Now, overdue))),
	}
}

func (query) Invoices(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, state *lifecycle.Invoice, overdue *bool, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order, trashed bool,
) (*page.Connection[*ent.Invoice], error) {
	return invoices(ctx, state, overdue, dueFrom, dueBefore, words, ref, order).In(ctx, filter).Trashed(trashed).Page(ctx, page.Ask(first, after, last, before))
}

func (place[P]) Invoices(
	ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor,
	state *lifecycle.Invoice, overdue *bool, dueFrom, dueBefore *time.Time, words, ref *string, order *model.Order,
) (*page.Connection[*ent.Invoice], error) {
	return atPlace(ctx, row, invoices(ctx, state, overdue, dueFrom, dueBefore, words, ref, order), page.Ask(first, after, last, before))
}

func (query) PaymentReports(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor,
	filter *access.RecordFilter, state *lifecycle.Report, order *model.Order,
) (*page.Connection[*ent.PaymentReport], error) {
	return search.List[*ent.PaymentReport, *ent.PaymentReportQuery]{
		Kind: recordtype.PaymentReports.Kind, Query: orm.Client.PaymentReport.Query, Order: order.Order(), Where: clause.Given("state = ?", state),
	}.In(ctx, filter).Page(ctx, page.Ask(first, after, last, before))
}

func ledgerEntries(
	_ context.Context, order *model.Order,
) search.List[*ent.LedgerEntry, *ent.LedgerEntryQuery] {
	return search.List[*ent.LedgerEntry, *ent.LedgerEntryQuery]{
		Kind: recordtype.LedgerEntries.Kind, Query: orm.Client.LedgerEntry.Query, Order: order.Order(),
	}
}

func (query) LedgerEntries(
	ctx context.Context, first *int, after *cursor, last *int, before *cursor, filter *access.RecordFilter, order *model.Order,
) (*page.Connection[*ent.LedgerEntry], error) {
	return ledgerEntries(ctx, order).In(ctx, filter).Page(ctx, page.Ask(first, after, last, before))
}

func (place[P]) LedgerEntries(
	ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor, order *model.Order,
) (*page.Connection[*ent.LedgerEntry], error) {
	return atPlace(ctx, row, ledgerEntries(ctx, order), page.Ask(first, after, last, before))
}

func (query) LedgerBalances(ctx context.Context, filter *access.RecordFilter) ([]*billing.LedgerBalance, error) {
	return billing.Balances(ctx, access.From(ctx).Placed(filter))
}

func (ledgerEntry) Debit(_ context.Context, e *ent.LedgerEntry) (money.Account, error) {
	return e.Kind.Debit(), nil
}

func (ledgerEntry) Credit(_ context.Context, e *ent.LedgerEntry) (money.Account, error) {
	return e.Kind.Credit(), nil
}

func (invoice) PaymentReports(ctx context.Context, row *ent.Invoice, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.PaymentReport], error) {
	return under(ctx, row, orm.Client.PaymentReport.Query, "invoice_id", page.Ask(first, after, last, before))
}

func (invoice) LedgerEntries(ctx context.Context, row *ent.Invoice, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.LedgerEntry], error) {
	return under(ctx, row, orm.Client.LedgerEntry.Query, "invoice_id", page.Ask(first, after, last, before))
}

func (ledgerEntry) Invoice(ctx context.Context, row *ent.LedgerEntry) (*ent.Invoice, error) {
	return related(ctx, row, func(r *ent.LedgerEntry) authz.ID { return r.InvoiceID }, orm.Client.Invoice.Query)
}

func (ledgerEntry) PostedBy(ctx context.Context, row *ent.LedgerEntry) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.LedgerEntry) authz.ID { return r.PostedBy })
}

func (paymentReport) Invoice(ctx context.Context, row *ent.PaymentReport) (*ent.Invoice, error) {
	return related(ctx, row, func(r *ent.PaymentReport) authz.ID { return r.InvoiceID }, orm.Client.Invoice.Query)
}

func (paymentReport) ReportedBy(ctx context.Context, row *ent.PaymentReport) (*ent.Actor, error) {
	return relatedActor(ctx, row, func(r *ent.PaymentReport) authz.ID { return r.ReportedBy })
}

func (mutation) CreateInvoice(ctx context.Context, in billing.CreateInvoiceInput) (*ent.Invoice, error) {
	return billing.CreateInvoice(ctx, in)
}

func (mutation) UpdateInvoice(ctx context.Context, id gid.ID, in billing.UpdateInvoiceInput, _ *string) (*ent.Invoice, error) {
	return billing.UpdateInvoice(ctx, id, in)
}

func (mutation) IssueInvoice(ctx context.Context, id gid.ID, key string, _ *string) (*ent.Invoice, error) {
	return billing.IssueInvoice(ctx, id, key)
}

func (mutation) VoidInvoice(ctx context.Context, id gid.ID, reason, key string) (*ent.Invoice, error) {
	return billing.VoidInvoice(ctx, id, reason, key)
}

func (mutation) PostPayment(ctx context.Context, in billing.PaymentInput) (*ent.LedgerEntry, error) {
	return billing.PostPayment(ctx, in)
}

func (mutation) ReceiveRetainer(ctx context.Context, in billing.ReceiveRetainerInput) (*ent.LedgerEntry, error) {
	return billing.ReceiveRetainer(ctx, in)
}

func (mutation) ApplyRetainer(ctx context.Context, in billing.PaymentInput) (*ent.LedgerEntry, error) {
	return billing.ApplyRetainer(ctx, in)
}

func (mutation) ReportPayment(ctx context.Context, in billing.PaymentInput) (*ent.PaymentReport, error) {
	return billing.ReportPayment(ctx, in)
}

func (mutation) ConfirmPaymentReport(ctx context.Context, id gid.ID) (*ent.PaymentReport, error) {
	return billing.SettleReport(ctx, id, lifecycle.ReportConfirmed, nil)
}

func (mutation) RejectPaymentReport(ctx context.Context, id gid.ID, reason *string) (*ent.PaymentReport, error) {
	return billing.SettleReport(ctx, id, lifecycle.ReportRejected, reason)
}

func (mutation) ReversePayment(ctx context.Context, id gid.ID, reason, key string) (*ent.LedgerEntry, error) {
	return billing.Reverse(ctx, id, reason, key)
}

func reversed(e *ent.LedgerEntry) authz.ID { return e.ReversesID }

func (ledgerEntry) Reverses(ctx context.Context, e *ent.LedgerEntry) (*ent.LedgerEntry, error) {
	return related(ctx, e, reversed, orm.Client.LedgerEntry.Query)
}

func (ledgerEntry) ReversedBy(ctx context.Context, e *ent.LedgerEntry) (*ent.LedgerEntry, error) {
	reversals, err := all(ctx, e, orm.Client.LedgerEntry.Query, "reverses_id", reversed)
	return cmp.Or(reversals...), err
}
