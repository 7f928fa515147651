package practice

import (
	"cmp"
	"context"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/governance"
	"privity/internal/firm/refs"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreateContactInput is a contact to add.
type CreateContactInput struct {
	AccountID         gid.ID
	Name              string
	Email, Phone, Ref *string
}

// CreateContact adds a contact to an account.
func CreateContact(ctx context.Context, in CreateContactInput) (*ent.Contact, error) {
	at, err := access.AuthorizeAt(ctx, authz.ContactCreate, in.AccountID)
	if err != nil {
		return nil, err
	}
	create, err := PlanContact(ctx, at, in)
	if err != nil {
		return nil, err
	}
	return create.Save(ctx)
}

// PlanContact is to CreateContact what PlanAccount is to CreateAccount. The account must exist.
func PlanContact(ctx context.Context, at authz.Anchor, in CreateContactInput) (*ent.ContactCreate, error) {
	v, id := access.From(ctx), gid.New()
	email, emailErr := text.OptionalEmail(in.Email)
	if err := cmp.Or(v.Require(authz.ContactCreate, v.Place(at)), emailErr, refs.Check(v, in.Ref), text.Name.Require("name", in.Name), text.Ref.Optional("phone", in.Phone)); err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{Target: recordtype.Contacts.Kind.ID(id), At: at, News: audit.News{Verb: news.Created}})
	return orm.Client.Contact.Create().SetID(id).SetNillableRef(in.Ref).SetAccountID(at.Account).SetName(in.Name).SetNillableEmail(email).SetNillablePhone(in.Phone), nil
}

// UpdateContactInput is what to change of a contact.
type UpdateContactInput struct {
	Name         *string
	Email, Phone graphql.Omittable[*string]
}

// UpdateContact edits a contact. A client may change their own phone number and nothing else.
func UpdateContact(ctx context.Context, id gid.ID, in UpdateContactInput) (*ent.Contact, error) {
	action := authz.ContactUpdatePhone
	if in.Name != nil || in.Email.IsSet() {
		action = authz.ContactUpdate
	}
	contact, err := edit.Find(ctx, action, id, orm.Client.Contact.Query())
	if err != nil {
		return nil, err
	}
	update := contact.Update()
	changes := edit.On(update.Mutation()).Name("name", text.Name, in.Name).Text("phone", text.Ref, in.Phone)
	if in.Email.IsSet() {
		email, err := text.OptionalEmail(in.Email.Value())
		edit.Nullable(changes.Check(err), "email", graphql.OmittableOf(email))
	}
	was := contact.Email
	if contact, err = edit.Update(ctx, changes, update.Save); err != nil || audit.Text(was) == audit.Text(contact.Email) {
		return contact, err
	}
	return contact, governance.WithdrawInvitation(ctx, contact)
}
