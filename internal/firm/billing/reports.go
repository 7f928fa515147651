package billing

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/money"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

const maxOpenReports = 20

// ReportPayment notes a client's word that they have paid. Nothing reaches the ledger until billing confirms it.
func ReportPayment(ctx context.Context, in PaymentInput) (*ent.PaymentReport, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceReportPayment, in.InvoiceID)
	reference := audit.Text(in.Reference)
	if err := cmp.Or(err, in.Amount.Check("amount", 1), text.Name.Require("reference", reference), text.Ref.Require("idempotencyKey", in.IdempotencyKey)); err != nil {
		return nil, err
	}
	report, err := earlier(ctx, orm.Client.PaymentReport.Query, "reported_by", &in.IdempotencyKey,
		clause.New("invoice_id = ? AND amount = ?::bigint AND reference = ?", invoice.ID, in.Amount, reference))
	if err != nil {
		return nil, err
	}
	if report != nil {
		report.Amount, report.Reference = in.Amount, reference
		return replayed(ctx, report)
	}
	waiting, err := orm.Client.PaymentReport.Query().Where(clause.New("invoice_id = ? AND state = ?", invoice.ID, lifecycle.Reported).Where).Count(ctx)
	if err := cmp.Or(err, checkPayable(invoice, in.Amount)); err != nil {
		return nil, err
	}
	if waiting >= maxOpenReports {
		return nil, fault.LimitExceeded.Errorf("at most %d reports wait on one invoice", maxOpenReports)
	}
	return edit.Save(ctx, news.Created, orm.Client.PaymentReport.Create().SetInvoiceID(invoice.ID).SetAccountID(invoice.AccountID).SetEngagementID(invoice.EngagementID).
		SetAmount(in.Amount).SetReference(reference).SetState(lifecycle.Reported).SetReportedBy(access.From(ctx).ActorID()).
		SetIdempotencyKey(in.IdempotencyKey).Save, nil)
}

// SettleReport confirms a reported payment, which posts it, or rejects it.
func SettleReport(ctx context.Context, id gid.ID, to lifecycle.Report, reason *string) (*ent.PaymentReport, error) {
	report, err := edit.Find(ctx, authz.InvoicePostPayment, id, orm.Client.PaymentReport.Query())
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if report.State != lifecycle.Reported {
		return nil, fault.Conflict.Errorf("the report is already %s", report.State)
	}
	if to == lifecycle.ReportConfirmed {
		if own, err := governance.IsOwnPerson(ctx, report.ReportedBy); err != nil || own {
			return nil, cmp.Or(err, fault.Denied("nobody confirms their own payment report"))
		}
		invoice, err := orm.One(ctx, orm.Client.Invoice.Query(), report.InvoiceID)
		if err != nil {
			return nil, err
		}
		p := posting{kind: money.Payment, at: invoice.Anchor(), invoice: invoice.ID, amount: report.Amount, currency: invoice.Currency, reference: &report.Reference}
		if _, err := post(ctx, p, func() error { return settle(ctx, invoice, report.Amount) }); err != nil {
			return nil, err
		}
	}
	return edit.SaveEvent(ctx, report.Update().SetState(to).Save,
		audit.Event{Changes: audit.Changes{"state": audit.Change(report.State, to)}, Reason: audit.Text(reason), News: audit.News{Verb: news.StateChanged}})
}
