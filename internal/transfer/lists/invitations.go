package lists

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

var invitations = list{
	columns: slices.Concat(ofAccount, []sheet.Column{
		emailColumn, {Name: "scopes", Guards: true}, {Name: "all engagements", Guards: true, Also: each("all matters")}, {Name: "account records", Guards: true}, expiresColumn,
	}),
	needs:  [][]string{{"email"}},
	titles: each("invitations, portal, portal invitations"), plan: planInvitations,
	// A row about one matter, or one that says "Invite: no", must not open a whole account.
	wary: regexp.MustCompile(waryOfAccess.String() + `|invit|portal|matter|engagement|\bcase\b|scope|permission|consent`),
}

// invitee is what a row says of a contact who is to be let in.
type invitee struct {
	*row
	account *place
	email   string
	terms   governance.PortalTerms
}

func planInvitations(ctx context.Context, run *run) error {
	known, err := loadAccounts(ctx)
	if err != nil {
		return err
	}
	var all []invitee
	var addresses []string
	for _, r := range open(run.rows) {
		if i := readInvitee(r, known); r.sound() {
			all, addresses = append(all, i), append(addresses, i.email)
		}
	}
	contacts, grants, err := loadClients(ctx, addresses)
	if err != nil {
		return err
	}
	accounts, seen := known.byID(), firstRows[authz.ID]{}
	for _, i := range all {
		contact := i.among(contacts[i.email])
		if contact == nil || !seen.isFirst(i.row, contact.ID) {
			continue
		}
		where := "an account that you cannot see"
		if account := accounts[contact.AccountID]; account != nil {
			where = account.label()
		}
		i.show("contact", contact.Name)
		i.show("account", where)
		if g := grants[[2]authz.ID{contact.ActorID, contact.AccountID}]; g != nil {
			i.settleFixed(map[string]string{
				"email": i.email, "scopes": spellScopes(g.Scopes), "all engagements": yesIf(g.AllEngagements), "account records": yesIf(g.AccountRecords), "expires": moment(g.ExpiresAt),
			}, "the portal grant", "revoke it first")
		} else {
			i.invite(contact, where)
		}
	}
	return nil
}

func readInvitee(r *row, known places) invitee {
	i := invitee{row: r, email: cell(r.email("email", r.Cells["email"]))}
	if r.Cells["email"] == "" {
		r.need("email", "", text.Name)
	}
	if named := r.accountNamed(); named.text() != "" {
		i.account = known.lookUp(r, 0, named)
	}
	// Each of these opens more when it is left out, so a file that has the column must fill it.
	for _, column := range each("all engagements, account records") {
		if r.run.has(column) && r.Cells[column] == "" {
			r.ask(column, fault.BadInput.Errorf("%s is empty", column), "say yes or no, or add ?"+valueOption(column, "")+"=no for every empty one")
		}
	}
	all := r.flag("all engagements")
	i.terms = governance.PortalTerms{AllEngagements: all == nil || *all, AccountRecords: r.flag("account records"), ExpiresAt: r.date("expires")}
	for _, name := range strings.FieldsFunc(strings.ToLower(r.Cells["scopes"]), func(r rune) bool { return strings.ContainsRune(" ,;", r) }) {
		i.terms.Scopes = append(i.terms.Scopes, "portal:"+strings.TrimPrefix(name, "portal:"))
	}
	if scopes, err := governance.ParseScopes(i.terms.Scopes); r.note("scopes", err) && i.terms.Scopes != nil {
		r.given["scopes"] = spellScopes(scopes)
	} else if err == nil && r.Cells["scopes"] != "" && i.terms.Scopes == nil {
		r.note("scopes", fault.BadInput.Errorf("%.40q names no scope", r.Cells["scopes"]))
	} else if err == nil && r.run.has("scopes") {
		r.ask("scopes", fault.BadInput.Errorf("scopes is empty, and the default may be wider than the other rows'"), "fill it in, or add ?"+valueOption("scopes", "")+"=SCOPES for every empty one")
	}
	return i
}

func spellScopes(scopes []authz.PortalScope) string {
	return strings.Join(slices.Sorted(slices.Values(governance.ScopeNames(scopes))), " ")
}

// loadClients reads the contacts at some addresses that the importer can see, and their live grants by actor and account.
func loadClients(ctx context.Context, addresses []string) (contacts map[string][]*ent.Contact, grants map[[2]authz.ID]*ent.PortalGrant, err error) {
	contacts, grants = map[string][]*ent.Contact{}, map[[2]authz.ID]*ent.PortalGrant{}
	found, err := orm.Client.Contact.Query().Fetch(ctx, oneOf("email", addresses).Where)
	if err != nil {
		return nil, nil, err
	}
	var actors []authz.ID
	for _, c := range found {
		contacts[*c.Email], actors = append(contacts[*c.Email], c), append(actors, c.ActorID)
	}
	granted, err := orm.Client.PortalGrant.Query().Fetch(ctx, clause.And(oneOf("actor_id", actors), access.From(ctx).Live(new(true))).Where)
	for _, g := range granted {
		grants[[2]authz.ID{g.ActorID, g.AccountID}] = g
	}
	return contacts, grants, err
}

// among picks the row's contact from those at its address.
func (i invitee) among(found []*ent.Contact) *ent.Contact {
	var picked *ent.Contact
	for _, c := range found {
		switch {
		case i.account != nil && c.AccountID != i.account.ID:
		case picked == nil:
			picked = c
		case picked.AccountID != c.AccountID:
			i.note("email", fault.BadInput.Errorf("contacts of several accounts have the address %s; give the account", i.email))
			return nil
		default:
			i.ask("email", fault.BadInput.Errorf("several contacts of the account have the address %s", i.email), "invite the right one with invitePortalContact")
			return nil
		}
	}
	if picked == nil {
		i.ask("email", fault.NotFound.Errorf("no contact that you can see there has the address %s", i.email), "import the contacts first")
	}
	return picked
}

func (i invitee) invite(contact *ent.Contact, where string) {
	scopes, _ := governance.ParseScopes(i.terms.Scopes) // They have been checked.
	holds, opensAccount := spellScopes(scopes), i.terms.AccountRecords == nil || *i.terms.AccountRecords
	i.show("scopes", holds)
	i.show("all engagements", yesIf(i.terms.AllEngagements))
	i.show("account records", yesIf(opensAccount))
	i.run.confer(personLabel(contact.Name, i.email), holds+portalLimits(i.terms.AllEngagements, opensAccount), where, i.terms.ExpiresAt)
	i.thenAlone("", func(ctx context.Context) error {
		return errOf(governance.InvitePortalContact(ctx, governance.InvitePortalContactInput{ContactID: contact.GlobalID(), PortalTerms: i.terms}))
	})
}
