// Package practice changes accounts, engagements and the other client records.
//
// Each function runs inside session.Mutate, which rolls back its writes and its events if it fails.
package practice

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
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreateAccountInput is an account to open.
type CreateAccountInput struct {
	Name                      string
	Ref, InternalNotes, TaxID *string
	Visibility                *authz.Visibility
}

// UpdateAccountInput is what to change of an account.
type UpdateAccountInput struct {
	Name                 *string
	InternalNotes, TaxID graphql.Omittable[*string]
}

// CreateAccount opens an account.
func CreateAccount(ctx context.Context, in CreateAccountInput) (*ent.Account, error) {
	create, err := PlanAccount(ctx, in)
	if err != nil {
		return nil, err
	}
	ref, err := refs.OrNext(ctx, in.Ref, gid.Account, 0)
	if err != nil {
		return nil, err
	}
	return create.SetNillableRef(ref).Save(ctx)
}

// PlanAccount is CreateAccount short of the insert, for a caller who makes many at once. It sends no statement.
func PlanAccount(ctx context.Context, in CreateAccountInput) (*ent.AccountCreate, error) {
	v := access.From(ctx)
	if err := cmp.Or(refs.Check(v, in.Ref), text.Name.Require("name", in.Name),
		text.Notes.Optional("internalNotes", in.InternalNotes), text.Name.Optional("taxId", in.TaxID)); err != nil {
		return nil, err
	}
	id, visibility := gid.New(), *cmp.Or(in.Visibility, new(authz.VisibilityFirm))
	audit.Record(ctx, audit.Event{Target: gid.Account.ID(id), At: authz.Anchor{Account: id}, Changes: audit.Changes{"visibility": visibility}, News: audit.News{Verb: news.Created}})
	return orm.Client.Account.Create().SetID(id).SetVisibility(visibility).SetName(in.Name).SetNillableRef(in.Ref).SetNillableInternalNotes(in.InternalNotes).
		SetNillableTaxID(in.TaxID).SetCreatedBy(v.ActorID()), nil
}

// UpdateAccount edits an account.
func UpdateAccount(ctx context.Context, id gid.ID, in UpdateAccountInput) (*ent.Account, error) {
	at, err := access.AuthorizeAt(ctx, authz.AccountUpdate, id)
	if err != nil {
		return nil, err
	}
	update := orm.Client.Account.UpdateOneID(id.Row)
	changes := edit.On(update.Mutation()).Name("name", text.Name, in.Name).
		Text("internal_notes", text.Notes, in.InternalNotes).Text("tax_id", text.Name, in.TaxID)
	return edit.Apply(ctx, changes, update.Save, audit.Event{Target: id, At: at})
}

// ArchiveAccount archives an account, or brings it back.
func ArchiveAccount(ctx context.Context, id gid.ID, archived bool) (*ent.Account, error) {
	account, err := edit.Find(ctx, authz.AccountUpdate, id, orm.Client.Account.Query())
	if err != nil {
		return nil, err
	}
	update := account.Update()
	return edit.Apply(ctx, archiving(ctx, update.Mutation(), account.ArchivedAt, archived), update.Save,
		audit.Event{Target: id, At: account.Anchor(), Changes: audit.Changes{"archived": archived}})
}

func archiving(ctx context.Context, mutation ent.Mutation, since *time.Time, archived bool) *edit.Patch {
	p := edit.On(mutation)
	if (since != nil) == archived {
		p.Check(fault.Conflict.Errorf("it is in that state already"))
	}
	var at *time.Time
	if archived {
		at = &access.From(ctx).Now
	}
	return edit.Nullable(p, "archived_at", graphql.OmittableOf(at))
}
