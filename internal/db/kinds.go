package db

import (
	"context"

	"entgo.io/ent/dialect/sql"

	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/gid"
	"privity/internal/page"
)

// table reads the rows of one kind that the viewer may see.
type table struct {
	rows func(context.Context, []authz.ID) ([]page.Row, error)
	ids  func(context.Context, []authz.ID) ([]authz.ID, error)
}

var tables = map[gid.Kind]table{
	gid.Account:          tableOf(Client.Account.Query),
	gid.Actor:            tableOf(Client.Actor.Query),
	gid.APIKey:           tableOf(Client.APIKey.Query),
	gid.AuditEvent:       tableOf(Client.AuditEvent.Query),
	gid.Binding:          tableOf(Client.Binding.Query),
	gid.Contact:          tableOf(Client.Contact.Query),
	gid.Firm:             tableOf(Client.Firm.Query),
	gid.PortalGrant:      tableOf(Client.PortalGrant.Query),
	gid.Role:             tableOf(Client.Role.Query),
	gid.Team:             tableOf(Client.Team.Query),
	gid.TeamMember:       tableOf(Client.TeamMember.Query),
	gid.Wall:             tableOf(Client.Wall.Query),
	gid.Appointment:      tableOf(Client.Appointment.Query),
	gid.Conversation:     tableOf(Client.Conversation.Query),
	gid.EngagementLine:   tableOf(Client.EngagementLine.Query),
	gid.Invoice:          tableOf(Client.Invoice.Query),
	gid.LedgerEntry:      tableOf(Client.LedgerEntry.Query),
	gid.Message:          tableOf(Client.Message.Query),
	gid.PaymentReport:    tableOf(Client.PaymentReport.Query),
	gid.Quote:            tableOf(Client.Quote.Query),
	gid.QuoteVersion:     tableOf(Client.QuoteVersion.Query),
	gid.WorkItem:         tableOf(Client.WorkItem.Query),
	gid.Policy:           tableOf(Client.AccessPolicy.Query),
	gid.Document:         tableOf(Client.Document.Query),
	gid.DocumentLink:     tableOf(Client.DocumentLink.Query),
	gid.DocumentOverride: tableOf(Client.DocumentOverride.Query),
	gid.DocumentVersion:  tableOf(Client.DocumentVersion.Query),
	gid.Engagement:       tableOf(Client.Engagement.Query),
}

func tableOf[T page.Row, Q page.Query[T]](query func() Q) table {
	return table{
		rows: func(ctx context.Context, ids []authz.ID) (rows []page.Row, err error) {
			found, err := ByID(ctx, query(), ids)
			for _, row := range found {
				rows = append(rows, row)
			}
			return rows, err
		},
		ids: func(ctx context.Context, ids []authz.ID) (seen []authz.ID, err error) {
			err = query().Aggregated(ctx, &seen, clause.New("id = ANY (?)", ids).Where, func(s *sql.Selector) { s.Select("id") })
			return seen, err
		},
	}
}

func byKind(ids []gid.ID) map[gid.Kind][]authz.ID {
	wanted := map[gid.Kind][]authz.ID{}
	for _, id := range ids {
		if _, stored := tables[id.Kind]; stored {
			wanted[id.Kind] = append(wanted[id.Kind], id.Row)
		}
	}
	return wanted
}

// Rows fetches those of some rows that the viewer may see, at one statement for each kind among them.
func Rows(ctx context.Context, ids []gid.ID) (map[gid.ID]page.Row, error) {
	found := map[gid.ID]page.Row{}
	for kind, wanted := range byKind(ids) {
		rows, err := tables[kind].rows(ctx, wanted)
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			found[row.GlobalID()] = row
		}
	}
	return found, nil
}

// Visible is Rows without fetching them.
func Visible(ctx context.Context, ids []gid.ID) (map[gid.ID]bool, error) {
	visible := map[gid.ID]bool{}
	for kind, wanted := range byKind(ids) {
		seen, err := tables[kind].ids(ctx, wanted)
		if err != nil {
			return nil, err
		}
		for _, row := range seen {
			visible[kind.ID(row)] = true
		}
	}
	return visible, nil
}
