package lists

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/practice"
	"privity/internal/recordtype"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/text"
)

var contacts = list{
	columns: slices.Concat(ofAccount, []sheet.Column{
		{Name: "contact ref", Kind: sheet.Key, Own: true, Also: each("contact id")},
		{Name: "name", Own: true, Aliases: each("contact, contact name, full name"), Also: each("primary contact, contact person")},
		{
			Name: "email", Several: true, Aliases: emailColumn.Aliases,
			Also: slices.Concat(emailColumn.Also, each("email 1 value, email 1, email 2 address, email 2 value, email 2, email 3 address, email 3 value, home email, other email")),
		},
		{
			Name: "phone", Kind: sheet.Code, Several: true, Aliases: each("phone number, telephone, tel"),
			Also: each("primary phone, main phone, phone numbers, business phone, work phone, office phone, direct dial, phone 1 value, phone 1, mobile, mobile phone, cell, cell phone, " +
				"phone 2 value, phone 2, phone 3 value, business phone 2, company main phone, home phone, home phone 2, alt phone, other phone"),
		},
	}, nameParts),
	needs:     [][]string{accountNeeded, each("name, last name")},
	refColumn: "contact ref", titles: each("contacts, people, contact list"), fieldsOn: authz.TypeContact, plan: planContacts,
}

func heldContact(_ *access.Viewer, c *ent.Contact) *held {
	return &held{
		id: c.GlobalID(), at: c.Anchor(), ref: cell(c.Ref), key: identityOf(c.AccountID, c.Name),
		cells: map[string]string{"contact ref": cell(c.Ref), "name": c.Name, "email": cell(c.Email), "phone": cell(c.Phone)},
	}
}

func planContacts(ctx context.Context, run *run) error {
	g, err := newRegister(ctx, run, recordtype.Contacts.Kind, "contact ref", orm.Client.Contact.Query, heldContact)
	if err != nil {
		return err
	}
	known, err := loadAccounts(ctx)
	if err != nil {
		return err
	}
	said := map[*row]practice.CreateContactInput{}
	var within []authz.ID
	for _, r := range open(run.rows) {
		said[r] = readContact(r, known)
		within = append(within, r.key.under)
	}
	if err := loadHeld(ctx, g, "account_id", within); err != nil {
		return err
	}
	g.sort(run.rows)
	addresses := map[identity]bool{}
	for _, h := range g.byID {
		addresses[identityOf(h.at.Account, h.cells["email"])] = h.cells["email"] != ""
	}
	var creates []*ent.ContactCreate
	for _, r := range open(run.rows) {
		if r.outcome == created && addresses[identityOf(r.key.under, r.given["email"])] {
			r.remark("the client has a contact of another name at that address, so neither can be invited by it")
		}
		if r.outcome == updated {
			updateContact(r, said[r])
		} else if create, err := practice.PlanContact(ctx, authz.Anchor{Account: r.key.under}, said[r]); r.note("", err) && g.mayTakeRef(r) {
			id, _ := create.Mutation().ID()
			r.planDefined(ctx, authz.TypeContact, id, authz.Anchor{Account: r.key.under}, create.Mutation())
			creates = append(creates, create)
		}
	}
	run.inserts = append(run.inserts, inSets(creates, orm.Client.Contact.CreateBulk))
	return nil
}

// readContact takes the rows of an address book as the list of accounts does: a person with no company is their own client.
func readContact(r *row, known places) practice.CreateContactInput {
	name, named := cmp.Or(r.Cells["name"], r.personName("")), r.accountNamed()
	in := practice.CreateContactInput{Ref: r.ref, Email: r.email("email", r.firstOf("email")), Phone: r.give("phone", r.firstOf("phone"), text.Ref)}
	if named.text() == "" && r.run.has("company") && r.was == nil {
		named.name = name
		r.remark("with no company, the client is the person")
	}
	var account *place
	if named.text() != "" || r.was == nil {
		account = known.lookUp(r, 0, named)
	}
	// Such a list has a row for a company itself, or for a client who is their own contact.
	if isAddressBook := r.run.has("last name") || sheet.Squash(r.run.table.Headings["name"]) == "fullname"; name == "" && isAddressBook && account != nil && r.was == nil {
		if in.Email == nil && in.Phone == nil && r.sound() {
			r.passOver("it names no person, address or phone")
			return in
		}
		name = account.Name
		r.remark("with no person, the contact has the client's name")
	}
	in.Name = r.need("name", name, text.Name)
	if account != nil {
		if r.key = identityOf(account.ID, name); r.was != nil {
			r.staysAt("account", account.ID, r.was.at.Account)
		}
	}
	return in
}

// What address books put between several values in one cell, and before each.
var (
	betweenValues = map[string]*regexp.Regexp{"email": regexp.MustCompile(`\s*(?::::|[;,])\s*`), "phone": regexp.MustCompile(`\s*:::\s*`)}
	phoneLabel    = regexp.MustCompile(`(?i)\b(phone|mobile|fax|other|work|home):`)
)

// firstOf is a cell's first address or phone number, since a contact has one.
func (r *row) firstOf(column string) string {
	cell := r.Cells[column]
	if r.run.exported || r.run.options.AsWritten {
		return cell
	}
	values := betweenValues[column].Split(cell, -1)
	if labels := phoneLabel.FindAllStringSubmatch(cell, -1); column == "phone" && len(labels) > 0 && strings.HasPrefix(cell, labels[0][0]) {
		values = nil
		for i, number := range phoneLabel.Split(cell, -1)[1:] {
			if strings.EqualFold(labels[i][1], "fax") {
				r.remark("a fax number is passed over")
			} else {
				values = append(values, strings.Trim(number, " ,;"))
			}
		}
	}
	values = slices.DeleteFunc(values, func(value string) bool { return value == "" })
	switch {
	case len(values) == 0:
		return ""
	case column == "email" && slices.ContainsFunc(values, func(value string) bool { return !strings.Contains(value, "@") }):
		return cell // A comma typed for a dot is a fault, and no list.
	case len(values) > 1:
		r.remark("of several in one cell, the first " + column + " is kept")
	}
	return values[0]
}

func updateContact(r *row, in practice.CreateContactInput) {
	if r.updateDefined(); !r.changes("name", "email", "phone") {
		return
	}
	r.then("", func(ctx context.Context) error {
		return errOf(practice.UpdateContact(ctx, r.was.id, practice.UpdateContactInput{
			Name: ifChanged(r, "name", &in.Name), Email: setIfChanged(r, "email", in.Email), Phone: setIfChanged(r, "phone", in.Phone),
		}))
	})
}
