// Package billing keeps invoices and the ledger. It moves no money; it records what has moved.
//
// Each change runs inside session.Mutate, which locks its invoice, so that what is due is read and written as one step.
package billing

import (
	"cmp"
	"context"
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
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/money"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreateInvoiceInput is an invoice to draft.
type CreateInvoiceInput struct {
	TargetID              gid.ID
	Description, Currency string
	Amount                money.Amount
	DueAt                 *time.Time
	Ref                   *string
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
	if err := cmp.Or(err, text.Title.Require("description", in.Description), in.Amount.Check("amount", 1), money.CheckCurrency(in.Currency),
		refs.CheckForInvoice(ctx, in.Ref)); err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.Created, orm.Client.Invoice.Create().SetNillableRef(in.Ref).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetDescription(in.Description).
		SetAmount(in.Amount).SetCurrency(in.Currency).SetPaid(0).SetNillableDueAt(in.DueAt).SetState(lifecycle.InvoiceDraft).Save, nil)
}

func findInvoice(ctx context.Context, a authz.Action, id gid.ID) (*ent.Invoice, error) {
	return edit.Find(ctx, a, id, orm.Client.Invoice.Query())
}

func mustBe(invoice *ent.Invoice, wanted lifecycle.Invoice) error {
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
	changes := edit.On(update.Mutation()).Check(mustBe(invoice, lifecycle.InvoiceDraft)).Name("description", text.Title, in.Description).
		Check(cmp.Or(in.Amount, &invoice.Amount).Check("amount", 1))
	return edit.Update(ctx, edit.Nullable(edit.Value(changes, "amount", in.Amount), "due_at", in.DueAt), update.Save)
}

// IssueInvoice posts a draft to the ledger and shows it to the client.
func IssueInvoice(ctx context.Context, id gid.ID, key string) (*ent.Invoice, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceIssue, id)
	if err != nil {
		return nil, err
	}
	_, err = post(ctx, on(invoice, money.InvoiceIssued, invoice.Amount, key), func() (err error) {
		var number *string
		if err = mustBe(invoice, lifecycle.InvoiceDraft); err == nil && (invoice.Ref == nil || id.Kind.IsStandIn(*invoice.Ref)) {
			number, err = refs.Next(ctx, recordtype.Invoices.Kind, invoice.AccountID)
		}
		if err == nil {
			update := invoice.Update().SetNillableRef(number).SetIssuedAt(access.From(ctx).Now).SetClientVisible(true)
			invoice, err = move(ctx, invoice, update, lifecycle.InvoiceIssued, "")
		}
		return err
	})
	return invoice, err
}

// VoidInvoice voids a draft, or an issued invoice on which nothing has been paid.
func VoidInvoice(ctx context.Context, id gid.ID, reason, key string) (*ent.Invoice, error) {
	invoice, err := findInvoice(ctx, authz.InvoiceVoid, id)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if invoice.IssuedAt == nil {
		return move(ctx, invoice, invoice.Update(), lifecycle.InvoiceVoid, reason)
	}
	_, err = post(ctx, on(invoice, money.InvoiceVoided, invoice.Amount, key), func() (err error) {
		if invoice.Paid > 0 {
			return fault.Conflict.Errorf("something has been paid on the invoice")
		}
		if err = mustBe(invoice, lifecycle.InvoiceIssued); err == nil {
			invoice, err = move(ctx, invoice, invoice.Update(), lifecycle.InvoiceVoid, reason)
		}
		return err
	})
	return invoice, err
}

func move(ctx context.Context, invoice *ent.Invoice, update *ent.InvoiceUpdateOne, to lifecycle.Invoice, reason string) (*ent.Invoice, error) {
	verb := news.StateChanged
	if to == invoice.State {
		verb = news.Updated
	} else if invoice.State == lifecycle.InvoiceDraft && to == lifecycle.InvoiceIssued {
		verb = news.Issued
	}
	return edit.SaveEvent(ctx, update.SetState(to).Save, audit.Event{Changes: audit.Changes{"state": audit.Change(invoice.State, to)}, Reason: reason, News: audit.News{Verb: verb}})
}

func checkPayable(invoice *ent.Invoice, amount money.Amount) error {
	if err := mustBe(invoice, lifecycle.InvoiceIssued); err != nil {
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
	to := lifecycle.InvoiceIssued
	if invoice.Paid+amount == invoice.Amount {
		to = lifecycle.InvoicePaid
	}
	_, err := move(ctx, invoice, invoice.Update().SetPaid(invoice.Paid+amount), to, "")
	return err
}

// TrashInvoice moves an invoice that was never issued to the trash, or back.
func TrashInvoice(ctx context.Context, t edit.Trashing) (*ent.Invoice, error) {
	invoice, err := edit.FindToTrash(ctx, recordtype.Invoices.Kind, t, orm.Client.Invoice.Query())
	if err != nil {
		return nil, err
	}
	if invoice.IssuedAt != nil {
		return nil, fault.Conflict.Errorf("the invoice has been issued, so it is kept; void it instead")
	}
	update := invoice.Update()
	return edit.Apply(ctx, t.Patch(ctx, update.Mutation()), update.Save, t.Event())
}
