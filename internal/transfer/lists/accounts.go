package lists

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/practice"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

var accounts = list{
	columns: slices.Concat([]sheet.Column{
		{
			Name: "ref", Kind: sheet.Key, Own: true, Aliases: each("reference, number, client ref, client number, account ref, account number, code"),
			Also: each("client id, client code, client identifier, customer number, customer id"),
		},
		{Name: "name", Own: true, Aliases: each("client, client name, account, account name"), Also: each("customer, customer name, customer full name, customer display name, display name")},
		companyColumn, {Name: "full name", Also: each("contact name")},
		{Name: "tax id", Kind: sheet.Code, Aliases: each("tax number, vat, vat number, tin, ein"), Also: each("tax identification number, vat registration number, abn")},
		notesColumn, archivedColumn,
	}, nameParts, visibilityColumns),
	needs:     [][]string{each("name, company, full name, last name")},
	refColumn: "ref", titles: each("accounts, clients, customers, client list, customer list, organizations, organisations, companies"), wary: waryOfPlaces,
	check: func(t *sheet.Table) error {
		if sheet.Squash(t.Headings["name"]) == "name" && sheet.Squash(t.Headings["company"]) == "company" && !t.Mapped["name"] && !t.Mapped["company"] &&
			slices.ContainsFunc(t.Rows, func(r sheet.Row) bool {
				return r.Cells["name"] != "" && r.Cells["company"] != "" && r.Cells["name"] != r.Cells["company"]
			}) {
			return fault.BadInput.Errorf(`the columns %q and %q both mean "name"; add ?column.Name=name if that is the client's, or ?column.Name=full+name if the company is`,
				t.Headings["name"], t.Headings["company"])
		}
		return nil
	},
	fieldsOn: authz.TypeAccount, plan: planAccounts,
}

func heldAccount(v *access.Viewer, a *ent.Account) *held {
	cells := map[string]string{"ref": cell(a.Ref), "name": a.Name, "archived": yesIf(a.ArchivedAt != nil)}
	if v.Can(authz.AccountReadSensitive, v.Place(a.Anchor())) {
		cells["tax id"] = cell(a.TaxID)
	}
	if v.Can(authz.AccountReadInternal, v.Place(a.Anchor())) {
		cells["notes"], cells["visibility"] = cell(a.InternalNotes), string(a.Visibility)
	}
	return &held{id: a.GlobalID(), at: a.Anchor(), ref: cell(a.Ref), key: identityOf(0, a.Name), cells: cells}
}

// account is what a row says of one.
type account struct {
	practice.CreateAccountInput
	archived bool
}

func planAccounts(ctx context.Context, run *run) error {
	g, err := newRegister(ctx, run, gid.Account, "ref", orm.Client.Account.Query, heldAccount)
	if err != nil {
		return err
	}
	known, err := loadAccounts(ctx)
	if err != nil {
		return err
	}
	said := readAccounts(run)
	var namesakes []authz.ID
	for _, r := range open(run.rows) {
		name := spelling{0, looseName, r.key.name}
		for _, p := range known[name] {
			namesakes = append(namesakes, p.ID)
		}
		delete(known, name)
	}
	if err := loadHeld(ctx, g, "id", namesakes); err != nil {
		return err
	}
	g.sort(run.rows)
	var creates []*ent.AccountCreate
	for _, r := range open(run.rows) {
		if r.outcome == updated {
			said[r].update(r)
		} else if create := said[r].plan(ctx, r); create != nil && g.mayTakeRef(r) {
			creates = append(creates, create)
		}
	}
	run.inserts = append(run.inserts, inSets(creates, orm.Client.Account.CreateBulk))
	return nil
}

// readAccounts names each client by its name, or else as a company, or else as a person. In a list of people, those of one company are one client.
func readAccounts(run *run) map[*row]*account {
	said, companies := map[*row]*account{}, map[identity]*row{}
	ofPeople := run.has("full name", "last name")
	for _, r := range open(run.rows) {
		name := cmp.Or(r.Cells["name"], r.Cells["company"], r.Cells["full name"], r.personName(""))
		a := &account{practice.CreateAccountInput{
			Ref: r.ref, Name: r.need("name", name, text.Name), TaxID: r.optional("tax id", text.Name), InternalNotes: r.optional("notes", text.Notes), Visibility: r.visibility(),
		}, r.archived()}
		if said[r], r.key = a, identityOf(0, name); r.Cells["name"] != "" || name == "" {
			continue
		}
		if r.Cells["company"] == "" {
			r.remark("with no company, the client is the person")
		} else if first := companies[r.key]; ofPeople && r.ref == nil && r.sound() && first == nil {
			companies[r.key] = r
		} else if ofPeople && r.ref == nil && r.sound() {
			said[first].absorb(first, r)
		}
	}
	return said
}

// absorb takes in the row of another person at the company, whose notes are added to the first's.
func (a *account) absorb(first, r *row) {
	for _, column := range append(each("tax id, visibility, archived"), r.run.defined.headings()...) {
		if r.given[column] != "" && r.given[column] != first.given[column] {
			r.note(column, fault.Conflict.Errorf("row %d is of the same company, and has another %s", first.Number, column))
			return
		}
	}
	if notes := r.given["notes"]; first.sound() && !strings.Contains(first.given["notes"], notes) {
		a.InternalNotes = first.give("notes", strings.TrimSpace(first.given["notes"]+"\n\n"+notes), text.Notes)
	}
	r.passOver(fmt.Sprintf("its company is the client of row %d", first.Number))
}

func (a *account) plan(ctx context.Context, r *row) *ent.AccountCreate {
	if r.defaults("visibility", string(authz.VisibilityFirm)); !r.note("", mayUse(ctx, authz.AccountCreate)) {
		return nil
	}
	create, err := practice.PlanAccount(ctx, a.CreateAccountInput)
	if !r.note("", err) || a.archived && !r.note("archived", practice.ArchivePlanned(ctx, create)) {
		return nil
	}
	if id, _ := create.Mutation().ID(); !r.planDefined(ctx, authz.TypeAccount, id, authz.Anchor{Account: id}, create.Mutation()) {
		return nil
	}
	return create
}

func (a *account) update(r *row) {
	id := r.was.id
	r.updateDefined()
	if r.changes("name", "tax id", "notes") {
		r.then("", func(ctx context.Context) error {
			return errOf(practice.UpdateAccount(ctx, id, practice.UpdateAccountInput{
				Name: ifChanged(r, "name", &a.Name), TaxID: setIfChanged(r, "tax id", a.TaxID), InternalNotes: setIfChanged(r, "notes", a.InternalNotes),
			}))
		})
	}
	if r.changes("archived") {
		r.thenAlone("archived", func(ctx context.Context) error { return errOf(practice.ArchiveAccount(ctx, id, a.archived)) })
	}
	if r.changes("visibility") {
		r.remark("the visibility becomes " + string(*a.Visibility))
		r.thenAlone("visibility", func(ctx context.Context) error { return errOf(practice.SetAccountVisibility(ctx, id, *a.Visibility)) })
	}
}
