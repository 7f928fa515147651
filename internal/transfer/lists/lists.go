package lists

import (
	"context"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/firm/practice"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/text"
)

var (
	ofAccount = sheet.Column{Name: "account", Required: true, Aliases: []string{"client", "account ref", "client ref", "client number", "client no", "client name", "company"}}
	notes     = sheet.Column{Name: "notes", Aliases: []string{"internal notes", "note", "comments"}}
	email     = sheet.Column{Name: "email", Aliases: []string{"email address", "mail"}}
)

var accounts = list{
	[]sheet.Column{
		{Name: "ref", Aliases: []string{"reference", "number", "client ref", "client number", "client no", "account ref", "account number", "code"}},
		{Name: "name", Required: true, Aliases: []string{"client", "client name", "account", "account name", "company"}},
		{Name: "tax id", Aliases: []string{"tax number", "vat", "vat number", "tin", "ein"}},
		notes, {Name: "visibility"},
	},
	func(ctx context.Context, rows []*row) ([]insert, error) {
		refs, err := loadRefs(ctx, orm.Client.Account.Query(), "accounts", rows)
		if err != nil {
			return nil, err
		}
		var creates []*ent.AccountCreate
		for _, r := range rows {
			in := practice.CreateAccountInput{
				Ref: refs.read(r), Name: r.required("name", text.Name),
				TaxID: r.optional("tax id", text.Name), InternalNotes: r.optional("notes", text.Notes), Visibility: r.visibility(),
			}
			if r.note("", mayUse(ctx, authz.AccountCreate)) {
				if create, err := practice.PlanAccount(ctx, in); r.note("", err) && refs.take(r, in.Ref) {
					creates = append(creates, create)
				}
			}
		}
		return []insert{inSets(creates, orm.Client.Account.CreateBulk)}, nil
	},
}

var contacts = list{
	[]sheet.Column{
		ofAccount, {Name: "name", Required: true, Aliases: []string{"contact", "contact name", "full name"}},
		email, {Name: "phone", Aliases: []string{"phone number", "telephone", "tel", "mobile"}},
	},
	func(ctx context.Context, rows []*row) ([]insert, error) {
		known, err := loadAccounts(ctx)
		if err != nil {
			return nil, err
		}
		var creates []*ent.ContactCreate
		for _, r := range rows {
			account := known.lookUp(r, "account", 0)
			in := practice.CreateContactInput{Name: r.required("name", text.Name), Email: r.email("email"), Phone: r.optional("phone", text.Ref)}
			if r.sound() {
				if create, err := practice.PlanContact(ctx, authz.Anchor{Account: account.ID}, in); r.note("", err) {
					creates = append(creates, create)
				}
			}
		}
		return []insert{inSets(creates, orm.Client.Contact.CreateBulk)}, nil
	},
}

var staff = list{
	[]sheet.Column{
		{Name: "email", Required: true, Aliases: email.Aliases}, {Name: "name", Required: true, Aliases: []string{"full name"}},
		{Name: "job title", Aliases: []string{"title", "position"}}, {Name: "roles", Aliases: []string{"role"}}, {Name: "clearance"},
	},
	planStaff,
}

func planStaff(ctx context.Context, rows []*row) ([]insert, error) {
	addresses := make([]string, len(rows))
	for i, r := range rows {
		addresses[i] = r.Cells["email"]
	}
	inviter, err := governance.NewInviter(ctx, addresses...)
	if err != nil {
		return nil, err
	}
	var actors []*ent.ActorCreate
	var members, roles []*ent.BindingCreate
	for _, r := range rows {
		r.required("email", text.Name)
		in := governance.InviteStaffInput{Email: audit.Text(r.email("email")), Name: r.required("name", text.Name), JobTitle: r.optional("job title", text.Name)}
		clearance, cleared := authz.ParseClassification(r.word("clearance", authz.ClassificationNames...))
		if !r.note("", mayUse(ctx, authz.ActorInvite)) {
			continue
		}
		joiner, err := inviter.Plan(ctx, in)
		if r.note("email", err) && cleared {
			r.note("clearance", joiner.SetClearance(ctx, clearance))
		}
		for _, role := range roleNames(r.optional("roles", text.Name)) {
			if r.sound() {
				r.note("roles", joiner.AssignRole(ctx, role))
			}
		}
		if r.sound() {
			actors, members, roles = append(actors, joiner.Create), append(members, joiner.Member), append(roles, joiner.Roles...)
		}
	}
	return []insert{inSets(actors, orm.Client.Actor.CreateBulk), consequent(members), inSets(roles, orm.Client.Binding.CreateBulk)}, nil
}

// roleNames leaves out member, which the invitation gives.
func roleNames(cell *string) (names []string) {
	for name := range strings.FieldsFuncSeq(audit.Text(cell), func(r rune) bool { return r == ',' || r == ';' }) {
		name = strings.TrimSpace(name)
		if builtIn, ok := authz.BuiltInRole(strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(name))); ok {
			name = builtIn.Name
		}
		if name != "" && name != authz.RoleMember {
			names = append(names, name)
		}
	}
	return names
}
