package practice

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/gid"
	"privity/internal/governance"
	"privity/internal/patch"
	"privity/internal/records"
	"privity/internal/text"
)

// CreateContactInput is a contact to add.
type CreateContactInput struct {
	AccountID    gid.ID
	Name         string
	Email, Phone *string
}

// CreateContact adds a contact to an account.
func CreateContact(ctx context.Context, in CreateContactInput) (*ent.Contact, error) {
	at, err := access.AuthorizeAt(ctx, authz.ContactCreate, in.AccountID)
	email, emailErr := text.OptionalEmail(in.Email)
	if err := text.First(err, emailErr, text.Name.Require("name", in.Name), text.Ref.Optional("phone", in.Phone)); err != nil {
		return nil, err
	}
	return records.Save(ctx, db.Client.Contact.Create().SetAccountID(at.Account).SetName(in.Name).SetNillableEmail(email).SetNillablePhone(in.Phone).Save, nil)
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
	contact, err := records.Find(ctx, action, id, db.Client.Contact.Query())
	if err != nil {
		return nil, err
	}
	update := contact.Update()
	changes := patch.On(update.Mutation()).Name("name", text.Name, in.Name).Text("phone", text.Ref, in.Phone)
	if in.Email.IsSet() {
		email, err := text.OptionalEmail(in.Email.Value())
		patch.Nullable(changes.Check(err), "email", graphql.OmittableOf(email))
	}
	was := contact.Email
	if contact, err = records.Edit(ctx, contact, changes, update.Save); err != nil || audit.Text(was) == audit.Text(contact.Email) {
		return contact, err
	}
	return contact, governance.WithdrawInvitation(ctx, contact)
}
