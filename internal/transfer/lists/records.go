package lists

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/gid"
)

// exportedHeadings are the columns of the exports that can be imported again. Callers count on their positions, so a new one goes last.
var exportedHeadings = map[string][]string{
	"accounts":    each("ref, name, tax id, notes, visibility, archived"),
	"contacts":    each("account, name, email, phone, contact ref, account name"),
	"engagements": each("ref, account, parent, name, visibility, state, notes, starts, due, client visible, archived, account name"),
	"staff":       each("email, name, job title, roles, clearance, expires"),
}

func inOrder(headings []string, cells map[string]string) []string {
	line := make([]string, len(headings))
	for i, heading := range headings {
		line[i] = cells[heading]
	}
	return line
}

// writeRecords writes the cells that an import compares, with the defined fields and the places above each record.
func writeRecords[T page.Row, Q page.Query[T]](ctx context.Context, out sheet.Writer, kind gid.Kind, query func() Q, of func(*access.Viewer, T) *held) error {
	own, err := loadDefined(ctx, authz.ResourceType(kind))
	headings := slices.Concat(exportedHeadings[recordtype.TableOf(kind)], own.headings())
	if err := cmp.Or(err, out.Write(headings...)); err != nil {
		return err
	}
	return inBatches(ctx, query, clause.True, func(rows []T) error {
		var records []*held
		var above []gid.ID
		for _, row := range rows {
			h := of(access.From(ctx), row)
			if records = append(records, h); kind != gid.Account {
				above = append(above, gid.Account.ID(h.at.Account), gid.Engagement.ID(h.key.under))
			}
		}
		known, err := loadLabels(ctx, above)
		if err := cmp.Or(err, own.fill(ctx, records)); err != nil {
			return err
		}
		for _, h := range records {
			account := known[gid.Account.ID(h.at.Account)]
			h.cells["account"], h.cells["account name"], h.cells["parent"] = account.key(), account.name, known[gid.Engagement.ID(h.key.under)].key()
			err = cmp.Or(err, out.Write(inOrder(headings, h.cells)...))
		}
		return err
	})
}

func writeAccounts(ctx context.Context, out sheet.Writer) error {
	return writeRecords(ctx, out, gid.Account, orm.Client.Account.Query, heldAccount)
}

func writeContacts(ctx context.Context, out sheet.Writer) error {
	return writeRecords(ctx, out, recordtype.Contacts.Kind, orm.Client.Contact.Query, heldContact)
}

func writeEngagements(ctx context.Context, out sheet.Writer) error {
	return writeRecords(ctx, out, gid.Engagement, orm.Client.Engagement.Query, heldEngagement)
}

func writeStaff(ctx context.Context, out sheet.Writer) error {
	return inBatches(ctx, orm.Client.Actor.Query, clause.New("kind = 'STAFF' AND NOT disabled"), func(actors []*ent.Actor) error {
		all, err := loadColleagues(ctx, actors)
		for _, c := range all {
			err = cmp.Or(err, out.Write(inOrder(exportedHeadings["staff"], c.cells(access.From(ctx)))...))
		}
		return err
	})
}
