// Package billing keeps invoices and the ledger. It moves no money; it records what has moved.
//
// Each change runs inside session.Mutate, under its firm's lock, so balances are read and written as one step.
package billing

import (
	"cmp"
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/money"
	"privity/internal/patch"
	"privity/internal/records"
	"privity/internal/state"
	"privity/internal/text"
)

// CreateInvoiceInput is an invoice to draft.
type CreateInvoiceInput struct {
	TargetID              gid.ID
	Description, Currency string
	Amount                money.Amount
	DueAt                 *time.Time
}

// UpdateInvoiceInput is what to change of a draft.
type UpdateInvoiceInput struct {
	Description *string
	Amount      *money.Amount
	DueAt       graphql.Omittable[*time.Time]
}

// CreateInvoice drafts an invoice.
func CreateInvoice(ctx context.Context, in CreateInvoiceInput) (*ent.Invoice, error) {
	at, err := access.AuthorizeAt(ctx, authz.InvoiceCreate, in.TargetID)
	if err := text.First(err, text.Title.Require("description", in.Description), in.Amount.Check("amount", 1), money.CheckCurrency(in.Currency)); err != nil {
		return nil, err
	}
	return records.Save(ctx, db.Client.Invoice.Create().SetAccountID(at.Account).SetEngagementID(at.Engagement).SetDescription(in.Description).
		SetAmount(in.Amount).SetCurrency(in.Currency).SetPaid(0).SetNillableDueAt(in.DueAt).SetState(state.InvoiceDraft).Save, nil)
}

func findInvoice(ctx context.Context, a authz.Action, id gid.ID) (*ent.Invoice, error) {
	return records.Find(ctx, a, id, db.Client.Invoice.Query())
}

func mustBe(invoice *ent.Invoice, wanted state.Invoice) error {
	if invoice.State != wanted {
		return fault.Conflict.Errorf("the invoice is %s, not %s", invoice.State, wanted)
	}
	return nil
}

// UpdateInvoice edits a draft.
func UpdateInvoice(ctx context.Context, id gid.ID, in UpdateInvoiceInput) (*ent.Invoice, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceUpdate, id)
	if err != nil {
		return nil, err
	}
	update := invoice.Update()
	changes := patch.On(update.Mutation()).Check(mustBe(invoice, state.InvoiceDraft)).Name("description", text.Title, in.Description).
		Check(cmp.Or(in.Amount, &invoice.Amount).Check("amount", 1))
	return records.Edit(ctx, invoice, patch.Nullable(patch.Value(changes, "amount", in.Amount), "due_at", in.DueAt), update.Save)
}

// IssueInvoice posts a draft to the ledger and shows it to the client.
func IssueInvoice(ctx context.Context, id gid.ID, key string) (*ent.Invoice, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceIssue, id)
	if err != nil {
		return nil, err
	}
	_, err = post(ctx, on(invoice, money.InvoiceIssued, invoice.Amount, key), func() (err error) {
		if err = mustBe(invoice, state.InvoiceDraft); err == nil {
			invoice, err = move(ctx, invoice, invoice.Update().SetIssuedAt(access.From(ctx).Now).SetClientVisible(true), state.InvoiceIssued, "")
		}
		return err
	})
	return invoice, err
}

// VoidInvoice voids a draft, or an issued invoice on which nothing has been paid.
func VoidInvoice(ctx context.Context, id gid.ID, reason, key string) (*ent.Invoice, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceVoid, id)
	if err := text.First(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if invoice.IssuedAt == nil {
		return move(ctx, invoice, invoice.Update(), state.InvoiceVoid, reason)
	}
	_, err = post(ctx, on(invoice, money.InvoiceVoided, invoice.Amount, key), func() (err error) {
		if invoice.Paid > 0 {
			return fault.Conflict.Errorf("something has been paid on the invoice")
		}
		if err = mustBe(invoice, state.InvoiceIssued); err == nil {
			invoice, err = move(ctx, invoice, invoice.Update(), state.InvoiceVoid, reason)
		}
		return err
	})
	return invoice, err
}

func move(ctx context.Context, invoice *ent.Invoice, update *ent.InvoiceUpdateOne, to state.Invoice, reason string) (*ent.Invoice, error) {
	return records.SaveWithReason(ctx, update.SetState(to).Save, audit.Changes{"state": audit.Change(invoice.State, to)}, reason)
}

func checkPayable(invoice *ent.Invoice, amount money.Amount) error {
	if err := mustBe(invoice, state.InvoiceIssued); err != nil {
		return err
	}
	if due := invoice.Amount - invoice.Paid; amount > due {
		return fault.Conflict.Errorf("only %d is outstanding", due)
	}
	return nil
}

func settle(ctx context.Context, invoice *ent.Invoice, amount money.Amount) error {
	if err := checkPayable(invoice, amount); err != nil {
		return err
	}
	to := state.InvoiceIssued
	if invoice.Paid+amount == invoice.Amount {
		to = state.InvoicePaid
	}
	_, err := move(ctx, invoice, invoice.Update().SetPaid(invoice.Paid+amount), to, "")
	return err
}
