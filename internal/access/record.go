package access

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/gid"
)

// Record declares a type of client record: a table whose rows each sit at one anchor. From it
// follow both the table's filter and what the rules are told of a row, so neither is written by hand.
type Record struct {
	Kind  gid.Kind
	Table string
	// PartOf is set for a row that goes by the actions of another type.
	PartOf authz.ResourceType

	// The rest name columns, where the table has them. One that can change must keep its history.

	// ClientVisible is a flag without which no client sees the row.
	ClientVisible string
	// Recipients is a JSON list of the only clients who see the row.
	Recipients string
	// Owners name the actors to whom the row is their own.
	Owners []string
	// Members is a JSON list of those who see a row that has no anchor.
	Members string
}

var records = map[gid.Kind]Record{}

func declare(r Record) Record {
	records[r.Kind] = r
	return r
}

// The client records.
var (
	Contacts        = declare(Record{Kind: gid.Contact, Table: "contacts", Owners: []string{"actor_id"}})
	EngagementLines = declare(Record{Kind: gid.EngagementLine, Table: "engagement_lines"})
	WorkItems       = declare(Record{Kind: gid.WorkItem, Table: "work_items", ClientVisible: "client_visible", Owners: []string{"owner_id", "assignee_id"}})
	Quotes          = declare(Record{Kind: gid.Quote, Table: "quotes", Recipients: "recipients"})
	QuoteVersions   = declare(Record{Kind: gid.QuoteVersion, Table: "quote_versions", PartOf: authz.TypeQuote, Recipients: "recipients"})
	Appointments    = declare(Record{Kind: gid.Appointment, Table: "appointments", ClientVisible: "client_visible"})
	Conversations   = declare(Record{Kind: gid.Conversation, Table: "conversations", ClientVisible: "client_visible", Members: "members"})
	Invoices        = declare(Record{Kind: gid.Invoice, Table: "invoices", ClientVisible: "client_visible"})
	PaymentReports  = declare(Record{Kind: gid.PaymentReport, Table: "payment_reports", PartOf: authz.TypeInvoice})
	LedgerEntries   = declare(Record{Kind: gid.LedgerEntry, Table: "ledger_entries"})
)

func (r Record) resourceType() authz.ResourceType {
	return DecidedAs(r.Kind)
}

// DecidedAs is the type by whose actions a kind of row goes.
func DecidedAs(kind gid.Kind) authz.ResourceType {
	return cmp.Or(records[kind].PartOf, authz.ResourceType(kind))
}

// Visible filters the table by its type's read action.
func (r Record) Visible() Filter {
	return func(_ context.Context, v *Viewer) clause.SQL {
		reach := v.Reach(r.resourceType().Read())
		return clause.Or(
			clause.And(anchoredIn(reach), clause.If(reach.SharedOnly, r.sharedWith(reach.Actor))),
			clause.If(r.Members != "" && reach.Channels, clause.New("account_id IS NULL AND "+r.Members+" @> to_jsonb(?::bigint)", reach.Actor)))
	}
}

func (r Record) sharedWith(client authz.ID) clause.SQL {
	return clause.And(clause.New(r.ClientVisible), clause.If(r.Recipients != "", clause.New(r.Recipients+" @> to_jsonb(?::bigint)", client)))
}

// Can needs an action on the record being changed.
func (r Record) Can(a authz.Action) Check { return Can(a, Row(r.Kind, "id")) }

func (r Record) queue(m Moment, batch *pgx.Batch, ids []authz.ID, found map[authz.ID]*authz.Resource) {
	column := func(name, sqlType, otherwise string) clause.SQL {
		if name == "" {
			return clause.New(otherwise + "::" + sqlType)
		}
		return m.then("r", name, sqlType)
	}
	var owners []clause.SQL
	for _, name := range r.Owners {
		owners = append(owners, m.then("r", name, "bigint"))
	}
	row := authz.Resource{Type: r.resourceType(), Firm: m.Firm, Part: r.PartOf != ""}
	queue(batch,
		clause.New("SELECT id, account_id, engagement_id, NOT ?, ?, ?, array_remove(ARRAY[?]::bigint[], NULL) FROM ? r WHERE id = ANY (?)",
			column(r.ClientVisible, "boolean", "true"), column(r.Recipients, "jsonb", "NULL"), column(r.Members, "jsonb", "NULL"),
			clause.Join(", ", owners...), m.rows(r.Table), ids),
		[]any{&row.ID, orNone(&row.Anchor.Account), orNone(&row.Anchor.Engagement), &row.Internal, &row.Recipients, &row.Members, &row.Owners},
		func() {
			*found[row.ID] = row
			row.Recipients, row.Members, row.Owners = nil, nil, nil
		})
}

// IfSeen is the condition of a filter by place. A hidden place matches nothing, as an unknown one does.
func (v *Viewer) IfSeen(kind gid.Kind, id *gid.ID, test string) clause.SQL {
	if id == nil {
		return clause.True
	}
	if _, seen := v.Seen(*id); !seen || id.Kind != kind {
		return clause.False
	}
	return clause.New(test, id.Row)
}

// RecordFilter narrows a list of client records by place.
type RecordFilter struct{ AccountID, EngagementID *gid.ID }

// Placed renders a filter; a nil one matches everything.
func (v *Viewer) Placed(f *RecordFilter) clause.SQL {
	if f == nil {
		return clause.True
	}
	return clause.And(v.IfSeen(gid.Account, f.AccountID, "account_id = ?"), v.IfSeen(gid.Engagement, f.EngagementID, "coalesce(engagement_id, account_id) = ?"))
}

// Within is Placed for one anchor.
func (v *Viewer) Within(at authz.Anchor, f *RecordFilter) bool {
	matches := func(id *gid.ID, want gid.ID) bool {
		if id == nil {
			return true
		}
		_, seen := v.Seen(*id)
		return seen && *id == want
	}
	return matches(f.AccountID, gid.Account.ID(at.Account)) && matches(f.EngagementID, gid.Engagement.ID(at.Engagement))
}

// ReadActionOf is the action that shows a row of client content, or zero for a kind of the firm's own.
func ReadActionOf(kind gid.Kind) authz.Action {
	return DecidedAs(cmp.Or(parts[kind].of, kind)).Read()
}
