package practice

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/refs"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/money"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreateEngagementLineInput is a service to add.
type CreateEngagementLineInput struct {
	Ref                   *string
	EngagementID          gid.ID
	Description, Currency string
	Quantity              int
	UnitPrice             money.Amount
}

// UpdateEngagementLineInput is what to change of a line.
type UpdateEngagementLineInput struct {
	Description *string
	Quantity    *int
	UnitPrice   *money.Amount
}

// CreateEngagementLine adds a service to an engagement.
func CreateEngagementLine(ctx context.Context, in CreateEngagementLineInput) (*ent.EngagementLine, error) {
	at, err := access.AuthorizeAt(ctx, authz.EngagementLineCreate, in.EngagementID)
	if err := cmp.Or(err, refs.Check(access.From(ctx), in.Ref), text.Title.Require("description", in.Description), money.CheckPrice(in.Quantity, in.UnitPrice), money.CheckCurrency(in.Currency)); err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.Created, orm.Client.EngagementLine.Create().SetNillableRef(in.Ref).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetDescription(in.Description).
		SetQuantity(in.Quantity).SetUnitPrice(in.UnitPrice).SetCurrency(in.Currency).SetState(lifecycle.LineProposed).Save, nil)
}

// UpdateEngagementLine edits a line that is neither delivered nor cancelled.
func UpdateEngagementLine(ctx context.Context, id gid.ID, in UpdateEngagementLineInput) (*ent.EngagementLine, error) {
	line, err := edit.Find(ctx, authz.EngagementLineUpdate, id, orm.Client.EngagementLine.Query())
	if err != nil {
		return nil, err
	}
	update := line.Update()
	changes := edit.On(update.Mutation()).Check(lifecycle.Lines.CheckOpen(line.State)).Name("description", text.Title, in.Description).
		Check(money.CheckPrice(*cmp.Or(in.Quantity, &line.Quantity), *cmp.Or(in.UnitPrice, &line.UnitPrice)))
	edit.Value(changes, "quantity", in.Quantity)
	edit.Value(changes, "unit_price", in.UnitPrice)
	return edit.Update(ctx, changes, update.Save)
}

// TransitionEngagementLine moves a line to a next state.
func TransitionEngagementLine(ctx context.Context, id gid.ID, to lifecycle.Line) (*ent.EngagementLine, error) {
	line, err := edit.Find(ctx, authz.EngagementLineTransition, id, orm.Client.EngagementLine.Query())
	if err == nil {
		err = lifecycle.Lines.Check(line.State, to)
	}
	if err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.StateChanged, line.Update().SetState(to).Save, audit.Changes{"state": audit.Change(line.State, to)})
}
