package lists

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/conflicts"
	"privity/internal/recordtype"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

var parties = list{
	columns: slices.Concat([]sheet.Column{{Name: "party ref", Kind: sheet.Key, Own: true, Also: each("party id")}}, ofEngagementAlone, []sheet.Column{
		{Name: "name", Own: true, Also: each("party, party name, full name, related contact, contact name")}, companyColumn,
		{Name: "side", Also: each("relationship, role, type")}, notesColumn,
	}, nameParts),
	needs:     [][]string{engagementNeeded, each("name, company, last name"), {"side"}},
	refColumn: "party ref", titles: each("parties, other parties, related contacts"), plan: planParties,
}

// In a list of parties a company is the party, and not the client.
var ofEngagementAlone = slices.DeleteFunc(slices.Clone(ofEngagement), func(c sheet.Column) bool { return c.Name == companyColumn.Name })

var sides = wordsOf("ADVERSE: adverse party, opposing, opposing party, opponent, other side, counterparty", "RELATED: related party")

func heldParty(_ *access.Viewer, p *ent.Party) *held {
	return &held{
		id: p.GlobalID(), at: p.Anchor(), ref: cell(p.Ref), key: identityOf(p.EngagementID, p.Name),
		cells: map[string]string{"name": p.Name, "side": p.Side, "notes": cell(p.Notes)},
	}
}

// party is what a row says of one.
type party struct {
	conflicts.CreatePartyInput
	at authz.Anchor
}

func planParties(ctx context.Context, run *run) error {
	g, err := newRegister(ctx, run, recordtype.Parties.Kind, "party ref", orm.Client.Party.Query, heldParty)
	if err != nil {
		return err
	}
	known, err := loadSites(ctx)
	if err != nil {
		return err
	}
	said := map[*row]party{}
	var within []authz.ID
	for _, r := range open(run.rows) {
		said[r] = readParty(r, known)
		within = append(within, said[r].at.Engagement)
	}
	if err := loadHeld(ctx, g, "engagement_id", within); err != nil {
		return err
	}
	g.sort(run.rows)
	var creates []*ent.PartyCreate
	for _, r := range open(run.rows) {
		if p := said[r]; r.outcome == updated {
			r.then("", func(ctx context.Context) error {
				return errOf(conflicts.UpdateParty(ctx, r.was.id, conflicts.UpdatePartyInput{
					Name: ifChanged(r, "name", &p.Name), Side: ifChanged(r, "side", &p.Side), Notes: setIfChanged(r, "notes", p.Notes),
				}))
			})
		} else if create, err := conflicts.PlanParty(ctx, p.at, p.CreatePartyInput); r.note("", err) && g.mayTakeRef(r) {
			creates = append(creates, create)
		}
	}
	run.inserts = append(run.inserts, inSets(creates, orm.Client.Party.CreateBulk))
	return nil
}

// readParty takes a company as the party only where the row names no person.
func readParty(r *row, known sites) (p party) {
	name := cmp.Or(r.Cells["name"], r.personName(""))
	if company := r.Cells["company"]; name == "" {
		name = company
	} else if company != "" && company != name {
		r.ask("company", fault.BadInput.Errorf("the row names both a person and a company, and a conflict check must find each"), "give each its own row, or leave a column out with ?column.HEADING=")
	}
	account := naming{"account", r.Cells["account"], r.Cells["account ref"], cmp.Or(r.Cells["account name"], r.personName("account "))}
	if r.was != nil && r.engagementNamed().text() == "" {
		p.at = r.was.at
	} else if where := known.engagementOf(r, account); where != nil {
		if p.at = where.anchor(); r.was != nil {
			r.staysAt("engagement", where.ID, r.was.at.Engagement)
		}
	}
	if r.Cells["side"] == "" {
		r.need("side", "", text.Name)
	}
	p.CreatePartyInput = conflicts.CreatePartyInput{Ref: r.ref, Name: r.need("name", name, text.Name), Side: r.word("side", sides), Notes: r.optional("notes", text.Reason)}
	r.key = identityOf(p.at.Engagement, name)
	return p
}
