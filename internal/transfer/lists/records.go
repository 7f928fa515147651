package lists

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/gid"
)

// The columns of the exports that can be imported again. Callers count on their positions, so a new one goes last.
var (
	accountHeadings    = each("ref, name, tax id, notes, visibility, archived")
	contactHeadings    = each("account, name, email, phone, contact ref, account name")
	engagementHeadings = each("ref, account, parent, name, visibility, state, notes, starts, due, client visible, archived, account name")
	staffHeadings      = each("email, name, job title, roles, clearance, expires")
)

func inOrder(headings []string, cells map[string]string) []string {
	line := make([]string, len(headings))
	for i, heading := range headings {
		line[i] = cells[heading]
	}
	return line
}

func writeAccounts(ctx context.Context, out sheet.Writer) error {
	v := access.From(ctx)
	return writeAll(ctx, out, orm.Client.Account.Query, clause.True, func(*ent.Account) []gid.ID { return nil }, func(a *ent.Account, _ labels) [][]string {
		return [][]string{inOrder(accountHeadings, heldAccount(v, a).cells)}
	})
}

func writeContacts(ctx context.Context, out sheet.Writer) error {
	v := access.From(ctx)
	return writeAll(ctx, out, orm.Client.Contact.Query, clause.True, func(c *ent.Contact) []gid.ID { return []gid.ID{gid.Account.ID(c.AccountID)} },
		func(c *ent.Contact, known labels) [][]string {
			cells, account := heldContact(v, c).cells, known[gid.Account.ID(c.AccountID)]
			cells["account"], cells["account name"] = account.key(), account.name
			return [][]string{inOrder(contactHeadings, cells)}
		})
}

func writeEngagements(ctx context.Context, out sheet.Writer) error {
	v := access.From(ctx)
	above := func(e *ent.Engagement) []gid.ID {
		return []gid.ID{gid.Account.ID(e.AccountID), gid.Engagement.ID(e.ParentID)}
	}
	return writeAll(ctx, out, orm.Client.Engagement.Query, clause.True, above, func(e *ent.Engagement, known labels) [][]string {
		cells, account := heldEngagement(v, e).cells, known[above(e)[0]]
		cells["account"], cells["account name"], cells["parent"] = account.key(), account.name, known[above(e)[1]].key()
		return [][]string{inOrder(engagementHeadings, cells)}
	})
}

func writeStaff(ctx context.Context, out sheet.Writer) error {
	return inBatches(ctx, orm.Client.Actor.Query, clause.New("kind = 'STAFF' AND NOT disabled"), func(actors []*ent.Actor) error {
		all, err := loadColleagues(ctx, actors)
		for _, c := range all {
			err = cmp.Or(err, out.Write(inOrder(staffHeadings, c.cells(access.From(ctx)))...))
		}
		return err
	})
}
