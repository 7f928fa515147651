package practice

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/gid"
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
	id := gid.New()
	audit.Record(ctx, audit.Event{Target: gid.Contact.ID(id), At: at})
	return db.Client.Contact.Create().SetID(id).SetAccountID(at.Account).SetName(in.Name).SetNillableEmail(email).SetNillablePhone(in.Phone).Save(ctx)
}
