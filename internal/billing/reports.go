package billing

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/governance"
	"privity/internal/money"
	"privity/internal/records"
	"privity/internal/state"
	"privity/internal/text"
)

const maxOpenReports = 20

// ReportPayment notes a client's word that they have paid. Nothing reaches the ledger until billing confirms it.
func ReportPayment(ctx context.Context, in PaymentInput) (*ent.PaymentReport, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceReportPayment, in.InvoiceID)
	reference := audit.Text(in.Reference)
	if err := text.First(err, in.Amount.Check("amount", 1), text.Name.Require("reference", reference)); err != nil {
		return nil, err
	}
	report, found, err := earlier(ctx, db.Client.PaymentReport.Query(), "reported_by", &in.IdempotencyKey)
	switch {
	case err != nil:
		return nil, err
	case found && (report.InvoiceID != invoice.ID || report.Amount != in.Amount || report.Reference != reference):
		return nil, errKeyReused
	case found:
		return replayed(ctx, report)
	}
	waiting, err := db.Client.PaymentReport.Query().Where(clause.New("invoice_id = ? AND state = ?", invoice.ID, state.Reported).Where).Count(ctx)
	if err := text.First(err, checkPayable(invoice, in.Amount)); err != nil {
		return nil, err
	}
	if waiting >= maxOpenReports {
		return nil, fault.LimitExceeded.Errorf("at most %d reports wait on one invoice", maxOpenReports)
	}
	return records.Save(ctx, db.Client.PaymentReport.Create().SetInvoiceID(invoice.ID).SetAccountID(invoice.AccountID).SetEngagementID(invoice.EngagementID).
		SetAmount(in.Amount).SetReference(reference).SetState(state.Reported).SetReportedBy(access.From(ctx).ActorID()).
		SetIdempotencyKey(in.IdempotencyKey).Save, nil)
}

// SettleReport confirms a reported payment, which posts it, or rejects it.
func SettleReport(ctx context.Context, id gid.ID, to state.Report, reason *string) (*ent.PaymentReport, error) {
	report, err := records.Find(ctx, authz.InvoicePostPayment, id, db.Client.PaymentReport.Query())
	if err := text.First(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if report.State != state.Reported {
		return nil, fault.Conflict.Errorf("the report is already %s", report.State)
	}
	if to == state.ReportConfirmed {
		if own, err := governance.IsOwnActor(ctx, report.ReportedBy); err != nil || own {
			return nil, text.First(err, fault.Denied("nobody confirms their own payment report"))
		}
		invoice, err := db.One(ctx, db.Client.Invoice.Query(), report.InvoiceID)
		if err != nil {
			return nil, err
		}
		p := posting{money.Payment, invoice.Anchor(), invoice.ID, report.Amount, invoice.Currency, &report.Reference, nil}
		if _, err := post(ctx, p, func() error { return settle(ctx, invoice, report.Amount) }); err != nil {
			return nil, err
		}
	}
	return records.SaveWithReason(ctx, report.Update().SetState(to).Save, audit.Changes{"state": audit.Change(report.State, to)}, audit.Text(reason))
}
